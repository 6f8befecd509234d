package lightcurve

// Band is a passband's one-letter name, whichever survey observed it.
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

// AllBands lists the known bands from blue to red.
func AllBands() []Band { return []Band{U, G, R, I, Z, Y} }

// known tests one bit, where a switch on bands that come in no order is mispredicted.
func (b Band) known() bool {
	const letters uint32 = 1<<('u'-'a') | 1<<('g'-'a') | 1<<('r'-'a') | 1<<('i'-'a') | 1<<('z'-'a') | 1<<('y'-'a')
	return len(b) == 1 && letters>>(b[0]-'a')&1 == 1
}

// Wavelength is the band's rough effective wavelength in nm, or 0 if the band
// is unknown. ZTF's and Rubin's differ by under 5%, which no model here resolves.
func (b Band) Wavelength() float64 {
	switch b {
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
