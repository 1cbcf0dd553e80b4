package search

import (
	"math"
	"testing"

	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

// bisect searches with verdicts that need no runs, and returns the values on either side of the limit.
func bisect(t *testing.T, s scale, direction float64, verdict func(float64) result.Verdict) (holds, fails float64) {
	t.Helper()
	b := bisection{scale: s, direction: direction, addRuns: func(c *candidate) error {
		c.outcome = outcome{verdict: verdict(c.value), final: true}
		return nil
	}}
	testenv.Must(t, b.run())
	// The risk of a wrong answer is divided among this many values.
	if len(b.tried) > s.mostValues() {
		t.Errorf("it tried %d values, of at most %d", len(b.tried), s.mostValues())
	}
	i, j := b.bracket()
	return b.tried[i].value, b.tried[j].value
}

func TestBisectionFindsAnyLimitToItsResolution(t *testing.T) {
	for _, s := range []scale{{low: 1, high: 200, whole: true}, {low: 1e6, high: 1e9, resolution: 0.01}, {low: 2, high: 9, resolution: 0.001}} {
		for step := range 97 {
			limit := s.low + (s.high-s.low)*math.Pow((float64(step)+0.5)/97, 2)
			for _, direction := range []float64{1, -1} {
				holds, fails := bisect(t, s, direction, func(v float64) result.Verdict {
					if direction*(v-limit) <= 0 {
						return result.Holds
					}
					return result.Broken
				})
				gap := s.resolution * limit
				if s.whole {
					gap = 1
				}
				if (holds-limit)*(fails-limit) > 0 || math.Abs(fails-holds) > gap*1.000001 {
					t.Errorf("%+v: a limit of %v was put from %v to %v", s, limit, holds, fails)
				}
			}
		}
	}
}

func TestUndecidedValuesLieBetweenTheAnswerAndTheFailure(t *testing.T) {
	holds, fails := bisect(t, scale{low: 0, high: 100, resolution: 0.01}, 1, func(v float64) result.Verdict {
		switch {
		case v <= 40:
			return result.Holds
		case v < 44:
			return result.Undecided
		}
		return result.Broken
	})
	// Each edge is found to half the undecided range's width.
	if holds < 38 || holds > 40 || fails < 44 || fails > 46 {
		t.Errorf("it holds at %v and fails at %v", holds, fails)
	}
}
