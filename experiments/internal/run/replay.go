package run

import (
	"context"
	"math"
	"slices"
	"sync"

	"dashemu/edge/cache"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/internal/units"
)

// replay plays a run of a request log. A point at which nothing is random is played once for all its runs.
func (r *Runner) replay(ctx context.Context, o *Outcome, progress func(share float64)) error {
	w := r.Experiment.Points[o.Point].World
	drawn, swept := o.Run == 0 && r.Focus != nil, slices.Contains(r.Experiment.Axes, CurveKey)
	var shares []float64
	if drawn && !swept && o.Point < MostCurves {
		shares = curveShares
	}
	progressOf := func(replay int) func(float64) {
		return func(share float64) { progress((float64(replay) + share) / float64(1+len(shares))) }
	}
	play := func() (*world.Record, error) { return world.Replay(ctx, w, r.Experiment.Seed, o.Run, progressOf(0)) }
	if w.ReplaysAlike() {
		once, _ := r.replays.LoadOrStore(o.Point, sync.OnceValues(play))
		play = once.(func() (*world.Record, error))
	}
	record, err := play()
	if err != nil {
		return err
	}
	o.Measures = metrics.MeasureReplay(record)
	if drawn && swept {
		o.Curve = curveAt(nil, w, o.Measures)
	}
	for i, share := range shares {
		resized := withEdgeOf(share, w)
		if record, err = world.Replay(ctx, resized, 0, 0, progressOf(1+i)); err != nil {
			return err
		}
		o.Curve = curveAt(o.Curve, resized, metrics.MeasureReplay(record))
	}
	return nil
}

// curveShares are the sizes of cache on a miss-ratio curve, as shares of the log's objects.
var curveShares = []float64{0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1}

// withEdgeOf returns a world whose edge holds a share of the log's objects, and whose fetches take no time.
func withEdgeOf(share float64, w *spec.World) *spec.World {
	resized := *w
	resized.Backhaul, resized.Parent = nil, nil
	resized.Edge.Cache.Present = true
	resized.Edge.Cache.Capacity = w.Requests.Capacity(share, w.Edge.Cache.Segments)
	return &resized
}

func curveAt(curve Curve, w *spec.World, m metrics.Measures) Curve {
	return curve.add(w.Edge.Cache.Capacity, m.Values[metrics.Index("miss_ratio")],
		m.Values[metrics.Index("min_miss_ratio")])
}

const (
	// CurveKey is the key along which miss-ratio curves run.
	CurveKey = "edge.cache"
	// MostCurves is how many curves a figure has.
	MostCurves = 12
)

// A Curve is a request log's miss ratio at some sizes of cache.
type Curve []CurvePoint

// A CurvePoint has a size in bytes or in objects.
type CurvePoint struct {
	Bytes     float64  `json:"bytes,omitempty"`
	Objects   float64  `json:"objects,omitempty"`
	MissRatio float64  `json:"miss_ratio"`
	Bound     *float64 `json:"min_miss_ratio,omitempty"`
}

// add appends a point, unless the cache is empty. The bound may be NaN.
func (c Curve) add(capacity cache.Capacity, missRatio, bound float64) Curve {
	if capacity.Amount == 0 || math.IsNaN(missRatio) {
		return c
	}
	p := CurvePoint{MissRatio: missRatio}
	if capacity.Segments {
		p.Objects = float64(capacity.Amount)
	} else {
		p.Bytes = units.Size(capacity.Amount).Bytes()
	}
	if !math.IsNaN(bound) {
		p.Bound = &bound
	}
	return append(c, p)
}
