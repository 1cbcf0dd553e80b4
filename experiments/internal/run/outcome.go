package run

import (
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// An Outcome is one run of one point.
type Outcome struct {
	Point, Run int
	metrics.Measures
	PerCell []result.Cell

	// These are only there if they were asked for.
	Timeline *Timeline
	Cells    *Cells
	Segments string // a line of CSV for each request
	Curve    Curve
	Requests map[string]string // a log in CSV, by the name of its edge
}
