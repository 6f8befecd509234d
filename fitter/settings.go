package fitter

import (
	"fmt"

	"github.com/snblend/snblend/fitter/nuts"
)

// Family names a family of light-curve shapes.
type Family string

// The families.
const (
	FamilyChebyshev Family = "chebyshev"
)

// Settings chooses the models and how they are sampled.
type Settings struct {
	Family    Family        `json:"family" help:"shapes that an image may take: chebyshev or population"`
	Chebyshev Chebyshev     `json:"chebyshev" help:"the paper's family"`
	Lens      Lens          `json:"lens" help:"prior on the second image"`
	Sampler   nuts.Settings `json:"sampler" help:"NUTS"`
}

// Paper returns the models and sampling protocol of Park et al., for one seed.
func Paper() Settings {
	return Settings{
		Family:    FamilyChebyshev,
		Chebyshev: DefaultChebyshev(),
		Lens:      Lens{MinDelay: 5, MaxDelay: 50, Delay: Normal{10, 50}, LogMu: Normal{0, 0.6}},
		Sampler:   nuts.Settings{Chains: 4, Warmup: 1000, Draws: 1000, Jumps: 2, TargetAccept: 0.85, MaxDepth: 10},
	}
}

// Validate reports the first setting that cannot work.
func (s Settings) Validate() error {
	family := s.family()
	if family == nil {
		return fmt.Errorf("family %q is unknown; use chebyshev or population", s.Family)
	}
	if err := family.validate(); err != nil {
		return fmt.Errorf("%s: %w", s.Family, err)
	}
	if err := s.Lens.validate(); err != nil {
		return fmt.Errorf("lens: %w", err)
	}
	if err := s.Sampler.Validate(); err != nil {
		return fmt.Errorf("sampler: %w", err)
	}
	return nil
}

func (s Settings) family() family {
	switch s.Family {
	case FamilyChebyshev:
		return s.Chebyshev
	}
	return nil
}
