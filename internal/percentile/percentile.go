// Package percentile finds percentiles without sorting.
package percentile

import (
	"math"
	"math/bits"
	"slices"
)

// Of returns the p-th quantile, from 0 to 1, interpolated between the two nearest values.
// It reorders the values, of which there must be one or more, and none NaN.
func Of(values []float64, p float64) float64 {
	below := int(p * float64(len(values)-1))
	if below == len(values)-1 {
		return slices.Max(values)
	}
	selectRank(values, below+1)
	greatest := slices.Index(values, slices.Max(values[:below+1]))
	values[below], values[greatest] = values[greatest], values[below]
	return OfSorted(values, p)
}

// OfSorted is Of for values that are in order already.
func OfSorted(sorted []float64, p float64) float64 {
	place, share := math.Modf(p * float64(len(sorted)-1))
	i := int(place)
	return sorted[i] + share*(sorted[min(i+1, len(sorted)-1)]-sorted[i])
}

// selectRank puts at a rank the value that sorting would, with none greater before it. It is
// quickselect, which sorts what is left once that is little or the pivots have been poor.
func selectRank(values []float64, rank int) {
	const few = 8
	for tries := 2 * bits.Len(uint(len(values))); len(values) > few && tries > 0; tries-- {
		a, b, c := values[len(values)/4], values[len(values)/2], values[len(values)*3/4]
		pivot := max(min(a, b), min(max(a, b), c))
		less := moveToFront(values, pivot)
		if less == 0 { // the pivot is the least, so set aside those that equal it
			less = moveToFront(values, math.Nextafter(pivot, math.Inf(1)))
			if rank < less {
				return
			}
		}
		if rank < less {
			values = values[:less]
		} else {
			values, rank = values[less:], rank-less
		}
	}
	slices.Sort(values)
}

// moveToFront moves the values below a limit to the front, and counts them. It has no branch to mispredict.
func moveToFront(values []float64, limit float64) (count int) {
	for i, value := range values {
		values[i] = values[count]
		values[count] = value
		below := 0
		if value < limit {
			below = 1
		}
		count += below
	}
	return count
}
