package table

import (
	"cmp"
	"fmt"

	"github.com/snblend/snblend/internal/sphere"
)

// RAKeys and DecKeys name the columns of a position in degrees, as [Key] writes
// them and the most trusted first. Fink's "i:ra" becomes "ira".
var (
	RAKeys  = []string{"ra", "radeg", "raj2000", "raicrs", "ramean", "coordra", "alphaj2000", "ira", "antra"}
	DecKeys = []string{"dec", "decdeg", "decj2000", "dej2000", "de", "decl", "dedeg", "deicrs", "decmean", "coorddec", "deltaj2000", "idec", "antdec"}
)

// Position reads two cells in decimal degrees. If both are [Missing], it returns
// a position that is not valid, and no error.
func (n Numbers) Position(raCell, decCell string) (sphere.Position, error) {
	ra, raErr := n.Parse(raCell)
	dec, decErr := n.Parse(decCell)
	p := sphere.Position{RA: ra, Dec: dec}
	if err := cmp.Or(raErr, decErr); err != nil {
		return p, fmt.Errorf("%w; give positions in decimal degrees", err)
	}
	if p.Valid() || Missing(raCell) && Missing(decCell) {
		return p, nil
	}
	return p, fmt.Errorf("%.40q, %.40q is no position in degrees", raCell, decCell)
}
