//go:build !purego

package vecmath

import "golang.org/x/sys/cpu"

// HasAVX2 reports whether AVX2 is in use. It takes FMA too, without which math.Exp rounds differently.
func HasAVX2() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

// These return how many numbers they have replaced. They stop at the last whole
// vector, or before the first vector that has a special case.

//go:noescape
func logAVX2(x []float64) (done int)

//go:noescape
func expAVX2(x []float64) (done int)
