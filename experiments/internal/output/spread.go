package output

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// focusLabels names a detailed point among the others, and says where in the
// sweep they all are.
func focusLabels(s *result.Summary, point int) (name, where string) {
	p := &s.Points[point]
	values := result.Label(result.DefaultVariant, p.Params, s.Sweep)
	switch {
	case len(s.Sweep) == 0:
		return p.Variant, ""
	case len(s.Variants()) == 1:
		return values, ""
	}
	return p.Variant, " at " + values
}

func distributions(s *result.Summary, details *Details) []*Figure {
	var figures []*Figure
	for _, metric := range s.Show {
		largest, present := 0.0, false
		for _, d := range details.Points {
			if values := d.Percentiles[metric]; len(values) > 1 {
				largest, present = max(largest, math.Abs(values[len(values)-1])), true
			}
		}
		if !present || !metrics.Named(metric).HasTails() {
			continue
		}
		figures = append(figures, distribution(s, details.Points, metric, metrics.ScaleOf(metric, largest)))
	}
	return figures
}

func distribution(s *result.Summary, details []Detail, metric string, scale metrics.Scale) *Figure {
	const share = "Share of sessions at or below"
	f := &Figure{Name: "cdf " + metric, section: "Distributions over sessions", width: columnWidth, height: plotHeight}
	names := make([]string, len(details))
	curves := make([]plotter.XYs, len(details))
	for k, d := range details {
		for i, value := range d.Percentiles[metric] {
			curves[k] = append(curves[k], plotter.XY{X: value / scale.Divisor, Y: float64(i) / 100})
		}
		name, where := focusLabels(s, d.Point)
		names[k] = name
		f.Caption = metrics.Named(metric).Label + " (" + metric + ")" + where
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

func tradeOffs(s *result.Summary) []*Figure {
	cost := "backhaul_bytes"
	if slices.Contains(s.Show, "total_origin_bytes") {
		cost = "total_origin_bytes"
	}
	qualities := []string{"mos", "bitrate_kbps", "qoe_linear"}
	if slices.Contains(s.Show, "mos") && crowded(len(s.Variants())) {
		qualities = qualities[:1] // each would fill a page, and mos sums them up
	}
	for _, name := range []string{"mos_stall", "mos_viewport"} {
		if slices.Contains(s.Show, name) {
			qualities = append(qualities, name)
		}
	}
	var figures []*Figure
	for _, quality := range qualities {
		if f := scatter(s, cost, quality, metrics.Named(quality).Label+" against backhaul traffic"); f != nil {
			f.Name, f.section = "tradeoff "+quality, "Quality against backhaul"
			figures = append(figures, f)
		}
	}
	return figures
}

// scatterAxes are the two metrics of a scatter plot.
type scatterAxes struct {
	across, up     string
	xScale, yScale metrics.Scale
}

func (a scatterAxes) labels() (x, y string) {
	return axisLabel(a.across, a.xScale), axisLabel(a.up, a.yScale)
}

func (a scatterAxes) newPlot() *plot.Plot { return newPlot(a.labels()) }

func (a scatterAxes) holds(p *result.Point) bool {
	return p.Samples[a.across] != nil && p.Samples[a.up] != nil
}

func (a scatterAxes) spans(p *result.Point) (low, mean, high plotter.XY) {
	left, x, right := span(p.Metrics[a.across], a.xScale)
	bottom, y, top := span(p.Metrics[a.up], a.yScale)
	return plotter.XY{X: left, Y: bottom}, plotter.XY{X: x, Y: y}, plotter.XY{X: right, Y: top}
}

// addBars draws the intervals of the points that have both metrics, and returns their means.
func (a scatterAxes) addBars(p *plot.Plot, points []*result.Point, look look) (means plotter.XYs) {
	for _, point := range points {
		if !a.holds(point) {
			continue
		}
		low, mean, high := a.spans(point)
		addLine(p, plotter.XYs{{X: low.X, Y: mean.Y}, {X: high.X, Y: mean.Y}}, look.solid())
		addLine(p, plotter.XYs{{X: mean.X, Y: low.Y}, {X: mean.X, Y: high.Y}}, look.solid())
		means = append(means, mean)
	}
	return means
}

// scatter draws the points that have both metrics, or returns nil if none has.
func scatter(s *result.Summary, across, up, caption string) *Figure {
	axes := scatterAxes{across: across, up: up}
	axes.xScale, _ = scaleFor(s, across)
	axes.yScale, _ = scaleFor(s, up)
	points := slices.DeleteFunc(pointsOf(s), func(p *result.Point) bool { return !axes.holds(p) })
	if len(points) == 0 {
		return nil
	}
	f := &Figure{Caption: caption, width: columnWidth, height: plotHeight}
	sweep := newSweep(s)
	joined := len(s.Sweep) == 1 && sweep != nil && sweep.numeric
	if !crowded(len(s.Variants())) {
		points = pointsOf(s) // so that each variant has the look that it has in other figures
	}
	names, series := grouped(points, variantOf)
	add := func(p *plot.Plot, k int, look look) plotter.XYs {
		means := axes.addBars(p, series[k], look)
		if joined {
			look.line.Width = 0.6
			addLine(p, means, look.line)
		}
		addMarkers(p, means, look.marker)
		return means
	}
	if crowded(len(series)) {
		if cases := judge.SplitBy(s, s.Sweep); len(cases) <= mostPanels && !joined {
			f.drawLabelled(s, cases, axes)
			return f
		}
		x, y := axes.labels()
		f.drawSmallMultiples(names, x, y, func(p *plot.Plot, k int, look look) { add(p, k, look) })
		f.loosenPanels()
		return f
	}
	p := axes.newPlot()
	for k := range series {
		series[k] = slices.DeleteFunc(series[k], func(p *result.Point) bool { return !axes.holds(p) })
		look := lookOf(k)
		means := add(p, k, look)
		if sweep != nil && !sweep.numeric && len(s.Points) <= mostSeries {
			for i, point := range series[k] {
				addLabel(p, means[i], printable(sweep.valueOf(point), 16))
			}
		}
		look.line.Width = 0
		if joined {
			look.line.Width = 0.6
		}
		if len(series) > 1 && len(means) > 0 {
			f.legend = append(f.legend, legendEntry{label: printable(names[k], longestLabel), look: look})
		}
	}
	f.panels = []*plot.Plot{p}
	f.loosenPanels()
	return f
}
