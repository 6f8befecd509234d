package population

import (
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

// Class is one kind of transient.
type Class struct {
	Name     string `json:"name"`
	Examples int    `json:"examples"` // light curves that it was learned from
	// Surface peaks near 1 at every wavelength.
	Surface Gaussian `json:"surface"`
	// Colour is the log of the peak flux at each wavelength knot, up to a constant.
	Colour Gaussian `json:"colour"`
	// StretchSD is the spread in the log of the rest-frame time scale, about Stretch.
	Stretch   float64 `json:"stretch"`
	StretchSD float64 `json:"stretch_sd"`
}

//go:embed classes.json
var classesJSON []byte

// Classes returns the built-in classes by name. Callers must not change them.
var Classes = sync.OnceValue(func() map[string]*Class {
	var list []*Class
	if err := json.Unmarshal(classesJSON, &list); err != nil {
		panic("population: classes.json is damaged: " + err.Error())
	}
	byName := map[string]*Class{}
	for _, c := range list {
		byName[c.Name] = c
	}
	return byName
})
