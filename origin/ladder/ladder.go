// Package ladder chooses the bitrates to store under a storage budget, after
// Zhang, Wen, Chen and Khisti. A viewer who wants the rate r gets the highest
// stored r_i ≤ r, and scores A1·ln(A2·r_i/r).
package ladder

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"dashemu/internal/bisect"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// maxRungs is the most rungs of any design.
const maxRungs = 100

// A Problem asks for a ladder. A file takes its rate × Length + Overhead.
type Problem struct {
	Lowest, Highest  origin.Rate // the first rung, and the most that anyone wants
	A1, A2           float64
	Budget, Overhead origin.Size
	Length           time.Duration
	Rungs            int // or 0 for the best number
}

// A Design is a ladder and what it achieves.
type Design struct {
	Bitrates []origin.Rate
	QoE      float64 // the mean score
	Stored   origin.Size
	// Lambda is the QoE that another kB would buy. It is 0 in Phase I, where the
	// budget does not bind. Only Uniform sets it.
	Lambda float64
}

func (p *Problem) stored(rungs []origin.Rate) float64 {
	sum := 0.0
	for _, r := range rungs {
		sum += float64(r)*p.Length.Seconds() + float64(p.Overhead)
	}
	return sum
}

func (p *Problem) fits(rungs []origin.Rate) bool { return p.stored(rungs) <= float64(p.Budget) }

func (p *Problem) design(rungs []origin.Rate, qoe float64) Design {
	return Design{Bitrates: rungs, QoE: qoe, Stored: origin.Size(math.Ceil(p.stored(rungs)))}
}

func kilobytes(bits float64) origin.Size { return origin.Size(math.Ceil(bits/8000)) * units.KB }

func (p *Problem) check(videos int) error {
	if p.Lowest <= 0 || p.Highest <= p.Lowest {
		return fmt.Errorf("the highest rate, %v, must be above the lowest, %v", p.Highest, p.Lowest)
	}
	if p.A1 <= 0 || p.A2 <= 0 || p.Length <= 0 || p.Rungs < 0 || p.Rungs > maxRungs {
		return fmt.Errorf("a1, a2 and the length must be above zero, and the rungs at most %d", maxRungs)
	}
	if least := float64(videos) * p.stored([]origin.Rate{p.Lowest}); least > float64(p.Budget) {
		return fmt.Errorf("a budget of %v cannot hold the lowest rung of %s; %v would",
			p.Budget, text.Count(videos, "video"), kilobytes(least))
	}
	return nil
}

// Spaced returns evenly or geometrically spaced rungs from the lowest rate,
// reaching as high as the budget allows.
func Spaced(p Problem, geometric bool) (Design, error) {
	if err := p.check(1); err != nil {
		return Design{}, err
	}
	rungs := make([]origin.Rate, max(p.Rungs, 1))
	exceedsBudget := func(top float64) bool {
		for i := range rungs {
			part := float64(i) / float64(max(len(rungs)-1, 1))
			if geometric {
				rungs[i] = p.Lowest * origin.Rate(math.Pow(top/float64(p.Lowest), part))
			} else {
				rungs[i] = p.Lowest + (origin.Rate(top)-p.Lowest)*origin.Rate(part)
			}
		}
		return !p.fits(rungs)
	}
	if exceedsBudget(float64(p.Lowest) * 1.01) {
		return Design{}, fmt.Errorf("a budget of %v cannot hold %d rungs; they need over %v",
			p.Budget, p.Rungs, kilobytes(p.stored(rungs)))
	}
	top, _ := bisect.Bracket(float64(p.Lowest), float64(p.Highest), halvings, exceedsBudget)
	exceedsBudget(top)
	return p.design(rungs, p.uniformQoE(rungs)), nil
}

// halvings brings a search for a rate or a price to the precision of a float64.
const halvings = 56

// Fit finds A1 and A2 by least squares, from opinion scores of the rates up to
// highest. It also returns the sum of the squared residuals.
func Fit(rates []origin.Rate, scores []float64, highest origin.Rate) (a1, a2, residual float64, err error) {
	var x, y []float64
	for i, rate := range rates {
		if rate <= highest {
			x, y = append(x, math.Log(float64(rate/highest))), append(y, scores[i])
		}
	}
	if len(x) < 2 || slices.Min(x) == slices.Max(x) {
		return 0, 0, 0, fmt.Errorf("a fit needs scores at two or more bitrates up to the highest, %v", highest)
	}
	intercept, a1 := stat.LinearRegression(x, y, nil, false)
	a2 = math.Exp(intercept / a1)
	if a1 <= 0 || a2 == 0 || math.IsInf(a2, 0) {
		return 0, 0, 0, errors.New("the scores do not rise with the bitrate, so they cannot be fitted; " +
			"check the columns, or give a1 and a2")
	}
	for i := range x {
		deviation := y[i] - intercept - a1*x[i]
		residual += deviation * deviation
	}
	return a1, a2, residual, nil
}
