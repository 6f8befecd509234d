package lcfile

import (
	"strconv"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/phot"
	"github.com/snblend/snblend/internal/table"
	"github.com/snblend/snblend/lightcurve"
)

// instruments are the prefixes of band names, with the survey that each implies.
var instruments = map[string]alert.Survey{
	"": "", "ztf": alert.ZTF, "p48": alert.ZTF, "z": alert.ZTF, "lsst": alert.LSST, "rubin": alert.LSST,
	"sdss": "", "des": "", "decam": "", "ps1": "", "hsc": "", "megacam": "", "sloan": "", "p60": "", "sedm": "",
}

// parseBand reads names such as g, R, ztfg, ZTF_r, zi, p48g, lsst::y and sdssz,
// and numbers only where they are ZTF's filter ids. It returns "" for the rest.
func parseBand(cell string, filterID bool) (lightcurve.Band, alert.Survey) {
	if id, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64); err == nil && filterID && id == float64(int64(id)) {
		return lightcurve.Band(phot.ZTFBand(int64(id))), alert.ZTF
	}
	key := table.Key(cell)
	if key == "" {
		return "", ""
	}
	for _, split := range [][2]string{{key[:len(key)-1], key[len(key)-1:]}, {key[1:], key[:1]}} {
		survey, known := instruments[split[0]]
		if band := lightcurve.Band(split[1]); known && band.Wavelength() > 0 {
			return band, survey
		}
	}
	return "", ""
}
