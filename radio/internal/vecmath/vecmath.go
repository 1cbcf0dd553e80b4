// Package vecmath takes logarithms and exponentials of many numbers at once. Each
// result has the very bits that package math gives.
//
// It is fastest for a multiple of Block numbers, and next for a multiple of Lanes.
package vecmath

import "math"

const (
	// Lanes is how many numbers one instruction takes.
	Lanes = 4
	// Block is how many are worked on together, so that the processor need not wait for each step.
	Block = 4 * Lanes
)

// Log replaces each number by its math.Log.
func Log(x []float64) {
	done := 0
	if HasAVX2() {
		done = logAVX2(x)
	}
	for i := done; i < len(x); i++ {
		x[i] = math.Log(x[i])
	}
}

// Exp replaces each number by its math.Exp.
func Exp(x []float64) {
	done := 0
	if HasAVX2() {
		done = expAVX2(x)
	}
	for i := done; i < len(x); i++ {
		x[i] = math.Exp(x[i])
	}
}

// Ratios replaces each number of decibels by its ratio, as units.Decibels.Ratio gives it.
func Ratios(x []float64) {
	for i := range x {
		x[i] *= math.Ln10 / 10
	}
	Exp(x)
}
