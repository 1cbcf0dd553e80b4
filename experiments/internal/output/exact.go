package output

import (
	"slices"

	"dashemu/experiments/result"
)

// isExact reports whether nothing random reached any point.
func isExact(s *result.Summary) bool {
	return !slices.ContainsFunc(s.Points, func(p result.Point) bool { return !p.Exact })
}

// shownOf drops the limits of an exact result's interval, which would pass for a precise estimate.
func shownOf(s *result.Summary, i result.Interval) *result.Interval {
	if isExact(s) {
		return &result.Interval{Mean: i.Mean}
	}
	return &i
}
