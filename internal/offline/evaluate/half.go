package evaluate

import "crypto/sha256"

// Half names one half of any set of objects.
type Half string

// Shapes and thresholds come from the tuning half; the checking half measures them.
const (
	Tune  Half = "tune"
	Check Half = "check"
)

// HalfOf assigns an object by its name alone, so that it falls in the same
// half in every set that holds it.
func HalfOf(object string) Half {
	if sha256.Sum256([]byte(object))[0]%2 == 0 {
		return Tune
	}
	return Check
}

// Select returns the cases of this half. Their PerYear is scaled so that they stand
// for as many objects a year as all the cases did. Lensed and unlensed ones are
// scaled apart, since the hash splits neither exactly in two.
func (h Half) Select(cases []Case) []Case {
	var selected []Case
	whole, kept := map[bool]float64{}, map[bool]float64{} // objects a year, by whether they are lensed
	for _, c := range cases {
		whole[c.Truth.lensed()] += c.PerYear
		if HalfOf(c.Object) == h {
			kept[c.Truth.lensed()] += c.PerYear
			selected = append(selected, c)
		}
	}
	for i, c := range selected {
		if c.PerYear > 0 {
			selected[i].PerYear *= whole[c.Truth.lensed()] / kept[c.Truth.lensed()]
		}
	}
	return selected
}
