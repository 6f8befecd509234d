package lcfile

import (
	"slices"
	"strings"

	"github.com/snblend/snblend/alert"
)

// form is a known service's layout, with the facts that its header does not state.
type form struct {
	name string
	// marks are the columns that identify it, each as alternatives parted by |.
	marks []string
	// survey is ZTF only for forms whose times are the start of the exposure, in UTC.
	survey    alert.Survey
	zeroPoint float64
}

const (
	formDR2   = "ZTF SN Ia DR2"
	formSNANA = "SNANA"
	formPlain = "plain table"
	// dr2BadFlags are the bits that the release's own reader rejects.
	dr2BadFlags = 31
)

var forms = []form{
	{name: formSNANA, marks: []string{"varlist"}, zeroPoint: 27.5},
	{name: "SNANA columns", marks: []string{"fluxcal"}, zeroPoint: 27.5},
	{name: formDR2, marks: []string{"flag", "zp", "fieldid|rcid|fluxoffset|errscale|inbaseline"}, survey: alert.ZTF},
	{name: "ZTF DR1", marks: []string{"time", "flags", "zp", "zpsys"}, survey: alert.ZTF},
	{name: "ZTF forced photometry", marks: []string{"forcediffimflux"}, survey: alert.ZTF},
	{name: "ANTARES", marks: []string{"antmjd"}, survey: alert.ZTF},
	{name: "Lasair web export", marks: []string{"unforcedmag"}, survey: alert.ZTF},
	{name: "ZTF alert rows", marks: []string{"fid", "magpsf|isdiffpos|diffmaglim"}, survey: alert.ZTF},
	{name: "Rubin rows", marks: []string{"midpointmjdtai|midpointtai|expmidptmjd", "psfflux|psflux"}, survey: alert.LSST, zeroPoint: 31.4},
}

func recognise(keys []string) form {
	lacks := func(mark string) bool {
		return !slices.ContainsFunc(strings.Split(mark, "|"), func(key string) bool { return slices.Contains(keys, key) })
	}
	for _, f := range forms {
		if !slices.ContainsFunc(f.marks, lacks) {
			return f
		}
	}
	return form{name: formPlain}
}
