package lcfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/files/table/tabletest"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
)

// summary writes curves as "name: day band microjansky+-error", with days from MJD 60000 and a limit as "<" and its five errors.
func summary(curves []Curve) string {
	var objects []string
	for _, c := range curves {
		text := c.Object + ":"
		for _, p := range c.Points {
			value := fmt.Sprintf("%.3g+-%.2g", p.Flux/1e3, p.FluxErr/1e3)
			if p.Kind == lightcurve.Limit {
				value = fmt.Sprintf("<%.3g", 5*p.FluxErr/1e3)
			}
			text += fmt.Sprintf(" %.2f %s %s", p.MJD-60000, p.Band, value)
		}
		objects = append(objects, strings.TrimPrefix(text, "sn_lc: "))
	}
	return strings.Join(objects, "; ")
}

// reading is a file, its summary, and a part of its notes, or "" if it should have none.
type reading struct {
	file, want, note string
	columns          []string
}

func check(t *testing.T, readings []reading) {
	t.Helper()
	for _, r := range readings {
		curves, err := read(r.file, Settings{Columns: r.columns})
		if err != nil {
			t.Errorf("%.300q: %v", r.file, err)
			continue
		}
		notes := strings.Join(curves[0].Notes, "\n")
		if summary(curves) != r.want || !strings.Contains(notes, r.note) || r.note == "" && notes != "" {
			t.Errorf("%.300q:\n got %s, with the notes %q\nwant %s, with %q", r.file, summary(curves), notes, r.want, r.note)
		}
	}
}

// Magnitude 18.9 is 100 microjansky, and 21.4 is 10.
const (
	mags         = "mjd,band,mag,magerr"
	fluxes       = "mjd,band,flux_ujy,fluxerr"
	seen         = "2.00 g 100+-9.2"
	limitAndSeen = "1.00 g <10 " + seen
)

// withColumn has a first row of magnitude 21.4 and a second of 18.9, with one more column.
func withColumn(name, first, second string) string {
	return fmt.Sprintf("%s,%s\n60001,g,21.4,0.2,%s\n60002,g,18.9,0.1,%s\n", mags, name, first, second)
}

func TestLimitsInEverySpelling(t *testing.T) {
	var readings []reading
	for _, file := range []string{
		withColumn("UL", "T", "F"), withColumn("is_limit", "1.0", "0.0"), withColumn("limit", "y", ""), withColumn("l_mag", "<", ""),
		withColumn("non_detection", "true", "false"), withColumn("Detection", "no", "yes"), withColumn("limitingMag", "1", "0"),
		withColumn("kind", "Upper limit", "point"), withColumn("detection", "non-detection", "detection"),
		mags + "\n60001,g,<21.4,\n60002,g,18.9,0.1", mags + "\n60001,g,\u2265 21.4,--\n60002,g,18.9,0.1",
		mags + ",limit\n60001,g,,,21.4\n60002,g,18.9,0.1,20", mags + ",maglim\n60001,g,-99,0,21.4\n60002,g,18.9,0.1,20",
		mags + ",ul,maglim\n60001,g,99,99,1,21.4\n60002,g,18.9,0.1,0,20",
		mags + ",ul,upperlimitsigma\n60001,g,21.9546,,1,3\n60002,g,18.9,0.1,0,",
		fluxes + ",upper_limit\n60001,g,,,10\n60002,g,100,9.2,",
		fluxes + "\n60001,g,<10,\n60002,g,100,9.2", fluxes + ",ul\n60001,g,10,2,1\n60002,g,100,9.2,0", fluxes + ",ul\n60001,g,-1,2,1\n60002,g,100,9.2,0",
	} {
		readings = append(readings, reading{file: file, want: limitAndSeen})
	}
	check(t, append(readings, reading{file: fluxes + ",detected\n60001,g,-1,2,0\n60002,g,100,9.2,1", want: "1.00 g -1+-2 " + seen}))
}

