// Package vec holds the inner loops of the fit, in portable Go, in AVX2 and in AVX-512.
//
// The two sets of assembly agree to the bit, and a timing at the start chooses between
// them. The portable kernels agree with them to rounding. The build tag purego leaves
// the assembly out, and GODEBUG=cpu.avx512f=off holds it to AVX2.
package vec

//go:generate go -C gen run . -out ../kernels_amd64.s -pkg vec
