package lightcurve

import "slices"

// Band names a passband. One letter means that filter of the light curve's own survey.
// In a curve that joins two surveys, the other one's points have a qualified band,
// such as "ztfg" or "lsstz", since the two surveys' filters of one letter differ.
type Band string

// The bands of ZTF (g, r, i) and Rubin (all six).
const (
	U Band = "u"
	G Band = "g"
	R Band = "r"
	I Band = "i"
	Z Band = "z"
	Y Band = "y"
)

// AllBands lists the one-letter bands from blue to red.
func AllBands() []Band { return []Band{U, G, R, I, Z, Y} }

// everyBand lists the one-letter and the qualified bands from blue to red.
var everyBand = []Band{U, "lsstu", G, "ztfg", "lsstg", R, "ztfr", "lsstr", I, "ztfi", "lssti", Z, "lsstz", Y, "lssty"}

// Of returns the band as qualified by a survey, "ztf" or "lsst".
func (b Band) Of(survey string) Band { return Band(survey) + b.Letter() }

// Survey returns the survey that qualifies the band, or "" if none does.
func (b Band) Survey() string {
	if len(b) > 1 && slices.Contains(everyBand, b) {
		return string(b[:len(b)-1])
	}
	return ""
}

// Letter returns the band without its survey.
func (b Band) Letter() Band { return b[len(b.Survey()):] }

// known tests one bit, where a switch on bands that come in no order is mispredicted.
func (b Band) known() bool {
	const letters uint32 = 1<<('u'-'a') | 1<<('g'-'a') | 1<<('r'-'a') | 1<<('i'-'a') | 1<<('z'-'a') | 1<<('y'-'a')
	if len(b) == 1 {
		return letters>>(b[0]-'a')&1 == 1
	}
	return b.Survey() != ""
}

// Wavelength is the band's rough effective wavelength in nm, or 0 if the band
// is unknown. It is the same for both surveys, whose filters differ by under 5%.
func (b Band) Wavelength() float64 {
	switch b.Letter() {
	case U:
		return 370
	case G:
		return 478
	case R:
		return 630
	case I:
		return 765
	case Z:
		return 868
	case Y:
		return 975
	}
	return 0
}
