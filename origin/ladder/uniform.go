package ladder

import (
	"fmt"
	"math"

	"dashemu/internal/bisect"
	"dashemu/internal/units"
	"dashemu/origin"
)

// Uniform returns the best ladder when wanted rates are uniform from the lowest
// to the highest, from the paper's optimality conditions.
//
// For r uniform from lowest to highest, the optimum obeys rᵢ₊₁/rᵢ = 1 + μ + ln(rᵢ/rᵢ₋₁). It bisects on the second rung
// until the recurrence ends at highest, first with μ = 0 (Phase I). If that overspends, it bisects on μ too (Phase II).
// λ is the QoE that another kB would buy. Too many rungs push the second down to the first, and are refused.
func Uniform(p Problem) (Design, error) {
	if err := p.check(1); err != nil {
		return Design{}, err
	}
	if p.Rungs > 0 {
		if d, ok := p.optimum(p.Rungs); ok {
			return d, nil
		}
	}
	best, _ := p.optimum(1)
	for n := 2; n <= maxRungs; n++ {
		d, ok := p.optimum(n)
		if !ok || d.QoE <= best.QoE {
			break
		}
		best = d
	}
	if p.Rungs > 0 {
		return Design{}, fmt.Errorf("a budget of %v cannot usefully hold %d rungs, "+
			"as the second would fall to the lowest; %d is the best number", p.Budget, p.Rungs, len(best.Bitrates))
	}
	return best, nil
}

// shoot is one trial of the shooting method. It fills in the rungs after the
// second by Eq. 23, and reports whether the one after the last would reach the
// highest rate.
func (p *Problem) shoot(rungs []origin.Rate, second, mu float64) bool {
	rungs[0] = p.Lowest
	r, ratio := second, second/float64(p.Lowest)
	for i := 1; i < len(rungs) && r < float64(p.Highest); i++ {
		rungs[i], ratio = origin.Rate(r), 1+mu+math.Log(ratio)
		r *= ratio
	}
	return r >= float64(p.Highest)
}

func (p *Problem) optimum(n int) (Design, bool) {
	rungs := make([]origin.Rate, n)
	// solve is false if the price mu pushes the second rung down to the first.
	solve := func(mu float64) bool {
		if p.shoot(rungs, float64(p.Lowest)*(1+1e-9), mu) {
			return false
		}
		overshoots := func(second float64) bool { return p.shoot(rungs, second, mu) }
		second, _ := bisect.Bracket(float64(p.Lowest), float64(p.Highest), halvings, overshoots)
		p.shoot(rungs, second, mu)
		return true
	}
	mu := 0.0
	if !solve(mu) {
		return Design{}, false
	}
	if !p.fits(rungs) { // Phase II
		_, mu = bisect.Bracket(0, float64(p.Highest/p.Lowest), halvings,
			func(mu float64) bool { return !solve(mu) || p.fits(rungs) })
		if !solve(mu) {
			return Design{}, false
		}
	}
	d := p.design(rungs, p.uniformQoE(rungs))
	d.Lambda = mu * p.A1 / (float64(p.Highest-p.Lowest) * p.Length.Seconds() / float64(units.KB))
	return d, true
}

// uniformQoE is Eq. 7, using ∫ ln(r_i/r) dr = r·(ln(r_i/r) + 1).
func (p *Problem) uniformQoE(rungs []origin.Rate) float64 {
	sum := 0.0
	for i, r := range rungs {
		next := p.Highest
		if i+1 < len(rungs) {
			next = rungs[i+1]
		}
		sum += float64(next)*(math.Log(float64(r/next))+1) - float64(r)
	}
	return p.A1 * (math.Log(p.A2) + sum/float64(p.Highest-p.Lowest))
}
