package search

import (
	"cmp"
	"math"
	"slices"

	"dashemu/experiments/result"
)

// An outcome is what the runs so far say of a value.
type outcome struct {
	verdict result.Verdict // Holds, Broken or Undecided
	// promising is whether every mean is within its bounds.
	promising bool
	// provisional marks a value that seems to hold because few runs, if any, have had an
	// event. It steers the search at no cost, and gets more runs only if it is the answer.
	provisional bool
	// final is whether it can have no more runs.
	final bool
}

// A candidate is a value that has been tried.
type candidate struct {
	value float64
	order int // in which the values were first tried
	outcome
}

func (c *candidate) holds() bool { return c.verdict == result.Holds || c.provisional }

// A bisection narrows down the most extreme value that holds.
type bisection struct {
	scale
	direction float64 // 1 for the largest value, −1 for the smallest
	// addRuns gives a value its next batch of runs, and sets its outcome.
	addRuns func(*candidate) error

	tried []*candidate // the least extreme first
}

func (b *bisection) run() error {
	for _, value := range b.scan() {
		if err := b.addRuns(b.add(value)); err != nil {
			return err
		}
	}
	for c := b.next(); c != nil; c = b.next() {
		if err := b.addRuns(c); err != nil {
			return err
		}
	}
	return nil
}

func (b *bisection) add(value float64) *candidate {
	c := &candidate{value: value, order: len(b.tried)}
	b.tried = append(b.tried, c)
	slices.SortFunc(b.tried, func(p, q *candidate) int { return cmp.Compare(b.direction*p.value, b.direction*q.value) })
	return c
}

// bracket returns the place of the most extreme value that holds, or −1, and of the
// nearest beyond it that fails, or the number of values. Those between are undecided.
func (b *bisection) bracket() (holds, fails int) {
	holds = len(b.tried) - 1
	for holds >= 0 && !b.tried[holds].holds() {
		holds--
	}
	fails = holds + 1
	for fails < len(b.tried) && b.tried[fails].verdict != result.Broken {
		fails++
	}
	return holds, fails
}

// next returns the value that should get more runs, or nil once the search is over.
func (b *bisection) next() *candidate {
	holds, fails := b.bracket()
	var open []*candidate
	for i := holds + 1; i < len(b.tried); i++ {
		if c := b.tried[i]; c.verdict == result.Undecided && !c.final && (i < fails || c.promising) {
			open = append(open, c)
		}
	}
	if len(open) > 0 {
		return open[len(open)/2]
	}

	// What is left between the two is too close to call. Its edges are not worth
	// finding to much less than its own width.
	width := 0.0
	if fails-holds > 2 {
		width = math.Abs(b.tried[fails-1].value - b.tried[holds+1].value)
	}
	for _, i := range []int{holds, fails - 1} {
		if i < 0 || i+1 == len(b.tried) || len(b.tried) >= b.mostValues() {
			continue
		}
		if middle, ok := b.split(b.tried[i].value, b.tried[i+1].value, width/2); ok {
			return b.add(middle)
		}
	}
	if holds >= 0 && b.tried[holds].provisional {
		return b.tried[holds]
	}
	return nil
}
