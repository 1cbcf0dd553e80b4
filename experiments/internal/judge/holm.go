package judge

import (
	"cmp"
	"slices"
)

// Holm says which p-values are significant, such that the chance of any false
// alarm among them is at most alpha, however they depend on each other.
func Holm(p []float64, alpha float64) []bool {
	order := make([]int, len(p))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	significant := make([]bool, len(p))
	for rank, i := range order {
		if p[i] > alpha/float64(len(p)-rank) {
			break
		}
		significant[i] = true
	}
	return significant
}
