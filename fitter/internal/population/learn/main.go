// Command learn writes the population's classes from labelled light curves:
//
//	go run ./fitter/internal/population/learn ../shared/data/lightcurves > classes.json
//
// It learns from the tuning half of each set, so that the checking half
// measures the result fairly.
package main

import (
	"encoding/json"
	"log"
	"os"

	"github.com/snblend/snblend/fitter/internal/population"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: learn FOLDER, which holds the ztf-dr1, ztf-bts, lsst-elasticc and denissenya sets")
	}
	examples, err := readExamples(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	var classes []*population.Class
	for _, r := range recipes {
		classes = append(classes, r.learn(examples[r.name]))
	}
	if err := json.NewEncoder(os.Stdout).Encode(classes); err != nil {
		log.Fatal(err)
	}
}
