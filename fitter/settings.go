package fitter

import (
	"errors"
	"fmt"

	"github.com/snblend/snblend/fitter/nuts"
)

// Family names a family of light-curve shapes.
type Family string

// The families.
const (
	FamilyChebyshev  Family = "chebyshev"
	FamilyPopulation Family = "population"
)

// Settings chooses the models and how they are sampled.
type Settings struct {
	Family     Family        `json:"family" help:"shapes that an image may take: chebyshev or population"`
	Chebyshev  Chebyshev     `json:"chebyshev" help:"the paper's family"`
	Population Population    `json:"population" help:"the family learned from supernovae"`
	Lens       Lens          `json:"lens" help:"prior on the second image"`
	Sampler    nuts.Settings `json:"sampler" help:"NUTS"`
	Screen     Screen        `json:"screen" help:"spares the chains where a lens is far too improbable"`
}

// Screen spares the chains where a lens is far too improbable. Such an object is
// summarised by importance sampling around its modes, at a small part of the cost.
type Screen struct {
	Draws int     `json:"draws" help:"importance draws a model; 0 turns the screen off"`
	Score float64 `json:"score" help:"chains run if the screen's ln Bayes factor reaches this"`
	// Probability of 0 leaves the decision to Score.
	Probability float64 `json:"probability" help:"chains also run if the screen's p_lensed reaches this; 0 goes by the score alone"`
}

// Stream returns the settings for an alert stream of about ZTF's depth.
func Stream() Settings {
	s := Paper()
	s.Family = FamilyPopulation
	s.Lens.MaxDelay = 60
	s.Sampler = nuts.Settings{Chains: 4, Warmup: 100, Draws: 600, Jumps: 5, TargetAccept: 0.85, MaxDepth: 4, TargetESS: 120}
	s.Screen = Screen{Draws: 200, Score: 1.2, Probability: 0.008}
	return s
}

// Paper returns the models and sampling protocol of Park et al., for one seed.
func Paper() Settings {
	return Settings{
		Family:     FamilyChebyshev,
		Chebyshev:  DefaultChebyshev(),
		Population: DefaultPopulation(),
		Lens:       Lens{MinDelay: 5, MaxDelay: 50, Delay: Normal{Mean: 10, SD: 50}, LogMu: Normal{Mean: 0, SD: 0.6}},
		Sampler:    nuts.Settings{Chains: 4, Warmup: 1000, Draws: 1000, Jumps: 2, TargetAccept: 0.9, MaxDepth: 10},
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
	if s.Screen.Draws != 0 && s.Screen.Draws < 20 {
		return errors.New("screen: draws must be 0 or at least 20")
	}
	if !(s.Screen.Probability >= 0 && s.Screen.Probability <= 1) {
		return errors.New("screen: probability must be from 0 to 1")
	}
	return nil
}

func (s Settings) family() family {
	switch s.Family {
	case FamilyChebyshev:
		return s.Chebyshev
	case FamilyPopulation:
		return s.Population
	}
	return nil
}
