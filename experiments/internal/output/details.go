package output

import (
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/run"
	"dashemu/internal/percentile"
)

// Details is what the figures need beyond the summary. It is kept for only a
// few points.
type Details struct {
	Format int          `json:"format"`
	Points []Detail     `json:"points"`
	Curves []PointCurve `json:"curves,omitempty"`
}

// A Detail is a closer look at one point.
type Detail struct {
	Point int `json:"point"` // its index in the summary
	// Percentiles are those from 0 to 100 of each session metric.
	Percentiles map[string][]float64 `json:"percentiles"`
	Timeline    *run.Timeline        `json:"timeline,omitempty"`
	Cells       *run.Cells           `json:"cells,omitempty"`
}

const mostSeries = 12

// Focus picks the points to look at closely: the variants in the middle of the
// sweep or, with only one variant, points spread over the sweep.
func Focus(points, variants int) []int {
	var focus []int
	if variants > 1 {
		first := (points/variants - 1) / 2 * variants
		for i := range min(variants, 2*mostSeries) {
			focus = append(focus, first+i)
		}
		return focus
	}
	n := min(points, mostSeries/2)
	for i := range n {
		focus = append(focus, i*(points-1)/max(n-1, 1))
	}
	return focus
}

// Distribute takes the percentiles from each session metric's sorted values.
func (d *Detail) Distribute(sorted func(metric int) []float64) {
	d.Percentiles = map[string][]float64{}
	for k := range metrics.OfSessions {
		values, name := sorted(k), metrics.All[k].Name
		for p := 0; p <= 100 && len(values) > 0; p++ {
			d.Percentiles[name] = append(d.Percentiles[name], percentile.OfSorted(values, float64(p)/100))
		}
	}
}

// Fits reports whether the details can belong to a summary with so many points.
func (d *Details) Fits(points int) bool {
	for _, detail := range d.Points {
		if detail.Point < 0 || detail.Point >= points {
			return false
		}
		if t := detail.Timeline; t != nil {
			for _, n := range []int{len(t.Arrived), len(t.Bitrate), len(t.Throughput), len(t.Duration), len(t.Buffer), len(t.Outcome)} {
				if n != len(t.Requested) {
					return false
				}
			}
		}
	}
	return true
}
