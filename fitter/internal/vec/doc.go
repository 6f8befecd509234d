// Package vec holds the inner loops of the two families of shapes, in portable
// Go and, chosen at run time, in AVX2. The two agree to rounding, not to the
// bit. The build tag purego leaves the assembly out.
package vec

//go:generate go -C gen run . -out ../kernels_amd64.s -pkg vec
