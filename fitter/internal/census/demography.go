package census

import "math"

// Evolution is how a class's rate changes with redshift.
type Evolution string

// The evolutions.
const (
	// StarFormation follows Madau and Dickinson (2014), as core collapse does.
	StarFormation Evolution = "star-formation"
	// Delayed rises as (1 + z)^1.5 to z = 1 and is then level, as type Ia do.
	Delayed Evolution = "delayed"
	// Constant does not change.
	Constant Evolution = "constant"
)

func (e Evolution) factor(z float64) float64 {
	switch e {
	case StarFormation:
		return math.Pow(1+z, 2.7) / (1 + math.Pow((1+z)/2.9, 5.6))
	case Delayed:
		return math.Pow(1+min(z, 1), 1.5)
	}
	return 1
}

// Luminosity is one Gaussian part of a luminosity function, in absolute AB
// magnitudes at the peak in B.
type Luminosity struct {
	Share, Mag, SD float64
}

// Demography is how common and how bright a class is, and where it is found.
type Demography struct {
	// Supernova marks the classes that a lens may magnify. Lensing is too rare to
	// matter for the impostors.
	Supernova bool
	// Rate counts events a year in a comoving cubic Mpc, at redshift 0.
	Rate       float64
	Evolution  Evolution
	Luminosity []Luminosity
	// Lensed takes the place of Luminosity for the sources of lenses, with shares that need
	// not sum to 1. The mock lenses were made with wider luminosity functions than are
	// measured nearby, and magnification picks out their bright ends; these reproduce the
	// mock's numbers and luminosities of each type.
	Lensed []Luminosity
	// Dusty is the share of members with more dust than the class's colours cover.
	Dusty       float64
	MaxRedshift float64
	Hosts       Hosts

	// Counts is set in place of all the above but Hosts for a class without
	// redshifts: how many a year peak brighter than 20 mag. Their number grows
	// by a factor of 10^CountSlope with each magnitude.
	Counts, CountSlope float64
}

// coreCollapse is the rate of all core-collapse supernovae.
const coreCollapse = 1.02e-4

// withTails spreads a part of a luminosity function wider, since a lens is rarer
// than a supernova three standard deviations from its class.
func withTails(share, mag, sd float64) []Luminosity {
	const tail, farTail = 0.01, 0.001
	return []Luminosity{
		{Share: share * (1 - tail - farTail), Mag: mag, SD: sd},
		{Share: share * tail, Mag: mag + 0.3, SD: sd + 0.45},
		{Share: share * farTail, Mag: mag, SD: 1.5},
	}
}

// Demographies holds those of the built-in classes. Callers must not change them.
var Demographies = map[string]*Demography{
	"ia": {
		Supernova: true, Rate: 2.6e-5, Evolution: Delayed, MaxRedshift: 2, Dusty: 0.15,
		// The class's spectra carry the spread that goes with colour and stretch.
		Luminosity: withTails(1, -19.35, 0.15), Hosts: Hosts{Mag: -20.1},
		Lensed: []Luminosity{{Share: 1, Mag: -19.25, SD: 0.5}},
	},
	"stripped": {
		Supernova: true, Rate: 0.28 * coreCollapse, Evolution: StarFormation, MaxRedshift: 2.2, Dusty: 0.2,
		Luminosity: withTails(1, -16.9, 0.9), Hosts: Hosts{Mag: -19.2},
		Lensed: []Luminosity{{Share: 0.8, Mag: -18.2, SD: 1.25}},
	},
	"ii": {
		Supernova: true, Rate: 0.67 * coreCollapse, Evolution: StarFormation, MaxRedshift: 2.2, Dusty: 0.2,
		Luminosity: append(withTails(0.7, -16.4, 0.9), withTails(0.3, -17.3, 0.7)...), Hosts: Hosts{Mag: -19.2},
		Lensed: []Luminosity{{Share: 0.4, Mag: -16.4, SD: 0.9}, {Share: 0.4, Mag: -17.5, SD: 0.75}},
	},
	"iin": {
		Supernova: true, Rate: 0.03 * coreCollapse, Evolution: StarFormation, MaxRedshift: MaxRedshift, Dusty: 0.2,
		// Surveys limited by flux find many more at -20 than one Gaussian would give.
		Luminosity: append(withTails(0.85, -17.8, 1.1), withTails(0.15, -19.3, 0.9)...), Hosts: Hosts{Mag: -19.2},
		Lensed: []Luminosity{{Share: 1.4, Mag: -18.7, SD: 0.9}},
	},
	"slsn": {
		Supernova: true, Rate: 1.3e-4 * coreCollapse, Evolution: StarFormation, MaxRedshift: MaxRedshift, Dusty: 0.1,
		Luminosity: withTails(1, -21, 0.7), Hosts: Hosts{Mag: -17.5},
		Lensed: withTails(1, -21, 0.7),
	},
	"tde": {
		Rate: 3e-7, Evolution: Constant, MaxRedshift: 2.2, Dusty: 0.1,
		Luminosity: []Luminosity{{Share: 0.99, Mag: -17.8, SD: 1}, {Share: 0.01, Mag: -20, SD: 1.2}}, Hosts: Hosts{Mag: -20.2, Nuclear: true},
	},
	"outburst": {Counts: 5000, CountSlope: 0.3, Hosts: Hosts{Kind: NoGalaxy}},
	"other":    {Counts: 100, CountSlope: 0.4, Hosts: Hosts{Kind: AnyGalaxy}},
}

// dustSteps are the values of E(B-V) that are summed over, beyond a class's own.
var dustSteps = [...]float64{0, 0.15, 0.32, 0.52, 0.75, 1.05}

// dustShare is the share of a class at one of the steps. The dusty members thin
// out about exponentially, with a scale of 0.2 in E(B-V).
func (d *Demography) dustShare(step int) float64 {
	if step == 0 {
		return 1 - d.Dusty
	}
	return d.Dusty * [...]float64{0.58, 0.22, 0.1, 0.06, 0.04}[step-1]
}

// lensedDustShares are the shares of lensed supernovae at the steps. Dust in the lens
// adds to that at the source.
var lensedDustShares = [len(dustSteps)]float64{0.5, 0.325, 0.11, 0.04, 0.018, 0.007}

const daysPerYear = 365.25

// perDay is the number of events a day of the observer's in a shell.
func (d *Demography) perDay(s shell) float64 {
	volume := 4 * math.Pi * s.distance * s.distance * s.thickness
	return d.Rate * d.Evolution.factor(s.z) * volume / (1 + s.z) / daysPerYear
}

// NewDemography describes a class whose dust and galaxies are those of core collapse.
func NewDemography(supernova bool, rate float64, evolution Evolution, mag, magSD float64) *Demography {
	d := *Demographies["iin"]
	d.Supernova, d.Rate, d.Evolution, d.Luminosity = supernova, rate, evolution, withTails(1, mag, magSD)
	d.Lensed = d.Luminosity
	return &d
}
