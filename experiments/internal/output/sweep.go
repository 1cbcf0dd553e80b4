package output

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/units"
)

const longestLabel = 44

func scaleFor(s *result.Summary, metric string) (scale metrics.Scale, present bool) {
	largest := 0.0
	for i := range s.Points {
		e, ok := s.Points[i].Metrics[metric]
		largest, present = max(largest, math.Abs(e.Mean)), present || ok
	}
	return metrics.ScaleOf(metric, largest), present
}

// span is an estimate in a scale's unit. Without an interval, low = high = mean.
func span(e result.Estimate, scale metrics.Scale) (low, mean, high float64) {
	low, mean, high = e.Mean, e.Mean, e.Mean
	if e.Low != nil {
		low, high = *e.Low, *e.High
	}
	return low / scale.Divisor, mean / scale.Divisor, high / scale.Divisor
}

func metricFigures(s *result.Summary) []*Figure {
	var figures []*Figure
	sweep := newSweep(s)
	for _, metric := range s.Show {
		if scale, present := scaleFor(s, metric); !present {
			continue
		} else if sweep == nil {
			figures = append(figures, rowsFigure(pointsOf(s), metric, scale, ""))
		} else {
			figures = append(figures, sweep.figures(metric, scale)...)
		}
	}
	return figures
}

// A sweep lays points out along the key with the most values. Series are the
// variants, and each combination of the other keys gets a figure; with one
// variant, those combinations are the series.
type sweep struct {
	summary   *result.Summary
	label     string
	values    []string
	positions []float64
	numeric   bool
	key       string
	others    []string
}

