package output

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/internal/percentile"
)

// Details is what the figures need beyond the summary.
type Details struct {
	Format int          `json:"format"`
	Points []Detail     `json:"points"`           // those of overview, with every metric
	Others []Detail     `json:"others,omitempty"` // with the shown metrics
	Curves []PointCurve `json:"curves,omitempty"`
}

// A Detail is a closer look at one point.
type Detail struct {
	Point int `json:"point"` // its index in the summary
	// Percentiles are those from 0 to 100 of metrics of sessions.
	Percentiles map[string][]float64 `json:"percentiles"`
	// Stalled names the session of all runs that stalled longest, if any did.
	Stalled *LongestStalled `json:"stalled,omitempty"`

	// Only the points of Focus have these. Timeline is a typical session.
	Timeline *run.Timeline `json:"timeline,omitempty"`
	Worst    *run.Timeline `json:"worst,omitempty"`
	Cells    *run.Cells    `json:"cells,omitempty"`

	medians []*run.Timeline // of the first runs
}

// LongestStalled is the session of a point with the most stall time.
type LongestStalled struct {
	Run     int     `json:"run"`
	Client  int     `json:"client"`
	Seconds float64 `json:"stall_s"`
}

const mostSeries = 12

// evenly picks at most so many of the numbers below n, with the first and the last.
func evenly(n, most int) (picked []int) {
	for i := range min(n, most) {
		picked = append(picked, i*(n-1)/max(min(n, most)-1, 1))
	}
	return picked
}

// overview picks the variants in the middle of the sweep or, with only one variant, points spread over the sweep.
func overview(points, variants int) (picked []int) {
	if variants == 1 {
		return evenly(points, mostSeries/2)
	}
	for i := range min(variants, 2*mostSeries) {
		picked = append(picked, (points/variants-1)/2*variants+i)
	}
	return picked
}

// Focus picks the points whose sessions and cells are drawn: all of a few, and otherwise those of the overview.
func Focus(points, variants int) []int {
	if points <= mostSeries {
		return evenly(points, points)
	}
	return overview(points, variants)
}

// NewDetails has room for every point or, of a very large sweep, for the Focus and a hundred others of its values.
func NewDetails(points, variants int) *Details {
	const mostPlaces, mostVariants = 100, 48
	kept := Focus(points, variants)
	for _, place := range evenly(points/variants, mostPlaces*min(variants, len(palette))/variants) {
		for i := range min(variants, mostVariants) {
			kept = append(kept, place*variants+i)
		}
	}
	slices.Sort(kept)
	d := &Details{Format: result.Format}
	for _, point := range slices.Compact(kept) {
		list := &d.Others
		if slices.Contains(overview(points, variants), point) {
			list = &d.Points
		}
		*list = append(*list, Detail{Point: point})
	}
	return d
}

// all lists the details in the order of their points.
func (d *Details) all() []Detail {
	return slices.SortedStableFunc(slices.Values(slices.Concat(d.Points, d.Others)), func(a, b Detail) int { return a.Point - b.Point })
}

// Add takes what the figures need of a run. Runs must come in order.
func (d *Details) Add(o *run.Outcome) {
	for _, list := range [][]Detail{d.Points, d.Others} {
		if i, kept := slices.BinarySearchFunc(list, o.Point, func(d Detail, point int) int { return d.Point - point }); kept {
			list[i].add(o)
		}
	}
}

func (detail *Detail) add(o *run.Outcome) {
	if o.Run == 0 {
		detail.Cells = o.Cells
	}
	if o.Timeline != nil {
		detail.medians = append(detail.medians, o.Timeline)
	}
	if o.Worst != nil && (detail.Worst == nil || o.Worst.Compare(detail.Worst.Experience) > 0) {
		detail.Worst = o.Worst
	}
	stalled := metrics.Index("stall_s")
	for _, s := range o.Sessions {
		if seconds := s.Values[stalled]; seconds > 0 && (detail.Stalled == nil || seconds > detail.Stalled.Seconds) {
			detail.Stalled = &LongestStalled{o.Run, s.Client, seconds}
		}
	}
}

// Finish takes the percentiles of metrics from their sorted values, and chooses the typical sessions.
func (d *Details) Finish(show []string, sorted func(point, metric int) []float64) {
	for i := range d.Points {
		d.Points[i].finish(metrics.Names(), sorted)
	}
	for i := range d.Others {
		d.Others[i].finish(show, sorted)
	}
}

