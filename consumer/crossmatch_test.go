package consumer

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/test/testenv"
)

// rubinWith has a trigger with a signal-to-noise ratio of 9, and more fields beside it.
func rubinWith(fields string) Message {
	return text(`{"diaSource":{"diaObjectId":1,"midpointMjdTai":61100,"band":"g","psfFlux":9,"psfFluxErr":1},%s}`, fields)
}

func sherlockSays(fields string) string { return `"annotations":{"sherlock":[{` + fields + `}]}` }

func TestTheGalaxyThatABrokerNames(t *testing.T) {
	const (
		fink    = `"xm":{"legacydr8_zphot":0.4,"legacydr8_e_zphot":0.05,`
		matched = `"classification":"SN","separationArcsec":"0.6","photoZ":0.3,"photoZErr":0.02,"Mag":19.5,`
		sources = `"diaSourcesList":[{"midpointMjdTai":61100,"band":"g","psfFlux":9,"psfFluxErr":1}]`
	)
	photometric := alert.Galaxy{Source: alert.Sherlock, Z: new(0.3), ZErr: new(0.02), MagR: new(19.5), Offset: new(0.6), SNR: 9}
	annotations := sherlockSays(matched + `"MagFilter":"r","z":"NULL"`)
	for _, c := range []struct {
		name    string
		message Message
		want    alert.Galaxy
	}{
		{
			name: "Fink's galaxy", message: rubinWith(fink + `"legacydr8_pstar":0,"legacydr8_fqual":1}`),
			want: alert.Galaxy{Source: alert.Fink, Z: new(0.4), ZErr: new(0.05), SNR: 9},
		},
		{name: "Fink's star", message: rubinWith(fink + `"legacydr8_pstar":0.9,"legacydr8_fqual":1}`)},
		{name: "Fink's untrusted redshift", message: rubinWith(fink + `"legacydr8_pstar":0,"legacydr8_fqual":0}`)},
		{name: "Fink without a match", message: rubinWith(`"xm":{"legacydr8_zphot":null}`)},
		{name: "Sherlock beside Lasair's alert", message: text(`{"diaObjectId":1,"alert":{%s},%s}`, sources, annotations), want: photometric},
		{name: "Sherlock within Lasair's alert", message: text(`{"diaObjectId":1,"alert":{%s,%s}}`, sources, annotations), want: photometric},
		{
			name: "Sherlock's spectroscopic redshift, and a magnitude in another band", message: rubinWith(sherlockSays(matched + `"MagFilter":"J","z":0.25`)),
			want: alert.Galaxy{Source: alert.Sherlock, Z: new(0.25), ZErr: new(0.001), Offset: new(0.6), SNR: 9},
		},
		{name: "Sherlock's star", message: rubinWith(sherlockSays(`"classification":"VS","separationArcsec":0.1`))},
		{name: "Sherlock's orphan", message: rubinWith(sherlockSays(`"classification":"ORPHAN"`))},
	} {
		testenv.Equal(t, c.name, decodeOne(t, c.message).Galaxy, c.want)
	}
}

func TestTheNearestPanSTARRSSourceIsTheGalaxyUnlessItMayBeAStar(t *testing.T) {
	galaxy := decodeOne(t, ztfAlert(`,"sgscore1":0.1,"distpsnr1":0.7,"srmag1":19.5`, "", "")).Galaxy
	if !near(float64(galaxy.SNR), 10.857, 1e-4) {
		t.Errorf("an error of 0.1 mag gives a signal-to-noise ratio of %v", galaxy.SNR)
	}
	testenv.Equal(t, "galaxy", galaxy, alert.Galaxy{Source: alert.PanSTARRS, MagR: new(19.5), Offset: new(0.7), SNR: galaxy.SNR})
	for _, nearest := range []string{
		`,"sgscore1":0.5,"distpsnr1":0.7`, `,"sgscore1":-999,"distpsnr1":0.7`, `,"sgscore1":0.1,"distpsnr1":16`, `,"sgscore1":0.1,"distpsnr1":-999`,
	} {
		testenv.Equal(t, nearest, decodeOne(t, ztfAlert(nearest, "", "")).Galaxy, alert.Galaxy{})
	}
}