func TestFlagsAreFollowedOrNamed(t *testing.T) {
	const both = "1.00 g 10+-1.8 " + seen
	check(t, []reading{
		{file: withColumn("Reject", "x", ""), want: seen, note: "marked bad in Reject (1, first on line 2)"},
		{file: withColumn("good", "0", "1"), want: seen, note: "marked bad in good"},
		{file: withColumn("d:tag", "badquality", "valid"), want: seen, note: "marked bad in d:tag"},
		{file: withColumn("flag", "4", "0"), want: both, note: "could change what the rows mean: flag;"},
		{file: withColumn("cloudy", "True", "False") + "60002,g,18.9,0.1,False", want: both, note: "mean: cloudy;"},
		{file: withColumn("mag_corr", "17", "16"), want: both, note: "mean: mag_corr;"},
		{file: withColumn("flag", "0", "0"), want: both},
		{file: withColumn("airmass", "1.1", "1.3"), want: both},
		{file: withColumn("flag", "4", "0"), columns: []string{"bad=flag"}, want: seen, note: "marked bad"},
		{file: withColumn("ul", "1", "0"), columns: []string{"unused=ul"}, want: both},
		{file: "# ZP_g = 27\n" + fluxes + "\n60002,g,100,9.2", want: seen, note: "the header's ZP_g (27) is not used"},
	})
}

func TestSystemsAndUnits(t *testing.T) {
	check(t, []reading{
		{file: withColumn("system", "Vega", "AB"), want: seen, note: `the magnitude system "Vega"`},
		{file: withColumn("calibration", "vega", "ab"), want: seen, note: "the magnitude system"},
		{file: withColumn("units", "mJy", "ABMag"), want: seen, note: `the unit "mJy"`},
		{file: "# magsys: Vega\n" + withColumn("magsys", "", "ab"), want: seen, note: "the magnitude system"},
		{file: "# UBV are on Vega's scale\n" + mags + "\n60002,g,18.9,0.1", want: seen, note: "mentions Vega"},
		{file: mags + "_mmag\n60002,g,18.9,100", want: seen},
		{file: "mjd,band,flux,fluxerr,unit\n60001,g,0.01,0.002,mJy\n60002,g,100,9.2,uJy", want: "1.00 g 10+-2 " + seen},
		{file: "# All fluxes are in mJy.\nmjd,band,flux,fluxerr\n60002,g,0.1,0.0092", want: seen},
		{file: fluxes + ",isdiffpos\n60002,g,100,9.2,f", want: "2.00 g -100+-9.2"},
		{file: mags + ",E_mag\n60002,g,18.9,0.05,0.15", want: seen},
	})
}

func TestBands(t *testing.T) {
	rows := func(bands ...string) string {
		text := mags
		for _, band := range bands {
			text += "\n60002," + band + ",18.9,0.1"
		}
		return text
	}
	check(t, []reading{
		{file: rows("g-Sloan", "B", "R", "I"), want: seen, note: `band "R", which is taken for a band of the Vega system`},
		{file: rows("gp", "J", "Y"), want: seen, note: `band "Y"`},
		{file: rows("g.00000", "R"), want: seen + " 2.00 r 100+-9.2", note: "is read as u, r or i in AB"},
		{file: rows("g") + "\n60003,W1,bright,?", want: seen, note: `band "W1"`},
		{file: rows("o", "c"), want: "sn_lc:", note: `band "o"`},
		{file: withColumn("telescope", "Gaia", "P48"), want: seen, note: "of Gaia"},
		{file: "MJD,gmag,e_gmag,l_rmag,rmag,e_rmag,V,V_err\n60001,,,>,21.4,,,\n60002,18.9,0.1,,,,18,0.1", want: "1.00 r <10 " + seen, note: `band "V"`},
	})
}

func TestTimes(t *testing.T) {
	timed := func(names, cells string) string { return names + ",band,mag,magerr\n" + cells + ",g,18.9,0.1" }
	check(t, []reading{
		{file: timed("time (days),time", "3.5,60002"), want: seen},
		{file: timed("t,date", "3.5,2023-02-27.0"), want: seen},
		{file: timed("JD-2400000", "60002.5"), want: seen},
		{file: timed("MJD - 60000 (d)", "2"), want: seen},
		{file: timed("JD", "60002"), want: seen, note: "too small for Julian dates"},
	})
}

