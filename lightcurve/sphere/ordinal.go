package sphere

// ordinalZones makes a zone of declination 10 arcsec high.
const ordinalZones = 360 // a degree

func ordinalZone(dec float64) int { return int((min(max(dec, -90), 90) + 90) * ordinalZones) }

// Ordinal turns a position into one number, for a store that can only sort. It orders
// by zone of declination and then by right ascension, which it keeps to 0.02 mas.
func (p Position) Ordinal() float64 { return float64(ordinalZone(p.Dec))*360 + wrap(p.RA) }

// OrdinalRanges returns the lowest and the highest ordinal of each range that a circle
// touches. The radius is in degrees. The ranges also hold positions outside the circle.
func (p Position) OrdinalRanges(radius float64) (ranges [][2]float64) {
	for zone := ordinalZone(p.Dec - radius); zone <= ordinalZone(p.Dec+radius); zone++ {
		for _, s := range spansOf(p, radius) {
			start := float64(zone) * 360
			ranges = append(ranges, [2]float64{start + s.west, start + s.east})
		}
	}
	return ranges
}
