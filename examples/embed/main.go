// Command embed shows snblend's filter inside another broker, which needs
// neither Kafka nor cgo:
//
//	go run ./examples/embed
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/lightcurve"
)

// broker stands for your own, which keeps each object's photometry.
type broker struct {
	profile filter.Profile
	curves  map[string]lightcurve.Curve
}

func (b *broker) onAlert(a alert.Alert) {
	if b.profile.Triage.Reason(a) == "" {
		b.curves[a.Object] = lightcurve.Merge(b.curves[a.Object], a.Points)
	}
}

// onMorning could fit on many goroutines: Examine is safe for concurrent use.
func (b *broker) onMorning(ctx context.Context, object string) error {
	r, err := b.profile.Examine(ctx, object, b.curves[object])
	if err != nil {
		return err
	}
	if r.Verdict == filter.Candidate {
		fmt.Printf("%s: %s, delay %.0f d\n", object, r.Verdict, r.Delay.Median)
	} else {
		fmt.Printf("%s: %s\n", object, r.Verdict)
	}
	return nil
}

func main() {
	b := broker{profile: filter.ProfileFor(alert.ZTF), curves: map[string]lightcurve.Curve{}}
	supernova := func(day float64) float64 { return 1e5 * math.Exp(-day/20) / (1 + math.Exp(-day/3)) }
	for i := range 60 {
		day, band := 2*float64(i)-15, []lightcurve.Band{lightcurve.G, lightcurve.R}[i%2]
		for object, flux := range map[string]float64{"single": supernova(day), "double": supernova(day) + supernova(day-30)} {
			point := lightcurve.Point{MJD: 60000 + day, Band: band, Flux: flux, FluxErr: 1500, Exposure: int64(i + 1)}
			b.onAlert(alert.Alert{Survey: alert.ZTF, Object: object, MJD: point.MJD, Points: lightcurve.Curve{point}})
		}
	}
	for _, object := range []string{"single", "double"} {
		if err := b.onMorning(context.Background(), object); err != nil {
			log.Fatal(err)
		}
	}
}