func TestTwoObjectsAreNeverJoinedSilently(t *testing.T) {
	file := func(name, first, second string) string {
		text := mags + "," + name
		for i, label := range []string{first, second} {
			text += strings.Repeat(fmt.Sprintf("\n6000%d,g,18.9,0.1,%s", 2+i, label), 4)
		}
		return text
	}
	const joined = seen + " 3.00 g 100+-9.2"
	sheet := func(name string) tabletest.Sheet {
		return tabletest.Sheet{Name: name, Rows: [][]any{{"mjd", "band", "mag", "magerr"}, {60002, "g", 18.9, 0.1}}}
	}
	const row = `[{"mjd": 60002, "band": "g", "mag": 18.9, "magerr": 0.1}]`
	check(t, []reading{
		{file: file("Transient", "Ada", "Bo"), want: "Ada: " + seen + "; Bo: 3.00 g 100+-9.2", note: "a repeat"},
		{file: file("label", "SN 2031ab", "AT2031c"), want: "SN 2031ab: " + seen + "; AT2031c: 3.00 g 100+-9.2", note: "a repeat"},
		{file: file("label", "Ada", "Bo"), want: joined, note: "pass --columns object=label"},
		{file: file("source_id", "17", "18"), want: joined, note: "pass --columns object=source_id"},
		{file: file("ra,dec", "10,5", "10.1,5"), want: joined, note: "arcsec apart"},
		{file: file("label", "Ada", "Bo"), columns: []string{"object=label"}, want: "Ada: " + seen + "; Bo: 3.00 g 100+-9.2", note: "a repeat"},
		{file: tabletest.Excel(t, sheet("2031ab"), sheet("mine")), want: "2031ab: " + seen + "; sn_lc:mine: " + seen, note: "an object of its own"},
		{file: `{"SN2031a": ` + row + `, "SN2031b": ` + row + "}", want: "SN2031a: " + seen + "; SN2031b: " + seen},
	})
	for _, c := range testenv.Value(read(file("telescope", "P48", "LT"), Settings{}))(t) {
		testenv.Equal(t, "notes on two telescopes", len(c.Notes), 1) // of the repeats
	}
}

func TestATableWithoutAHeaderIsReadByNumber(t *testing.T) {
	columns := []string{"time=1", "band=4", "mag=2", "magerr=3"}
	check(t, []reading{
		{file: "# mine\n60001 >21.4 0 g\n60002 18.9 0.1 g\n", columns: columns, want: limitAndSeen},
		{file: "when,a,b,c\n60002,18.9,0.1,g\n", columns: columns, want: seen},
	})
	_, err := read(mags+"\n60002,g,18.9,0.1", Settings{Columns: []string{"object=event"}})
	testenv.Fails(t, err, `no column for "event", which --columns names`)
}

