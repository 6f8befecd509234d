package nuts

// Climber is the earlier name of [Optimizer].
//
// Deprecated: use [Optimizer].
type Climber = Optimizer

// NewClimber is the earlier name of [NewOptimizer].
//
// Deprecated: use [NewOptimizer].
func NewClimber(scale []float64) *Optimizer { return NewOptimizer(scale) }

// Climb is the earlier name of [Optimizer.Maximize].
//
// Deprecated: use [Optimizer.Maximize].
func (o *Optimizer) Climb(target Target, start []float64) Peak { return o.Maximize(target, start) }

// ClimbAbove is the earlier name of [Optimizer.MaximizeAbove].
//
// Deprecated: use [Optimizer.MaximizeAbove].
func (o *Optimizer) ClimbAbove(target Target, start []float64, floor float64) Peak {
	return o.MaximizeAbove(target, start, floor)
}
