package trace

import "fmt"

// clockOrder follows a recording's times, in seconds. A phone's clock may be set
// back a little, and the rows until it has caught up are skipped.
type clockOrder struct {
	first, latest float64
	rows, skipped int
}

type placement int

const (
	inOrder placement = iota
	steppedBack
	outOfOrder
)

func (o *clockOrder) place(at float64) placement {
	const longestStepBack = 5
	if o.rows == 0 {
		o.first, o.latest = at, at
	}
	o.rows++
	switch back := o.latest - at; {
	case back <= 0:
		o.latest = at
		return inOrder
	case back > longestStepBack, at < o.first, at == o.first && back > 1: // more likely another recording
		return outOfOrder
	}
	o.skipped++
	return steppedBack
}

func (o *clockOrder) report(r *reader) error {
	if 3*o.skipped > o.rows {
		return fmt.Errorf("time runs backwards in %d of %d rows; sort them by time", o.skipped, o.rows)
	}
	if o.skipped > 0 {
		r.warnf("the clock steps back, and %d of %d rows are skipped until it has caught up", o.skipped, o.rows)
	}
	return nil
}