var serviceForms = []reading{
	{ // Rubin's forced sources
		file: "diaObjectId,expMidptMJD,band,psfFlux,psfFluxErr,psfFlux_flag,psfDiffFlux,psfDiffFluxErr,psfDiffFlux_flag\n" +
			"7,60001,g,5e5,10,False,1,1,True\n7,60002,g,6e5,10,True,1e5,9200,False",
		want: "7: " + seen, note: "marked bad in psfDiffFlux_flag",
	},
	{file: "forcedSourceId,midpointMjdTai,band,psfFlux,psfFluxErr\n1,60002,g,1e5,9200", want: seen, note: "with the host's light"},
	{ // IRSA
		file: "oid,hjd,mjd,mag,magerr,catflags,filtercode,limitmag,magzp\n5,2460002.6,60002,18.9,0.1,0,zg,20.5,26.3",
		want: "5: " + seen, note: "with the host's light",
	},
	{ // Lasair, whose non-detections have their depth as magpsf
		file: `{"objectId": "ZTF31aaaaaaa", "candidates": [{"jd": 2460001.5, "fid": 1, "magpsf": 21.4, "diffmaglim": 21.4},
			{"candid": 1, "jd": 2460002.5, "fid": 1, "magpsf": 18.9, "sigmapsf": 0.1, "isdiffpos": "t"}], "forcedphot": [
			{"mjd": 60002.000001, "fid": 1, "forcediffimflux": 900, "forcediffimfluxunc": 20, "magzpsci": 26.4},
			{"mjd": 60003, "fid": 2, "forcediffimflux": -50, "forcediffimfluxunc": 20, "magzpsci": 26.4}]}`,
		want: "ZTF31aaaaaaa: " + limitAndSeen + " 3.00 r -5+-2", note: "a repeat of an exposure (1)",
	},
	{ // Fink, ZTF
		file: `[{"i:objectId": null, "i:jd": 2460001.5, "i:fid": 1, "i:magpsf": null, "i:diffmaglim": 21.4, "d:tag": "upperlim"},
			{"i:objectId": "ZTF31aaaaaaa", "i:jd": 2460002.5, "i:fid": 1, "i:magpsf": 18.9, "i:sigmapsf": 0.1, "i:isdiffpos": "t", "i:magnr": 17, "d:tag": "valid"}]`,
		want: "ZTF31aaaaaaa: " + limitAndSeen,
	},
	{ // Fink, Rubin
		file: `[{"r:diaObjectId": 170226393632735261, "r:midpointMjdTai": 60002, "r:band": "g", "r:psfFlux": 1e5, "r:psfFluxErr": 9200, "r:scienceFlux": 7e5}]`,
		want: "170226393632735261: " + seen,
	},
	{ // ALeRCE
		file: `{"detections": [{"oid": "ZTF31aaaaaaa", "mjd": 60002, "fid": 1, "magpsf": 18.9, "sigmapsf": 0.1, "isdiffpos": 1}],
			"non_detections": [{"mjd": 60001, "fid": 1, "diffmaglim": 21.4}]}`,
		want: "ZTF31aaaaaaa: " + limitAndSeen,
	},
	{ // the Open Supernova Catalog
		file: `{"SN2031a": {"name": "SN2031a", "photometry": [{"time": "60001", "u_time": "MJD", "band": "g", "magnitude": "21.4", "upperlimit": true},
			{"time": "60002", "band": "g'", "magnitude": "18.9", "e_upper_magnitude": "0.15", "e_lower_magnitude": "0.05", "source": "1,2"},
			{"time": "60003", "band": "g", "magnitude": "18", "e_magnitude": "0.1", "realization": "1"}, {"time": "60004", "fluxdensity": "3", "e_fluxdensity": "1"}]}}`,
		want: "SN2031a: " + limitAndSeen, note: "the output of a model (1, first on row 3 of photometry)",
	},
	{ // SkyPortal, in magnitudes and in fluxes
		file: "obj_id,filter,mjd,instrument_name,origin,mag,magerr,magsys,limiting_mag\nmine,ztfg,60001,ZTF,,,,ab,21.4\nmine,sdssg,60002,SEDM,fp,18.9,0.1,ab,20",
		want: "mine: " + limitAndSeen,
	},
	{
		file: `{"status": "success", "data": [{"obj_id": "mine", "mjd": 60001, "filter": "ztfg", "instrument_id": 1, "flux": null, "fluxerr": 2, "zp": 23.9, "magsys": "ab"},
			{"obj_id": "mine", "mjd": 60002, "filter": "ztfg", "instrument_id": 1, "flux": 100, "fluxerr": 9.2, "zp": 23.9, "magsys": "ab"}]}`,
		want: "mine: " + limitAndSeen,
	},
	{ // the GROWTH Marshal
		file: "date,jdobs,filter,absmag,magpsf,sigmamagpsf,limmag,instrument,programid,reducedby,refsys,issub,isdiffpos\n" +
			`"2023 Feb 26",2460001.5,"g",99.0,99.0,99.0,21.4,"P48+ZTF",1,"None","None",True,True` + "\n" +
			`"2023 Feb 27",2460002.5,"g",-18,18.9,0.1,20,"P60+SEDM",None,"auto","SDSS",False,None`,
		want: limitAndSeen, note: "with the host's light",
	},
	{ // the Transient Name Server's page and its API
		file: "ID,Obs-date,Mag. / Flux,Err,Lim. Mag./Flux,Units,Filter,Tel / Inst\n" +
			"1,2023-02-26 00:00:00,,,21.4,ABMag,g-ZTF,P48_ZTF-Cam\n2,2023-02-27 00:00:00,18.9,0.1,,ABMag,g-P1,PS1_GPC1\n3,2023-02-28 00:00:00,18,0.1,,VegaMag,r-Sloan,Other",
		want: limitAndSeen, note: `"VegaMag"`,
	},
	{
		file: `{"data": {"objname": "2031a", "photometry": [{"jd": 2460001.5, "flux": "", "fluxerr": "", "limflux": 21.4, "flux_unit": {"id": 1, "name": "ABMag"}, "filters": {"id": 9, "name": "g"}},
			{"jd": 2460002.5, "flux": 18.9, "fluxerr": 0.1, "limflux": null, "flux_unit": {"id": 1, "name": "ABMag"}, "filters": {"id": 9, "name": "g"}}]}}`,
		want: "2031a: " + limitAndSeen,
	},
	{ // Pan-STARRS, forced and from MAST
		file: "#mjd filter ujy dujy cal_psf_mag psf_inst_mag_sig zero_pt pscamera\n60002,g,100,9.2,18.9,0.1,24.5,GPC1\n60003,w,1,1,None,None,24.5,GPC1",
		want: seen, note: `band "w"`,
	},
	{file: "objID,obsTime,filterID,psfFlux,psfFluxErr,zp\n4,60002,5,1e-4,9.2e-6,24.5", want: "4: 2.00 y 100+-9.2", note: "with the host's light"},
	{file: "object_id,mjd,passband,flux,flux_err,detected\n13,60002,0,2754.2,253,0", want: "13: 2.00 u 100+-9.2"},
	{file: "object_id,mjd,passband,flux,flux_err,detected\n13,60002,g,1e5,9200,1", want: "13: " + seen, note: "taken as nJy"},
	{ // SNANA
		file: "SURVEY: YSE\nVARLIST: MJD FLT FLUXCAL FLUXCALERR\nOBS: 60002 Y 2754.2 253\nEND:",
		want: "2.00 r 100+-9.2", note: "Young Supernova Experiment",
	},
	{
		file: "SURVEY: DES\nZP_FLUXCAL: 31.4\nVARLIST: MJD BAND FLUXCAL FLUXCALERR PHOTFLAG\nOBS: 60002 Y 1e5 9200 4096\nOBS: 60003 R 1 1 8\nEND:",
		want: "2.00 y 100+-9.2", note: "mean: PHOTFLAG",
	},
}

