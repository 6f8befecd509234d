package main

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/snblend/snblend/fitter/internal/population"
	"github.com/snblend/snblend/internal/files/classfile"
)

// readCSV returns the rows of a plain or gzipped file, its header first.
func readCSV(path string) ([][]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var r io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		r, err = gzip.NewReader(file)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	rows, err := csv.NewReader(r).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(rows) < 2 {
		return nil, fmt.Errorf("%s: it has no rows", path)
	}
	return rows, nil
}

// numbers parses cells; one that is no number becomes NaN.
func numbers(cells []string) []float64 {
	out := make([]float64, len(cells))
	for i, cell := range cells {
		var err error
		out[i], err = strconv.ParseFloat(cell, 64)
		if err != nil {
			out[i] = math.NaN()
		}
	}
	return out
}

func readTemplate(path string) (population.Template, error) {
	given, err := classfile.ReadSpectra(path)
	if err != nil {
		return population.Template{}, err
	}
	t := population.Template{Phases: given.Phases, Flux: given.Flux}
	for _, angstroms := range given.Wavelengths {
		t.Wavelengths = append(t.Wavelengths, angstroms/10)
	}
	if err := t.Validate(); err != nil {
		return t, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// readSALT3 returns type Ia templates on a grid that has the mean and spread of
// SALT3's stretch x1 and colour c, each as bright as Tripp's relation makes it.
func readSALT3(dir string) ([]population.Template, error) {
	const alpha, beta = 0.14, 3.1
	m0, err := readTemplate(filepath.Join(dir, "Ia-salt3-m0.csv.gz"))
	if err != nil {
		return nil, err
	}
	m1, err := readTemplate(filepath.Join(dir, "Ia-salt3-m1.csv.gz"))
	if err != nil {
		return nil, err
	}
	law, err := readCSV(filepath.Join(dir, "Ia-salt3-colour-law.csv"))
	if err != nil {
		return nil, err
	}
	var out []population.Template
	for _, x1 := range []float64{-1.5, -0.5, 0, 0.5, 1.5} {
		for _, c := range []float64{-0.09, 0, 0.09} {
			t := population.Template{Phases: m0.Phases, Wavelengths: m0.Wavelengths, Brighter: population.LogFluxPerMag * (alpha*x1 - beta*c)}
			for i := range t.Phases {
				row := make([]float64, len(t.Wavelengths))
				for j := range row {
					row[j] = (m0.Flux[i][j] + x1*m1.Flux[i][j]) * math.Exp(-population.LogFluxPerMag*c*numbers(law[1+j])[1])
				}
				t.Flux = append(t.Flux, row)
			}
			out = append(out, t)
		}
	}
	return out, nil
}
