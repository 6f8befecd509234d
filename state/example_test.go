package state_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

// An alert is stored twice, and its object is examined once.
func Example() {
	ctx := context.Background()
	store, err := state.Open(ctx, "", state.Options{}) // or a folder, or redis://HOST:PORT
	if err != nil {
		log.Fatal(err)
	}
	defer store.Close()

	a := alert.Alert{
		Survey: alert.ZTF, Object: "ZTF26aaaaaaa", MJD: 61000.3,
		Points: lightcurve.Curve{{MJD: 61000.3, Band: lightcurve.R, Flux: 52000, FluxErr: 3000}},
	}
	if _, err := store.Add(ctx, []alert.Alert{a, a}); err != nil {
		log.Fatal(err)
	}
	jobs, err := store.Claim(ctx, state.Changed, 10, time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	for _, job := range jobs {
		fmt.Println(job.ID(), "has", len(job.Points), "point")
		report := state.Report{Job: job, Next: state.Settled, Outcome: &state.Outcome{Verdict: "insufficient"}}
		if _, err := store.Finish(ctx, report); err != nil {
			log.Fatal(err)
		}
	}
	// Output: ztf:ZTF26aaaaaaa has 1 point
}
