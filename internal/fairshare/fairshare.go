// Package fairshare divides a capacity among flows max-min fairly.
package fairshare

import (
	"cmp"
	"math"
	"slices"
)

// A Claim is one flow's request for capacity.
type Claim[T any] struct {
	Flow   T
	Demand float64 // the most that it can use, which may be infinite
	Weight float64 // above 0
	Rate   float64 // set by Divide
}

// Divide shares a capacity by water-filling. It finds the level λ at which
//
//	Σ min(demand, weight·λ) + greedy·λ = capacity,
//
// where greedy is the total weight of further flows that take all they can get.
// It sets each claim's rate to its term of the sum, and returns λ, which is
// infinite if capacity is left over. It sorts the claims by demand over weight.
func Divide[T any](capacity, greedy float64, claims []Claim[T]) (level float64) {
	if len(claims) > 1 {
		slices.SortStableFunc(claims, func(a, b Claim[T]) int {
			return cmp.Compare(a.Demand*b.Weight, b.Demand*a.Weight)
		})
	}
	weight := greedy
	for i := range claims {
		weight += claims[i].Weight
	}
	level = math.Inf(1)
	if capacity < 0 {
		level = math.Inf(-1)
	}
	for i := range claims {
		c := &claims[i]
		offer := capacity / weight
		if c.Demand > offer*c.Weight {
			level = offer
		}
		c.Rate = min(c.Demand, offer*c.Weight)
		capacity -= c.Rate
		weight -= c.Weight
	}
	if greedy > 0 {
		return capacity / greedy
	}
	return level
}
