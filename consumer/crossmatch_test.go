package consumer

import (
	"testing"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/testenv"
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

// Of the sample's four matches with the Legacy Surveys, two are stars.
func TestFinksRealGalaxies(t *testing.T) {
	alerts, _ := readPaths(t, plainDecoder(), samplePath(t, "alerts/fink-lsst/part-2-918301.avro"))
	redshifts := map[string]float32{}
	for _, a := range alerts {
		if a.Galaxy.Source != "" {
			redshifts[a.Object] = float32(*a.Galaxy.Z)
		}
	}
	testenv.Equal(t, "redshifts", redshifts, map[string]float32{"313897383979122767": 2.524, "314002971860926640": 1.361})
}