func TestTheServicesForms(t *testing.T) { check(t, serviceForms) }

func writeFiles(t *testing.T, files map[string]string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for name, data := range files {
		path := filepath.Join(dir, name)
		testenv.Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testenv.Must(t, os.WriteFile(path, []byte(data), 0o600))
	}
	return dir
}

func TestSNANAsPairOfFITSFiles(t *testing.T) {
	supernova := func(name string, first, last int32) string {
		return tabletest.BigEndian(t, name, first, last, 10.0, -5.0)
	}
	point := func(mjd float64, band string) string {
		return tabletest.BigEndian(t, mjd, band, float32(1e5), float32(9200))
	}
	head := tabletest.FITSPrimary("ZP_FLUXCAL=31.4") +
		tabletest.FITSTable("SNID:2A PTROBS_MIN:J PTROBS_MAX:J RA:D DEC:D", []string{supernova("11", 1, 1), supernova("12", 3, 3)})
	rows := []string{point(60002, "LSST-g"), point(-777, "-     "), point(60003, "LSST-Y"), point(-777, "-     ")}
	phot := func(rows []string) string {
		return tabletest.FITSPrimary() + tabletest.FITSTable("MJD:D BAND:6A FLUXCAL:E FLUXCALERR:E", rows)
	}
	dir := writeFiles(t, map[string]string{"sim_HEAD.FITS.gz": tabletest.Gzip(t, head, "", 0), "sim_PHOT.FITS": phot(rows), "sim.README": "words"})
	for _, path := range []string{dir, filepath.Join(dir, "sim_HEAD.FITS.gz"), filepath.Join(dir, "sim_PHOT.FITS")} {
		curves := testenv.Value(ReadAll(path))(t)
		testenv.Equal(t, path, summary(curves), "11: "+seen+"; 12: 3.00 y 100+-9.2")
		testenv.Equal(t, "declination", curves[1].Position.Dec, -5)
		testenv.Equal(t, "notes", curves[0].Notes, nil)
	}
	_, err := ReadAll(writeFiles(t, map[string]string{"sim_PHOT.FITS": phot(rows)}))
	testenv.Fails(t, err, "no HEAD file")
	_, err = ReadAll(writeFiles(t, map[string]string{"sim_HEAD.FITS": head, "sim_PHOT.FITS": phot(rows[:2])}))
	testenv.Fails(t, err, "the two are no pair")
}

