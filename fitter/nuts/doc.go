// Package nuts samples smooth densities that have several modes.
//
// Within a mode it runs the No-U-Turn sampler (Hoffman and Gelman 2014) with
// multinomial draws and a dense metric. Between modes it makes Metropolis
// jumps proposed from a mixture of Student-t densities, one per mode, so that
// chains visit each mode in proportion to its mass and R-hat tests the weights
// as well as the shapes. The same proposals give the evidence.
//
// To sample a density of your own:
//
//  1. Implement [Target], with its gradient.
//  2. Call [Optimizer.Maximize] from several starts, and give the peaks to [Optimizer.Modes].
//     A mode that no start leads to is never visited.
//  3. Call [Sample], or [Importance] for a rough answer without chains.
//  4. Check each quantity of interest with [Diagnose].
//
// Nothing here is safe for concurrent use, and every random number comes from the
// caller's source.
package nuts

// Target is a density over an unconstrained real vector. Implementations must
// be comparable, as pointers are.
type Target interface {
	// LogDensity returns the log density at x, and stores its gradient in grad
	// unless grad is nil. Where the density is zero or undefined it returns -Inf.
	LogDensity(x, grad []float64) float64
}
