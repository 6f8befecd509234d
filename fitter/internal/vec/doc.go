// Package vec holds the inner loops of the fit, in portable Go and, chosen at run
// time, in AVX2 and AVX-512. They agree to rounding, not to the bit. The build tag
// purego leaves the assembly out, and GODEBUG=cpu.avx512f=off holds it to AVX2.
package vec

//go:generate go -C gen run . -out ../kernels_amd64.s -pkg vec
