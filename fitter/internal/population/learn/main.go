// Command learn writes the classes of transient and the population of lenses:
//
//	go run ./fitter/internal/population/learn DATA
//
// DATA is the folder that docs/data.md describes, with spectra/ and lightcurves/.
// It learns from the spectra, from the mock lenses, and from the tuning half of each
// set of light curves but the sky's, so that the checking half measures the result fairly.
package main

import (
	"encoding/json"
	"flag"
	"log"
	"os"
	"path/filepath"
	"regexp"

	"github.com/snblend/snblend/fitter/internal/population"
)

func main() {
	log.SetFlags(0)
	out := flag.String("out", "fitter/internal", "folder that holds the packages population and census")
	omit := flag.String("omit", "^$", "regular expression of spectra to leave out, to measure how the classes carry over to others")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: learn [-out FOLDER] [-omit PATTERN] DATA, which holds spectra/ and lightcurves/")
	}
	if err := run(flag.Arg(0), *out, *omit); err != nil {
		log.Fatal(err)
	}
}

func run(data, out, omit string) error {
	omitted, err := regexp.Compile(omit)
	if err != nil {
		return err
	}
	lenses, err := learnLenses(filepath.Join(data, "lightcurves", "sky", "lenses.csv.gz"))
	if err != nil {
		return err
	}
	if err := write(filepath.Join(out, "census", "lenses.json"), lenses); err != nil {
		return err
	}
	plans, err := readPlans(filepath.Join(data, "spectra"), omitted.MatchString)
	if err != nil {
		return err
	}
	examples, err := readExamples(filepath.Join(data, "lightcurves"))
	if err != nil {
		return err
	}
	var classes []*population.Class
	for _, p := range plans {
		classes = append(classes, p.learn(examples[p.recipe.Name])...)
	}
	return write(filepath.Join(out, "population", "classes.json"), classes)
}

func write[T any](path string, value T) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}
