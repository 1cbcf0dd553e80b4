package judge

import (
	"math"
	"slices"

	"dashemu/engine"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
)

// A Collector keeps each run's values, and a bounded sample of the sessions.
// Runs must be added in a fixed order.
type Collector struct {
	experiment *load.Outline
	points     []point
}

type point struct {
	series
	groups  map[string]*series
	cells   metrics.MeanOfCells
	clients clientCounts
	notes   []string
	empty   int // runs without a measured session
}

// series holds the values of all of a point's clients, or of one group.
type series struct {
	count, planned int         // of runs
	runs           [][]float64 // by metric; nil if no run has had it
	sessions       reservoir
}

// reservoir is a uniform sample of sessions (Vitter's algorithm R).
type reservoir struct {
	rows   [][]float64
	limit  int
	seen   int
	random engine.Stream
}

// NewCollector returns an empty collector.
func NewCollector(e *load.Outline) *Collector {
	limit := max(200, min(50_000, 1_000_000/len(e.Points)))
	newSeries := func(width int) series {
		return series{planned: e.Runs, runs: make([][]float64, width),
			sessions: reservoir{limit: limit, random: engine.NewStream(0, 0)}}
	}
	c := &Collector{experiment: e, points: make([]point, len(e.Points))}
	for i, p := range e.Points {
		c.points[i] = point{series: newSeries(len(metrics.All)), groups: map[string]*series{}}
		for _, name := range p.Groups {
			if name != "" {
				c.points[i].groups[name] = new(newSeries(len(metrics.OfSessions)))
			}
		}
	}
	return c
}

// Add adds a run.
func (c *Collector) Add(o *run.Outcome) {
	p, groups := &c.points[o.Point], c.experiment.Points[o.Point].Groups
	p.add(o.Values)
	for g, values := range o.Groups {
		if values != nil {
			p.groups[groups[g]].add(values)
		}
	}
	for _, s := range o.Sessions {
		if s.Plays() || !o.HasViewers() {
			p.sessions.add(s.Values)
		}
		if o.Groups[s.Group] != nil {
			p.groups[groups[s.Group]].sessions.add(s.Values)
		}
	}
	p.cells.Add(o.PerCell)
	p.clients.add(&o.Measures)
	p.notes = metrics.MergeNotes(p.notes, o.Notes)
	if len(o.Sessions) == 0 && !c.experiment.Points[o.Point].OfLog {
		p.empty++
	}
}

func (s *series) add(values []float64) {
	for k, v := range values {
		if s.runs[k] == nil {
			if math.IsNaN(v) {
				continue
			}
			s.runs[k] = slices.Repeat([]float64{math.NaN()}, s.count)
		}
		if len(s.runs[k]) == cap(s.runs[k]) {
			s.runs[k] = slices.Grow(s.runs[k], max(1, s.planned-s.count))
		}
		s.runs[k] = append(s.runs[k], v)
	}
	s.count++
}

func (r *reservoir) add(row []float64) {
	r.seen++
	if len(r.rows) < r.limit {
		r.rows = append(r.rows, row)
	} else if i := r.random.IntN(r.seen); i < r.limit {
		r.rows[i] = row
	}
}

func (r *reservoir) column(metric int) []float64 {
	column := make([]float64, 0, len(r.rows))
	for _, row := range r.rows {
		if !math.IsNaN(row[metric]) {
			column = append(column, row[metric])
		}
	}
	return column
}

// Sessions returns a session metric's sampled values at a point, sorted.
func (c *Collector) Sessions(point, metric int) []float64 {
	column := c.points[point].sessions.column(metric)
	slices.Sort(column)
	return column
}

func (c *Collector) runs() int { return c.points[0].count }

// Wanted is the number of runs that the precision target calls for, given the
// runs so far. It is their number once no more are needed or allowed.
func (c *Collector) Wanted() int {
	have := c.runs()
	needed, _ := c.needed()
	if needed <= have {
		return have
	}
	// A jump to the projected number looks at the data seldom, and each look
	// is a chance to stop on a variance that is low by luck.
	const mostGrowth = 10
	return min(max(needed, have+have/4), have*mostGrowth, c.experiment.MostRuns)
}

// needed returns the runs that the widest interval needs, and its metric.
func (c *Collector) needed() (runs int, metric string) {
	target := c.experiment.Precision
	if target == nil {
		return 0, ""
	}
	for i := range c.points {
		exact := c.exact(i)
		for _, name := range target.Metrics {
			sample := ForMetric(name, c.points[i].runs[metrics.Index(name)], exact)
			if n := c.runsForPrecision(sample); n > runs {
				runs, metric = n, name
			}
		}
	}
	return runs, metric
}

// runsForPrecision is the runs that one sample needs, or 0 if it has enough.
func (c *Collector) runsForPrecision(s Sample) int {
	if s.N < 2 {
		return 0
	}
	target, confidence := c.experiment.Precision, c.experiment.Confidence
	want := max(target.Absolute, target.Relative*math.Abs(s.Mean))
	narrow := func(i result.Interval) bool { return HalfWidth(i) <= want }
	needed := 0
	switch {
	case s.Symmetric():
		if have := s.HalfWidth(confidence); have > want {
			return runsFor(c.runs(), have, want)
		}
	case want > 0: // no interval is narrow beside a mean of zero
		needed = s.runsUntil(confidence, narrow)
	}
	// A handful of events says little more about their size than none.
	if s.Problem == NoEvent || s.Problem == Rare {
		needed = max(needed, RunsToTrustZero(confidence))
	}
	if needed <= s.N {
		return 0
	}
	// Not every run need have the metric.
	return int(min(math.Ceil(float64(needed)*float64(c.runs())/float64(s.N)), MostRuns))
}

// exact reports whether nothing random reaches a point's results.
func (c *Collector) exact(point int) bool {
	outline := c.experiment.Points[point]
	return c.points[point].steady() && !outline.HidesChance && outline.Replay <= c.runs()
}
