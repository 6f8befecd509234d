package picture

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// ticks steps by 1, 2 or 5 times a power of ten, and writes each value in
// full. The library's own can round two neighbours to the same label.
type ticks struct{}

func (ticks) Ticks(lo, hi float64) (out []plot.Tick) {
	const most = 7
	power := math.Floor(math.Log10((hi - lo) / most))
	if math.IsNaN(power) || math.IsInf(power, 0) {
		return nil
	}
	step := math.Pow(10, power)
	for _, factor := range []float64{2, 2.5, 2} {
		if (hi-lo)/step > most {
			step *= factor
		}
	}
	digits := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for i, first := 0.0, math.Ceil(lo/step); i <= most && (first+i)*step <= hi; i++ {
		value := (first + i) * step
		out = append(out, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'f', digits, 64)})
	}
	return out
}

// clockTicks labels hours, which may run beyond a day, as the times of a clock.
type clockTicks struct{}

func (clockTicks) Ticks(lo, hi float64) (out []plot.Tick) {
	const most = 7
	step := math.Ceil((hi - lo) / most)
	for hour := math.Ceil(lo/step) * step; hour <= hi; hour += step {
		out = append(out, plot.Tick{Value: hour, Label: fmt.Sprintf("%02d:00", (int(hour)%24+24)%24)})
	}
	return out
}
