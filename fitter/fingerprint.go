package fitter

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"

	"github.com/snblend/snblend/fitter/internal/census"
	"github.com/snblend/snblend/fitter/internal/population"
)

// ModelVersion rises with every change to the code or the constants of a model that
// changes its results. Stored objects are then fitted again.
const ModelVersion = 2

// Fingerprint identifies all that a fit depends on besides its data and its seed: the
// model's version, the settings that the chosen family reads, and what it has learned.
// The other family's settings are left out. The settings must be valid.
func (s Settings) Fingerprint() [sha256.Size]byte {
	h := sha256.New()
	encode := json.NewEncoder(h).Encode // it fails only for numbers that are not finite
	fmt.Fprintln(h, ModelVersion, s.Family)
	_ = encode(s.Lens)
	_ = encode(s.Sampler)
	_ = encode(s.Screen)
	if s.Family == FamilyChebyshev {
		s.Chebyshev.Likelihood = cmp.Or(s.Chebyshev.Likelihood, DefaultChebyshev().Likelihood)
		_ = encode(s.Chebyshev)
		return [sha256.Size]byte(h.Sum(nil))
	}
	p := s.Population
	p.Sky = p.Sky.withDefaults()
	_ = encode(p)
	fmt.Fprintln(h, population.Digest(), census.Digest())
	if p.Added != nil {
		fmt.Fprintln(h, p.Added.digest)
	}
	return [sha256.Size]byte(h.Sum(nil))
}
