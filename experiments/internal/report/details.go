// Package report draws a result as figures, and as one page that works offline.
package report

import (
	"math"
	"time"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/stats"
	"dashemu/experiments/internal/world"
)

// Details is what the figures need beyond the summary. It is kept for only a
// few points.
type Details struct {
	Format int      `json:"format"`
	Points []Detail `json:"points"`
}

// A Detail is a closer look at one point.
type Detail struct {
	Point int `json:"point"` // its index in the summary
	// Percentiles are those from 0 to 100 of each session metric.
	Percentiles map[string][]float64 `json:"percentiles"`
	Timeline    *Timeline            `json:"timeline,omitempty"`
	Cells       *Cells               `json:"cells,omitempty"`
}

// A Timeline is one session of the first run. Times are seconds since it began.
type Timeline struct {
	Client  int          `json:"client"`
	Startup float64      `json:"startup_s"`
	End     float64      `json:"end_s"`
	Stalls  [][2]float64 `json:"stalls_s"` // start and end

	// The rest have an entry for each segment.
	Requested  []float64 `json:"requested_s"`
	Arrived    []float64 `json:"arrived_s"`
	Bitrate    []float64 `json:"bitrate_kbps"`
	Throughput []float64 `json:"throughput_kbps"`
	Duration   []float64 `json:"duration_s"`
	Buffer     []float64 `json:"buffer_s"`
	Outcome    []int     `json:"outcome"` // 0 miss, 1 hit, 2 late hit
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

// Observe takes the timeline from a run: that of the middle measured client,
// who is the same viewer in every variant.
func (d *Detail) Observe(record *world.Record) {
	if record.Radio != nil {
		d.Cells = observeCells(record)
	}
	var measured []*world.Session
	for i := range record.Sessions {
		if s := &record.Sessions[i]; s.Arrival >= record.Spec.Warmup {
			measured = append(measured, s)
		}
	}
	if len(measured) == 0 {
		return
	}
	s := measured[(len(measured)-1)/2]
	since := func(t time.Duration) float64 { return seconds(t - s.Arrival) }
	t := &Timeline{Client: s.Client, Startup: seconds(s.Startup), End: since(s.End)}
	const mostSegments = 2000
	for i, download := range s.Downloads {
		if i == mostSegments {
			t.End = since(download.Requested)
			break
		}
		t.Requested, t.Arrived = append(t.Requested, since(download.Requested)), append(t.Arrived, since(download.Arrived))
		t.Bitrate = append(t.Bitrate, s.Video.Bitrate(download.Segment.Level).Kbps())
		t.Throughput = append(t.Throughput, math.Round(download.Throughput().Kbps()))
		t.Duration, t.Buffer = append(t.Duration, seconds(s.Video.Duration(i))), append(t.Buffer, seconds(download.Buffer))
		t.Outcome = append(t.Outcome, int(download.Outcome))
	}
	for _, stall := range s.Stalls {
		if since(stall.At) < t.End {
			t.Stalls = append(t.Stalls, [2]float64{since(stall.At), since(stall.At + stall.Length)})
		}
	}
	d.Timeline = t
}

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }

// Distribute takes the percentiles from each session metric's sorted values.
func (d *Detail) Distribute(sorted func(metric int) []float64) {
	d.Percentiles = map[string][]float64{}
	for k := range metrics.OfSessions {
		values, name := sorted(k), metrics.All[k].Name
		for p := 0; p <= 100 && len(values) > 0; p++ {
			d.Percentiles[name] = append(d.Percentiles[name], stats.Percentile(values, float64(p)/100))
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
