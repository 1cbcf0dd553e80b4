package search

import (
	"cmp"
	"math"
	"slices"

	"dashemu/experiments/internal/load"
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

// A scale chooses the values to try in a range.
type scale struct {
	low, high float64
	whole     bool
	// resolution is the share of a value within which the answer need not be narrowed.
	resolution float64
}

// IsLogarithmic reports whether a range is divided by ratios rather than differences.
func IsLogarithmic(low, high float64) bool { return low > 0 && high >= 10*low }

// between returns the value a share of the way from a to b.
func (s scale) between(a, b, share float64) float64 {
	if IsLogarithmic(s.low, s.high) {
		return a * math.Pow(b/a, share)
	}
	return a + share*(b-a)
}

// roundest returns the value with the fewest digits that is near a share of the way
// from a to b.
func (s scale) roundest(a, b, share, slack float64) float64 {
	exact := s.between(a, b, share)
	from, to := s.between(a, b, share-slack), s.between(a, b, share+slack)
	from, to = min(from, to), max(from, to)
	if from <= 0 && 0 <= to {
		return 0
	}
	for digits := 1; digits < 13; digits++ {
		if v := load.RoundToDigits(exact, digits); from <= v && v <= to {
			exact = v
			break
		}
	}
	if s.whole {
		return math.Round(exact)
	}
	return exact
}

// scanSteps is the number of parts into which the first values divide the range.
const scanSteps = 6

// scan returns the first values, which span the range. Halving alone would never
// notice an outcome that is not monotonic.
func (s scale) scan() []float64 {
	values := []float64{s.low}
	for i := 1; i < scanSteps; i++ {
		values = append(values, s.roundest(s.low, s.high, float64(i)/scanSteps, 0.25/scanSteps))
	}
	return slices.Compact(append(values, s.high))
}

// closeEnough is the gap between two values that is not worth dividing.
func (s scale) closeEnough(a, b float64) float64 {
	if s.whole {
		return 1
	}
	size := min(math.Abs(a), math.Abs(b))
	if s.low <= 0 { // a share of a value near zero would be no limit at all
		size = max(size, (s.high-s.low)/1000)
	}
	return s.resolution * size
}

// splitSlack is how far from the middle of a gap a rounder value may lie.
const splitSlack = 0.1

// split returns a value near the middle of two, unless they are no farther apart than
// the resolution or than a given distance.
func (s scale) split(a, b, least float64) (middle float64, ok bool) {
	if math.Abs(b-a) <= max(least, s.closeEnough(a, b))*(1+1e-9) {
		return 0, false
	}
	middle = s.roundest(a, b, 0.5, splitSlack)
	if s.whole {
		middle = min(max(middle, min(a, b)+1), max(a, b)-1)
	}
	return middle, true
}

// mostValues is how many values a search may try: the scan, and then enough to narrow
// its widest gap from both sides.
func (s scale) mostValues() int {
	values, widest := s.scan(), 1.0
	for i := 1; i < len(values); i++ {
		a, b := values[i-1], values[i]
		if a < 0 && b > 0 {
			widest = max(widest, (b-a)/s.closeEnough(0, 0))
		}
		widest = max(widest, (b-a)/s.closeEnough(a, b))
	}
	splits := math.Ceil(math.Log(widest) / -math.Log(0.5+splitSlack))
	return len(values) + 2*int(splits)
}
