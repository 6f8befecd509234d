package lcfile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve/phot"
)

// form is a known service's layout, with the facts that its header does not state.
type form struct {
	name string
	// marks are the columns that identify it, each as alternatives parted by |.
	marks []string
	// survey is ZTF only for forms whose times are the start of the exposure, in UTC.
	survey    alert.Survey
	zeroPoint float64
	// numbered has the band of each number from 0, with a space for none.
	numbered string
	// renames gives columns the keys that their meaning usually has.
	renames map[string]string
	// known matches the keys of its other columns, which are known to change nothing.
	known *regexp.Regexp
	// total is set if its brightness includes the host's.
	total bool
}

const (
	formDR2       = "ZTF SN Ia DR2"
	formSNANA     = "SNANA"
	formSNANAFITS = "SNANA columns"
	formANTARES   = "ANTARES"
	formForced    = "ZTF forced photometry"
	formMarshal   = "GROWTH Marshal"
	formSkyPortal = "SkyPortal"
	formPLAsTiCC  = "PLAsTiCC"
	formPlain     = "plain table"
	// dr2BadFlags are the bits that the release's own reader rejects.
	dr2BadFlags = 31
	// snanaZeroPoint is that of FLUXCAL, unless the file states another.
	snanaZeroPoint = 27.5
	// ztfBands are ZTF's filter ids, which are also the first three of Pan-STARRS's.
	ztfBands = " gri"
)

var (
	// The image's calibration, aperture photometry, the reference source, and the
	// brokers' total magnitudes and classifiers: none is the difference flux.
	ztfKnown = regexp.MustCompile(`^(ztf|ant)|^(sig)?(ma)?g?(mag)?(ap|apbig|nr)$|mag(zp|ap|nr|diff|fromlim|gaia|psf)|^(e|sigma)?(mag|psf)?corr|^s[sgriz]mag|` +
		`^zp|^nearestref|^forcediffim|^aperturecorr|^(nneg|nbad|tooflag|dubious|hasstamp|stellar|infobits.*|tag)$|^(mag|emag|dcmag|dcsigmag|dcflux|dcsigflux)|rate|^(lower|upper|gaia|blazar)`)
	rubinKnown = regexp.MustCompile(`^(psf?|ap|science|template|trail|dipole|tot|diff|fpbkgd).*(flux|mag)|^(science|psf)mag|^isnegative$|^forcedpsffluxflag|^(apflux|shape|trail|dipole).*flag|^(is)?dipole`)
	snanaKnown = regexp.MustCompile(`^(sim|zp|zeropt|mag|skysig|psf|flag$)`)
	dr2Form    = form{
		name: formDR2, marks: []string{"flag", "zp", "fieldid|rcid|fluxoffset|errscale|inbaseline"}, survey: alert.ZTF,
		known: regexp.MustCompile(`^(fluxoffset|offsetunc|errscale|inbaseline)$`),
	}
)

const rubinTimes = "midpointmjdtai|midpointtai|expmidptmjd"

var forms = []form{
	{name: formSNANA, marks: []string{"varlist"}, zeroPoint: snanaZeroPoint, known: snanaKnown},
	{name: formSNANAFITS, marks: []string{"fluxcal"}, zeroPoint: snanaZeroPoint, known: snanaKnown},
	dr2Form,
	{name: "ZTF DR1", marks: []string{"time", "flags", "zp", "zpsys"}, survey: alert.ZTF, known: regexp.MustCompile(`^flags$`)},
	{name: formForced, marks: []string{"forcediffimflux"}, survey: alert.ZTF, known: ztfKnown},
	{name: formANTARES, marks: []string{"antmjd"}, survey: alert.ZTF, known: ztfKnown},
	{name: "Lasair web export", marks: []string{"unforcedmag"}, survey: alert.ZTF},
	{name: formMarshal, marks: []string{"jdobs", "magpsf", "sigmamagpsf"}, known: regexp.MustCompile(`^refsys$`)},
	{name: "ZTF alert rows", marks: []string{"fid", "magpsf|isdiffpos|diffmaglim"}, survey: alert.ZTF, known: ztfKnown},
	{name: "ZTF alert rows", marks: []string{"band", "oid", "diffmaglim"}, numbered: ztfBands, known: ztfKnown},
	{name: "ZTF data release", marks: []string{"catflags", "filtercode|filterid|hmjd|clrcoeff"}, total: true, known: regexp.MustCompile(`^magzp`)},
	{name: "Rubin forced sources", marks: []string{"psfdiffflux|psdiffflux"}, survey: alert.LSST, zeroPoint: phot.NanoJansky, known: rubinKnown},
	{
		name: "Rubin forced sources", marks: []string{"psfflux", "forcedsourceid|forcedsourceondiaobjectid|diffpixelflagsnodatacenter"},
		survey: alert.LSST, zeroPoint: phot.NanoJansky, known: rubinKnown, total: true,
	},
	{name: "Rubin rows", marks: []string{rubinTimes, "psfflux|psflux"}, survey: alert.LSST, zeroPoint: phot.NanoJansky, known: rubinKnown},
	{
		name: "Pan-STARRS detections", marks: []string{"obstime", "filterid", "psfflux"}, zeroPoint: janskyZeroPoint, numbered: " grizy", total: true,
		known: regexp.MustCompile(`^(ap|kron)flux|^zp$`),
	},
	{name: "Pan-STARRS forced photometry", marks: []string{"ujy", "dujy", "filter"}, known: regexp.MustCompile(`^(psfinst|calpsfmag|apmag)`)},
	{name: formPLAsTiCC, marks: []string{"objectid", "passband", "flux", "fluxerr", "detected|detectedbool"}, zeroPoint: snanaZeroPoint, numbered: "ugrizy"},
	{name: formSkyPortal, marks: []string{"magsys", "instrumentname|instrumentid"}, known: regexp.MustCompile(`^(mag|flux|eflux|emag)?(ref|tot|corr)|^e(mag|flux)(ref|tot)`)},
	{name: "TNS", marks: []string{"magflux"}},
	{name: "TNS", marks: []string{"limflux", "fluxunit"}, renames: map[string]string{"flux": "mag", "fluxerr": "magerr", "limflux": "limmag"}},
	// Its fluxes are those of X-ray and radio telescopes, in units of their own.
	{name: "Open Supernova Catalog", marks: []string{"time", "magnitude", "utime"}, renames: map[string]string{
		"flux": "", "eflux": "", "uflux": "", "fluxdensity": "", "efluxdensity": "", "ufluxdensity": "",
	}},
}

func recognise(keys []string) form {
	lacks := func(mark string) bool {
		for key := range strings.SplitSeq(mark, "|") {
			if slices.Contains(keys, key) {
				return false
			}
		}
		return true
	}
	for _, f := range forms {
		if !slices.ContainsFunc(f.marks, lacks) {
			return f
		}
	}
	return form{name: formPlain}
}

func (f form) isSNANA() bool { return f.name == formSNANA || f.name == formSNANAFITS }
