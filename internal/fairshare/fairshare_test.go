package fairshare

import (
	"math"
	"math/rand/v2"
	"testing"

	"dashemu/internal/testenv"
)

func TestRatesSolveTheEquation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		claims := make([]Claim[int], random.IntN(6))
		for i := range claims {
			claims[i] = Claim[int]{Demand: 4 * random.Float64(), Weight: 0.1 + random.Float64()}
			if random.IntN(5) == 0 {
				claims[i].Demand = math.Inf(1)
			}
		}
		capacity, greedy := 10*random.Float64(), float64(random.IntN(3))
		level := Divide(capacity, greedy, claims)
		used := 0.0
		for _, c := range claims {
			testenv.Near(t, "a rate", c.Rate, min(c.Demand, c.Weight*level), 1e-12)
			used += c.Rate
		}
		if !math.IsInf(level, 1) {
			testenv.Near(t, "the capacity in use", used+greedy*level, capacity, 1e-12)
		} else if greedy > 0 || used > capacity {
			t.Errorf("%v of %v is used at an infinite level, with %v greedy flows", used, capacity, greedy)
		}
	}
}
