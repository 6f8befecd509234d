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
