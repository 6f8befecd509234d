package evaluate

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Rate is a count out of a total, with its exact (Clopper-Pearson) 95% interval.
type Rate struct {
	Count int     `json:"count"`
	Of    int     `json:"of"`
	Rate  float64 `json:"rate"`
	Lo    float64 `json:"lo"`
	Hi    float64 `json:"hi"`
}

func newRate(count, of int) Rate {
	r := Rate{Count: count, Of: of, Hi: 1}
	k, n := float64(count), float64(of)
	if count > 0 {
		r.Rate, r.Lo = k/n, distuv.Beta{Alpha: k, Beta: n - k + 1}.Quantile(0.025)
	}
	if count < of {
		r.Hi = distuv.Beta{Alpha: k + 1, Beta: n - k}.Quantile(0.975)
	}
	return r
}

func (r Rate) String() string {
	if r.Of == 0 {
		return "none"
	}
	return fmt.Sprintf("%d/%d = %.3g%% (%.3g-%.3g)", r.Count, r.Of, 100*r.Rate, 100*r.Lo, 100*r.Hi)
}

// outcomes is a set to be counted.
type outcomes []Outcome

func (all outcomes) where(keep func(Outcome) bool) outcomes {
	return slices.DeleteFunc(slices.Clone(all), func(o Outcome) bool { return !keep(o) })
}

func (all outcomes) rate(of func(Outcome) bool) Rate { return newRate(len(all.where(of)), len(all)) }

// perYear is how many real objects a year the outcomes stand for.
func (all outcomes) perYear() (sum float64) {
	for _, o := range all {
		sum += o.PerYear
	}
	return sum
}

// Spread is the median of a quantity over N objects, with its 16% and 84% quantiles.
type Spread struct {
	N      int     `json:"n"`
	Median float64 `json:"median"`
	Lo     float64 `json:"lo"`
	Hi     float64 `json:"hi"`
}

func (all outcomes) spread(of func(Outcome) float64) Spread {
	if len(all) == 0 {
		return Spread{}
	}
	values := make([]float64, len(all))
	for i, o := range all {
		values[i] = of(o)
	}
	slices.Sort(values)
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
	return Spread{N: len(values), Median: at(0.5), Lo: at(0.16), Hi: at(0.84)}
}

func (s Spread) String() string {
	if s.N == 0 {
		return "none"
	}
	return fmt.Sprintf("median %+.2f d, 68%% from %+.2f to %+.2f (%d objects)", s.Median, s.Lo, s.Hi, s.N)
}
