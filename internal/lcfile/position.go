package lcfile

import (
	"fmt"

	"github.com/snblend/snblend/internal/sphere"
	"github.com/snblend/snblend/internal/table"
)

// positions gathers what the rows of a table say of where each curve lies. A
// curve can be fitted without a position, so a bad one is a note and no error.
type positions struct {
	ra, dec int // columns, or -1
	numbers table.Numbers
	byCurve map[int][]sphere.Position
	bad     int   // rows
	first   error // of the first bad row
}

func newPositions(t *table.Table) *positions {
	ra, dec := t.Column(table.RAKeys...), t.Column(table.DecKeys...)
	return &positions{ra: ra, dec: dec, numbers: t.Numbers(ra, dec), byCurve: map[int][]sphere.Position{}}
}

func (p *positions) add(curve int, row table.Row) {
	if p.ra < 0 || p.dec < 0 {
		return
	}
	position, err := p.numbers.Position(row.Cell(p.ra), row.Cell(p.dec))
	if err != nil {
		if p.bad == 0 {
			p.first = fmt.Errorf("line %d: %w", row.Line, err)
		}
		p.bad++
		return
	}
	if sphere.At(position.RA, position.Dec) != nil {
		p.byCurve[curve] = append(p.byCurve[curve], position)
	}
}

func (p *positions) centre(curve int) *sphere.Position { return sphere.Centre(p.byCurve[curve]) }

func (p *positions) notes() []string {
	if p.bad == 0 {
		return nil
	}
	return []string{fmt.Sprintf("positions left out (%d), first on %v", p.bad, p.first)}
}