func TestAHATSCatalogueGivesEachObjectOnce(t *testing.T) {
	type source struct {
		Time  float64 `parquet:"midpointMjdTai"`
		Band  string  `parquet:"band"`
		Flux  float32 `parquet:"psfFlux"`
		Error float32 `parquet:"psfFluxErr"`
	}
	type forced struct {
		Time  []float64 `parquet:"midpointMjdTai,list"`
		Band  []string  `parquet:"band,list"`
		Flux  []float32 `parquet:"psfDiffFlux,list"`
		Error []float32 `parquet:"psfDiffFluxErr,list"`
	}
	type object struct {
		ID      int64    `parquet:"diaObjectId"`
		Mean    float32  `parquet:"g_psfFluxMean"`
		Sources []source `parquet:"diaSource,list"`
		Forced  forced   `parquet:"diaObjectForcedSource"`
	}
	partition := func(id int64) string {
		return tabletest.Parquet(t, []object{{
			ID: id, Mean: 5, Sources: []source{{Time: 60002.001, Band: "g", Flux: 9e4, Error: 10}},
			Forced: forced{Time: []float64{60002}, Band: []string{"g"}, Flux: []float32{1e5}, Error: []float32{9200}},
		}})
	}
	dir := writeFiles(t, map[string]string{
		"collection.properties":                        "obs_collection=ours",
		"main/properties":                              "obs_collection=main\ndataproduct_type=object",
		"main/partition_info.csv":                      "Norder,Npix\n0,1\n0,2",
		"main/dataset/data_thumbnail.parquet":          partition(1),
		"main/dataset/Norder=0/Dir=0/Npix=1.parquet":   partition(1),
		"main/dataset/Norder=0/Dir=0/Npix=2.parquet":   partition(2),
		"margin/hats.properties":                       "obs_collection=margin\ndataproduct_type=margin",
		"margin/dataset/Norder=0/Dir=0/Npix=1.parquet": partition(2),
	})
	curves := testenv.Value(ReadAll(dir))(t)
	testenv.Equal(t, "curves", summary(curves), "1: "+seen+"; 2: "+seen)
	testenv.Equal(t, "notes", curves[0].Notes, []string{"of its 2 nested tables, only diaObjectForcedSource is read"})
	testenv.Equal(t, "skipped", List([]string{dir}).Skipped, nil)
}

func TestTooManyRowsAreRefused(t *testing.T) {
	_, err := read(clean, Settings{MaxRows: 1})
	testenv.Fails(t, err, "its rows are past the limit of 1; split it by object, or raise --max-rows")
}

func TestImagesAmongCurvesAreSkipped(t *testing.T) {
	dir := writeFiles(t, map[string]string{"sn.csv": clean, "cutout.fits": tabletest.FITSPrimary(), "layout.xml": `<?xml version="1.0"?><page/>`})
	testenv.Equal(t, "curves", len(testenv.Value(ReadAll(dir))(t)), 1)
	testenv.Equal(t, "skipped", len(List([]string{dir}).Skipped), 2)
}

func TestParquetOfAlertsIsToldFromATableEvenIfGzipped(t *testing.T) {
	type candidate struct {
		JD float64 `parquet:"jd"`
	}
	type packet struct {
		Candidate candidate `parquet:"candidate"`
	}
	dir := writeFiles(t, map[string]string{
		"alerts.parquet.gz": tabletest.Gzip(t, tabletest.Parquet(t, []packet{{}}), "", 0),
		"table.parquet":     tabletest.Parquet(t, []candidate{{}}),
	})
	testenv.Equal(t, "alerts", testenv.Value(holdsAlerts(filepath.Join(dir, "alerts.parquet.gz")))(t), true)
	testenv.Equal(t, "a table", testenv.Value(holdsAlerts(filepath.Join(dir, "table.parquet")))(t), false)
}
