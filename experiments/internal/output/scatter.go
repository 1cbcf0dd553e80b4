package output

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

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
		addCross(p, low, mean, high, look)
		means = append(means, mean)
	}
	return means
}

func addCross(p *plot.Plot, low, mean, high plotter.XY, look look) {
	addLine(p, plotter.XYs{{X: low.X, Y: mean.Y}, {X: high.X, Y: mean.Y}}, look.solid())
	addLine(p, plotter.XYs{{X: mean.X, Y: low.Y}, {X: mean.X, Y: high.Y}}, look.solid())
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
	f := &Figure{Caption: caption, width: columnWidth, height: plotHeight, across: across, up: up}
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

// plannedAgainstMeasured shows what a placement's QoE is worth to real players.
func plannedAgainstMeasured(s *result.Summary) []*Figure {
	var figures []*Figure
	for _, pair := range [][3]string{
		{"planned_qoe_on_hits", "mos_viewport_on_hits", "Requests that the cache serves"},
		{"planned_qoe", "mos_viewport", "All requests. The plan scores a miss as 0, while a player fetches it"},
	} {
		f := scatter(s, pair[0], pair[1], pair[2])
		if f == nil {
			continue
		}
		equal := draw.LineStyle{Color: rgb(0x888888), Width: 0.6, Dashes: []vg.Length{2, 2}}
		for _, p := range f.panels {
			low, high := min(p.X.Min, p.Y.Min), max(p.X.Max, p.Y.Max)
			addLine(p, plotter.XYs{{X: low, Y: low}, {X: high, Y: high}}, equal)
		}
		f.Name, f.section = pair[0]+" against measured", "Planned against measured QoE"
		f.legend = append(f.legend, legendEntry{label: "as planned", look: look{line: equal}})
		figures = append(figures, f)
	}
	return figures
}