func (detail *Detail) finish(names []string, sorted func(point, metric int) []float64) {
	detail.Percentiles = map[string][]float64{}
	for k := range metrics.OfSessions {
		if name := metrics.All[k].Name; slices.Contains(names, name) {
			values := sorted(detail.Point, k)
			for p := 0; p <= 100 && len(values) > 0; p++ {
				detail.Percentiles[name] = append(detail.Percentiles[name], percentile.OfSorted(values, float64(p)/100))
			}
		}
	}
	if len(detail.medians) > 0 {
		slices.SortStableFunc(detail.medians, func(a, b *run.Timeline) int { return a.Compare(b.Experience) })
		detail.Timeline = detail.medians[(len(detail.medians)-1)/2]
	}
}

// Fits reports whether the details can belong to a summary with so many points.
func (d *Details) Fits(points int) bool {
	for _, detail := range d.all() {
		if detail.Point < 0 || detail.Point >= points {
			return false
		}
		for _, t := range []*run.Timeline{detail.Timeline, detail.Worst} {
			if t == nil {
				continue
			}
			for _, n := range []int{len(t.Arrived), len(t.Bitrate), len(t.Throughput), len(t.Duration), len(t.Buffer), len(t.Outcome)} {
				if n != len(t.Requested) {
					return false
				}
			}
		}
	}
	return true
}

// byPlace groups the details by their values of the swept keys, which it names.
func (d *Details) byPlace(s *result.Summary) (places []string, groups [][]Detail) {
	for _, detail := range d.all() {
		if place := placeOf(s, &s.Points[detail.Point]); len(places) == 0 || place != places[len(places)-1] {
			places, groups = append(places, place), append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], detail)
	}
	return places, groups
}

// firstShown is the group that the report opens with: the nearest to the middle that has timelines, if any has.
func firstShown(groups [][]Detail) int {
	middle := (len(groups) - 1) / 2
	for i := range groups {
		if k := (middle + i) % len(groups); groups[k][0].Timeline != nil {
			return k
		}
	}
	return middle
}

// closeUps draws the distributions, the cells and the sessions at each point of the sweep.
func closeUps(s *result.Summary, details *Details) (figures []*Figure) {
	places, groups := details.byPlace(s)
	overlaid := len(s.Variants()) == 1 && len(places) > 1
	if overlaid {
		var some []Detail
		for _, i := range evenly(len(groups), mostSeries/2) {
			some = append(some, groups[i][0])
		}
		figures = distributions(s, some, func(p *result.Point) string { return placeOf(s, p) })
	}
	for i, group := range groups {
		for _, f := range slices.Concat(distributions(s, group, variantOf), cellFigures(s, group), timelines(s, group)) {
			f.place, f.point = i+1, cmp.Or(f.point, places[i])
			if overlaid || i != firstShown(groups) {
				f.Name += " " + places[i]
			}
			figures = append(figures, f)
		}
	}
	return figures
}

func distributions(s *result.Summary, details []Detail, name func(*result.Point) string) []*Figure {
	var figures []*Figure
	for _, metric := range s.Show {
		largest, present := 0.0, false
		for _, d := range details {
			if values := d.Percentiles[metric]; len(values) > 1 {
				largest, present = max(largest, math.Abs(values[len(values)-1])), true
			}
		}
		if !present || !metrics.Named(metric).HasTails() {
			continue
		}
		figures = append(figures, distribution(s, details, name, metric, metrics.ScaleOf(metric, largest)))
	}
	return figures
}

func distribution(s *result.Summary, details []Detail, name func(*result.Point) string, metric string, scale metrics.Scale) *Figure {
	const share = "Share of sessions at or below"
	f := &Figure{
		Name: "cdf " + metric, Caption: metrics.Named(metric).Label + " (" + metric + ")", section: "Distributions over sessions",
		width: columnWidth, height: plotHeight, across: metric,
	}
	names := make([]string, len(details))
	curves := make([]plotter.XYs, len(details))
	for k, d := range details {
		for i, value := range d.Percentiles[metric] {
			curves[k] = append(curves[k], plotter.XY{X: value / scale.Divisor, Y: float64(i) / 100})
		}
		names[k] = name(&s.Points[d.Point])
	}
	if crowded(len(details)) {
		f.drawSmallMultiples(names, axisLabel(metric, scale), share, func(p *plot.Plot, k int, look look) {
			addLine(p, curves[k], look.line)
		})
		f.loosenPanels()
		return f
	}
	p := newPlot(axisLabel(metric, scale), share)
	for k, curve := range curves {
		var marks plotter.XYs
		for i := range curve {
			if (i+7*k)%33 == 16 {
				marks = append(marks, curve[i])
			}
		}
		addLine(p, curve, lookOf(k).line)
		addMarkers(p, marks, lookOf(k).marker)
		if len(curves) > 1 {
			f.legend = append(f.legend, legendEntry{label: printable(names[k], longestLabel), look: lookOf(k)})
		}
	}
	loosen(&p.X)
	f.panels = []*plot.Plot{p}
	return f
}
