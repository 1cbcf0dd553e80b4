package judge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"dashemu/internal/bisect"
)

// This file has Gaffke's interval for the mean of values from 0 to 1, in the form
// of Learned-Miller and Thomas (arXiv:1905.06208). Add a run of 1 to the sample,
// and average with weights drawn uniformly from all that sum to one. The upper
// limit is a quantile of that average. It never falls when a value rises, and for
// zeros and ones it is Clopper and Pearson's.

// A tally is a value, and how many runs have it.
type tally struct{ value, runs float64 }

// boundedInterval counts each value repeat times, and leaves a chance of tail
// beyond each limit.
func boundedInterval(values []float64, repeat, tail float64) (low, high float64) {
	var tallies, mirrored []tally
	for _, v := range slices.Sorted(slices.Values(values)) {
		if len(tallies) == 0 || tallies[len(tallies)-1].value != v {
			tallies = append(tallies, tally{value: v})
		}
		tallies[len(tallies)-1].runs += repeat
	}
	for _, t := range tallies {
		mirrored = append(mirrored, tally{1 - t.value, t.runs})
	}
	const mostExactRuns = 100 // the exact method takes quadratic time
	chance := saddlepointChanceAbove
	if repeat == 1 && len(values) <= mostExactRuns {
		chance = exactChanceAbove
	}
	upperLimit := func(sample []tally) float64 {
		sample = append(sample, tally{1, 1})
		if !slices.ContainsFunc(sample, func(t tally) bool { return t.value < 1 }) {
			return 1
		}
		return bisect.Least(0, 1, func(m float64) bool { return chance(sample, m) <= tail })
	}
	return 1 - upperLimit(mirrored), upperLimit(tallies)
}

// exactChanceAbove is the chance that the weighted average exceeds m. The weights
// are independent exponentials over their sum, so it is the chance that
// Σ Eᵢ·(xᵢ − m) over the values above m outlasts Σ Eⱼ·(m − xⱼ) over those below:
// a race of two chains of memoryless stages.
func exactChanceAbove(sample []tally, m float64) float64 {
	var below []float64
	for _, t := range sample {
		if t.value < m {
			below = append(below, slices.Repeat([]float64{m - t.value}, int(t.runs))...)
		}
	}
	// outlasts[j] is the chance that the stages so far outlast j stages of below.
	outlasts := make([]float64, len(below)+1)
	outlasts[0] = 1
	for _, t := range sample {
		above := t.value - m
		for k := 0; above > 0 && k < int(t.runs); k++ {
			for j, b := range below {
				outlasts[j+1] = (above*outlasts[j] + b*outlasts[j+1]) / (above + b)
			}
		}
	}
	return outlasts[len(below)]
}

// saddlepointChanceAbove is Lugannani and Rice's approximation to the same chance,
// from the cumulant function K(s) = −Σ ln(1 − s·(xᵢ − m)). It is only precise in
// the upper tail.
func saddlepointChanceAbove(sample []tally, m float64) float64 {
	slope := func(s float64) (sum float64) {
		for _, t := range sample {
			sum += t.runs * (t.value - m) / (1 - s*(t.value-m))
		}
		return sum
	}
	if slope(0) >= 0 {
		return 1
	}
	s := bisect.Least(0, 1/(1-m), func(s float64) bool { return slope(s) >= 0 })
	cumulant, curvature := 0.0, 0.0
	for _, t := range sample {
		d := t.value - m
		cumulant -= t.runs * math.Log1p(-s*d)
		curvature += t.runs * (d / (1 - s*d)) * (d / (1 - s*d))
	}
	w, u := math.Sqrt(max(0, -2*cumulant)), s*math.Sqrt(curvature)
	if w < 0.01 { // the formula divides by almost zero
		return 0.5
	}
	return distuv.UnitNormal.Survival(w) + distuv.UnitNormal.Prob(w)*(1/u-1/w)
}