func newSweep(s *result.Summary) *sweep {
	w := &sweep{summary: s}
	for _, key := range s.Sweep {
		var values []string
		for i := range s.Points {
			if value := fmt.Sprint(s.Points[i].Params[key]); !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
		if len(values) > max(len(w.values), 1) {
			w.key, w.values = key, values
		}
	}
	if w.key == "" {
		return nil
	}
	w.others = slices.DeleteFunc(slices.Clone(s.Sweep), func(key string) bool { return key == w.key })
	var unit string
	w.positions, unit, w.numeric = positions(w.values)
	w.label = keyInWords(w.key) + unit
	return w
}

func reading[T ~int64 | ~float64](parse func(string) (T, error), per float64) func(string) (float64, error) {
	return func(s string) (float64, error) {
		v, err := parse(s)
		return float64(v) / per, err
	}
}

// positions places values by size if they are all of one kind of quantity, and
// otherwise in their order.
func positions(values []string) (at []float64, unit string, numeric bool) {
	for _, kind := range []struct {
		unit string
		read func(string) (float64, error)
	}{
		{"", func(s string) (float64, error) { return strconv.ParseFloat(s, 64) }},
		{" (Mbit/s)", reading(units.ParseRate, 1e6)}, {" (MB)", reading(units.ParseSize, 8e6)},
		{" (s)", reading(units.ParseDuration, 1e9)}, {" (dB)", reading(units.ParseDecibels, 1)},
	} {
		at = at[:0]
		for _, value := range values {
			// "500m" may be a time or a distance, so it is left as it is written.
			if x, err := kind.read(value); err == nil && value[len(value)-1] != 'm' && !math.IsNaN(x-x) {
				at = append(at, x)
			}
		}
		if len(at) == len(values) {
			return at, kind.unit, true
		}
	}
	at = at[:0]
	for i := range values {
		at = append(at, float64(i))
	}
	return at, "", false
}

// grouped splits points by a label, in order of first appearance.
func grouped(points []*result.Point, label func(*result.Point) string) (labels []string, groups [][]*result.Point) {
	index := map[string]int{}
	for _, p := range points {
		i, ok := index[label(p)]
		if !ok {
			i, index[label(p)] = len(labels), len(labels)
			labels, groups = append(labels, label(p)), append(groups, nil)
		}
		groups[i] = append(groups[i], p)
	}
	return labels, groups
}

func pointsOf(s *result.Summary) []*result.Point {
	points := make([]*result.Point, len(s.Points))
	for i := range points {
		points[i] = &s.Points[i]
	}
	return points
}

func variantOf(p *result.Point) string { return p.Variant }

func (w *sweep) figures(metric string, scale metrics.Scale) []*Figure {
	facet := func(p *result.Point) string { return result.Label(result.DefaultVariant, p.Params, w.others) }
	series, points := variantOf, pointsOf(w.summary)
	if labels, _ := grouped(points, facet); len(w.summary.Variants()) == 1 && len(labels) <= mostSeries {
		facet, series = func(*result.Point) string { return result.DefaultVariant }, facet
	}
	const mostFacets = 9
	var figures []*Figure
	labels, facets := grouped(points, facet)
	for i, points := range facets[:min(len(facets), mostFacets)] {
		if !w.numeric && len(w.values) <= mostPanels && crowded(len(w.summary.Variants())) {
			_, cases := grouped(points, w.valueOf)
			for _, each := range cases {
				figures = append(figures, rowsFigure(each, metric, scale, placeOf(w.summary, each[0])))
			}
			continue
		}
		f := &Figure{
			Name: metric, Caption: metrics.Named(metric).Label + " (" + metric + ")", section: "Sweeps",
			width: columnWidth, height: plotHeight, up: metric,
		}
		if len(facets) > 1 {
			f.Name, f.point = f.Name+" "+labels[i], labels[i]
		}
		if i == mostFacets-1 && len(facets) > mostFacets {
			f.Caption += fmt.Sprintf(". The other %d combinations are only in the tables", len(facets)-mostFacets)
		}
		w.draw(f, points, series, metric, scale)
		figures = append(figures, f)
	}
	return figures
}

func (w *sweep) valueOf(p *result.Point) string { return fmt.Sprint(p.Params[w.key]) }

func (w *sweep) draw(
	f *Figure, points []*result.Point, series func(*result.Point) string, metric string, scale metrics.Scale,
) {
	names, lines := grouped(points, series)
	if !crowded(len(lines)) {
		p := newPlot(w.label, axisLabel(metric, scale))
		for k, line := range lines {
			w.addSeries(p, line, metric, scale, lookOf(k), (float64(k)+0.5)/float64(len(lines))-0.5)
			if len(lines) > 1 {
				f.legend = append(f.legend, legendEntry{label: printable(names[k], longestLabel), look: lookOf(k)})
			}
		}
		f.panels = []*plot.Plot{p}
	} else {
		f.drawSmallMultiples(names, w.label, axisLabel(metric, scale), func(p *plot.Plot, k int, look look) {
			w.addSeries(p, lines[k], metric, scale, look, 0)
		})
	}
	for _, p := range f.panels {
		w.finishAxes(p)
	}
}

// addSeries draws a line in a band or, over names, markers with bars that are
// set apart by shift.
func (w *sweep) addSeries(p *plot.Plot, points []*result.Point, metric string, scale metrics.Scale, look look, shift float64) {
	position := func(p *result.Point) float64 { return w.positions[slices.Index(w.values, w.valueOf(p))] }
	slices.SortStableFunc(points, func(a, b *result.Point) int { return int(math.Copysign(1, position(a)-position(b))) })
	var means, band plotter.XYs
	for _, point := range points {
		e, ok := point.Metrics[metric]
		if !ok {
			continue
		}
		x := position(point)
		low, mean, high := span(e, scale)
		if !w.numeric {
			x += shift * 0.6
			addLine(p, plotter.XYs{{X: x, Y: low}, {X: x, Y: high}}, look.solid())
		}
		means = append(means, plotter.XY{X: x, Y: mean})
		band = slices.Insert(band, len(band)/2, plotter.XY{X: x, Y: low}, plotter.XY{X: x, Y: high})
	}
	if w.numeric {
		if look.line.Color != faint().line.Color {
			addArea(p, band, look.tint())
		}
		addLine(p, means, look.line)
	}
	addMarkers(p, means, look.marker)
}

func (w *sweep) finishAxes(p *plot.Plot) {
	loosen(&p.Y)
	if w.numeric {
		loosen(&p.X)
		return
	}
	var ticks plot.ConstantTicks
	letters := 0
	for i, value := range w.values {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: printable(value, 22)})
		letters = max(letters, len(ticks[i].Label))
	}
	p.X.Tick.Marker, p.X.Min, p.X.Max = ticks, -0.5, float64(len(ticks))-0.5
	if letters*len(ticks) > longestLabel {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/6, -1, -0.8
	}
}

// placeOf names a point's swept values. It is empty without a sweep.
func placeOf(s *result.Summary, p *result.Point) string {
	return strings.TrimPrefix(result.Label("", p.Params, s.Sweep), " at ")
}