func TestTheTemplateGivesAGalaxyWhereNoCatalogueDoes(t *testing.T) {
	// 36,308 nJy are 20 mag.
	on := func(band string, template float64, fields string) alert.Galaxy {
		return decodeOne(t, text(`{"diaSource":{"diaObjectId":1,"midpointMjdTai":61100,"band":%q,"psfFlux":9,"psfFluxErr":1,"templateFlux":%g}%s}`,
			band, template, fields)).Galaxy
	}
	testenv.Equal(t, "in r", on("r", 36308, ""), alert.Galaxy{Source: alert.Template, MagR: new(19.0), SNR: 9})
	testenv.Equal(t, "in i", on("i", 36308, ""), alert.Galaxy{Source: alert.Template, MagR: new(19.6), SNR: 9})
	testenv.Equal(t, "in u", on("u", 36308, ""), alert.Galaxy{})
	testenv.Equal(t, "on blank sky", on("r", 600, ""), alert.Galaxy{})
	testenv.Equal(t, "on a star", on("r", 36308, `,"xm":{"legacydr8_pstar":0.6}`), alert.Galaxy{})
	catalogued := on("r", 36308, ","+sherlockSays(`"classification":"SN","separationArcsec":2`))
	testenv.Equal(t, "with a catalogue", catalogued.Source, alert.Sherlock)
	if alert.CompareGalaxies(catalogued, alert.Galaxy{Source: alert.Template, MagR: new(19.0), SNR: 90}) <= 0 {
		t.Error("the template of a clearer alert outranks a catalogue")
	}
}

func TestTheLabelOfAnAGNIsKept(t *testing.T) {
	for fields, want := range map[string]alert.Galaxy{
		`"xm":{"simbad_otype":"QSO"}`:                                 {Source: alert.Fink, AGN: true, SNR: 9},
		`"xm":{"simbad_otype":"Sy1","legacydr8_zphot":0.4}`:           {Source: alert.Fink, Z: new(0.4), AGN: true, SNR: 9},
		`"xm":{"simbad_otype":"LIN"}`:                                 {},
		`"xm":{"simbad_otype":"G"}`:                                   {},
		sherlockSays(`"classification":"AGN","separationArcsec":0.2`): {Source: alert.Sherlock, Offset: new(0.2), AGN: true, SNR: 9},
	} {
		testenv.Equal(t, fields, decodeOne(t, rubinWith(fields)).Galaxy, want)
	}
}

// Of the sample's four matches with the Legacy Surveys, two are stars. A fifth object has no match.
func TestTheGalaxiesOfRealRubinAlerts(t *testing.T) {
	galaxies := func(paths ...string) []string {
		alerts, _ := readPaths(t, sampleDecoder(t), paths...)
		var found []string
		for _, a := range alerts {
			switch g := a.Galaxy; {
			case g.Z != nil:
				found = append(found, fmt.Sprintf("%s z %.3f", g.Source, *g.Z))
			case g.MagR != nil:
				found = append(found, fmt.Sprintf("%s r %.1f", g.Source, *g.MagR))
			}
		}
		slices.Sort(found)
		return found
	}
	testenv.Equal(t, "through Fink", galaxies(samplePath(t, "alerts/fink-lsst/part-2-918301.avro")),
		[]string{"fink z 1.361", "fink z 2.524", "template r 18.4"})
	// The same alerts as Rubin sent them. Their templates are 18.09, 18.37, 18.79, 20.01 and 21.18 mag in i.
	testenv.Equal(t, "bare", galaxies(must(filepath.Glob(samplePath(t, "alerts/lsst-wire-rebuilt")+"/id1000*"))...),
		[]string{"template r 17.7", "template r 18.0", "template r 18.4", "template r 19.6", "template r 20.8"})
	testenv.Equal(t, "among 100 from commissioning", len(galaxies(samplePath(t, "alerts/fink-lsst/v9_0_lsstcam"))), 60)
}
