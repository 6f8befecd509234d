package population

import (
	"crypto/sha256"
	_ "embed"
	"encoding/json"
	"sync"
)

// Gaussian is a distribution given by its mean and the leading axes of its
// covariance, each as long as its standard deviation.
type Gaussian struct {
	Mean []float64   `json:"mean"`
	Axes [][]float64 `json:"axes"`
}

// Class is what one kind of transient looks like. A kind that one Gaussian cannot
// describe has several classes of the same name.
type Class struct {
	Name string `json:"name"`
	// Share is its part of all that bear its name.
	Share float64 `json:"share"`
	// Templates and Examples count the spectral templates and the light curves
	// that it was learned from.
	Templates int `json:"templates"`
	Examples  int `json:"examples"`
	// Surface peaks near 1 at every wavelength.
	Surface Gaussian `json:"surface"`
	// Spectrum holds the log of the peak flux per unit frequency at each knot, 0
	// being the class's usual one in B, and then the log of the rest-frame
	// stretch. One distribution holds both, since slow type Ia are bright.
	Spectrum Gaussian `json:"spectrum"`
}

//go:embed classes.json
var classesJSON []byte

// Classes returns the built-in classes. Callers must not change them.
var Classes = sync.OnceValue(func() (list []*Class) {
	if err := json.Unmarshal(classesJSON, &list); err != nil {
		panic("population: classes.json is damaged: " + err.Error())
	}
	return list
})

// Digest identifies the built-in classes.
var Digest = sync.OnceValue(func() [sha256.Size]byte { return sha256.Sum256(classesJSON) })
