package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/render"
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
		if !present || metric == "stalled_share" {
			continue
		}
		scale := render.ScaleOf(metric, largest)
		p := newPlot(axisLabel(metric, scale), "Share of sessions at or below")
		f := &Figure{Name: "cdf " + metric, section: "Distributions over sessions", width: columnWidth, height: plotHeight, panels: []*plot.Plot{p}}
		for k, d := range details.Points {
			var curve, marks plotter.XYs
			for i, value := range d.Percentiles[metric] {
				curve = append(curve, plotter.XY{X: value / scale.Divisor, Y: float64(i) / 100})
				if (i+7*k)%33 == 16 {
					marks = append(marks, curve[i])
				}
			}
			addLine(p, curve, lookOf(k).line)
			addMarkers(p, marks, lookOf(k).marker)
			name, where := focusLabels(s, d.Point)
			f.Caption = metrics.Named(metric).Label + " (" + metric + ")" + where
			if len(details.Points) > 1 {
				f.legend = append(f.legend, legendEntry{label: printable(name, longestLabel), look: lookOf(k)})
			}
		}
		loosen(&p.X)
		figures = append(figures, f)
	}
	return figures
}

func tradeOffs(s *result.Summary) []*Figure {
	cost := "backhaul_bytes"
	if slices.Contains(s.Show, "total_origin_bytes") {
		cost = "total_origin_bytes"
	}
	var figures []*Figure
	for _, quality := range []string{"bitrate_kbps", "qoe_linear", "mos_stall", "mos_viewport"} {
		if quality == "mos_viewport" && !slices.Contains(s.Show, quality) {
			continue
		}
		if f := scatter(s, cost, quality); f != nil {
			f.Name, f.Caption, f.section = "tradeoff "+quality, metrics.Named(quality).Label+" against backhaul traffic", "Quality against backhaul"
			figures = append(figures, f)
		}
	}
	return figures
}

// scatter draws the points that have both metrics, or returns nil if none has.
func scatter(s *result.Summary, across, up string) *Figure {
	xScale, _ := scaleFor(s, across)
	yScale, _ := scaleFor(s, up)
	p, sweep, drawn := newPlot(axisLabel(across, xScale), axisLabel(up, yScale)), newSweep(s), false
	f := &Figure{width: columnWidth, height: plotHeight, panels: []*plot.Plot{p}}
	names, series := grouped(pointsOf(s), variantOf)
	for k, points := range series {
		look := lookOf(k)
		var means plotter.XYs
		for _, point := range slices.DeleteFunc(points, func(p *result.Point) bool { return p.Samples[across] == nil || p.Samples[up] == nil }) {
			left, x, right := span(point.Metrics[across], xScale)
			low, y, high := span(point.Metrics[up], yScale)
			addLine(p, plotter.XYs{{X: left, Y: y}, {X: right, Y: y}}, look.solid())
			addLine(p, plotter.XYs{{X: x, Y: low}, {X: x, Y: high}}, look.solid())
			means, drawn = append(means, plotter.XY{X: x, Y: y}), true
			if sweep != nil && !sweep.numeric && len(s.Points) <= mostSeries {
				addLabel(p, means[len(means)-1], printable(fmt.Sprint(point.Params[sweep.key]), 16))
			}
		}
		if look.line.Width = 0; len(s.Sweep) == 1 && sweep != nil && sweep.numeric {
			look.line.Width = 0.6
			addLine(p, means, look.line)
		}
		if addMarkers(p, means, look.marker); len(series) > 1 && len(means) > 0 {
			f.legend = append(f.legend, legendEntry{label: printable(names[k], longestLabel), look: look})
		}
	}
	if !drawn {
		return nil
	}
	loosen(&p.X)
	loosen(&p.Y)
	return f
}
