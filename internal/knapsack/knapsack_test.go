package knapsack

import (
	"math"
	"math/rand/v2"
	"testing"
)

func bruteForce(classes []Class, capacity int64) float64 {
	if capacity < 0 {
		return math.Inf(-1)
	}
	if len(classes) == 0 {
		return 0
	}
	best := math.Inf(-1)
	for i, o := range classes[0].Options {
		best = max(best, classes[0].value(i)+bruteForce(classes[1:], capacity-o.Weight))
	}
	return best
}

func TestSolveEqualsBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 5000 {
		classes, capacity := make([]Class, 1+random.IntN(6)), random.Int64N(60)
		for k := range classes {
			options := make([]Option, 1+random.IntN(5))
			for i := range options {
				options[i] = Option{random.Int64N(30), float64(random.IntN(20))}
			}
			classes[k] = Class{Frontier(options, func(o *Option) Option { return *o }), float64(random.IntN(4)) / 3}
			capacity += classes[k].Options[0].Weight
		}
		s, want := Solve(classes, capacity), bruteForce(classes, capacity)
		value := 0.0
		for k, i := range s.Choices {
			value, capacity = value+classes[k].value(i), capacity-classes[k].Options[i].Weight
		}
		if capacity < 0 || math.Abs(value-want) > 1e-9 || math.Abs(s.Value-want) > 1e-9 || s.Bound != s.Value {
			t.Fatalf("case %d: %+v is worth %v with %d to spare, want %v", trial, s, value, capacity, want)
		}
	}
}
