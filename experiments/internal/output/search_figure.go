package output

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// A checkCurve is one check at one point of a search.
type checkCurve struct {
	*result.SearchPoint
	bound int // among the point's
}

// SearchFigures draws each check against the searched key: over the whole range, and then
// near the answers. Variants share a figure, and each combination of swept values has its own.
func SearchFigures(s *result.Search, logarithmic bool) []*Figure {
	const mostCaptions = 24
	var captions []string
	curves := map[string][]checkCurve{}
	for i := range s.Points {
		p := &s.Points[i]
		for k, bound := range p.Bounds {
			caption := bound.Text
			if len(s.Sweep) > 0 {
				caption += " at " + result.Label(result.DefaultVariant, p.Params, s.Sweep)
			}
			if curves[caption] == nil {
				captions = append(captions, caption)
			}
			curves[caption] = append(curves[caption], checkCurve{p, k})
		}
	}
	var figures []*Figure
	for i, caption := range captions[:min(len(captions), mostCaptions)] {
		name := fmt.Sprintf("search-%d-%s", i+1, curves[caption][0].Bounds[curves[caption][0].bound].Metric)
		figures = append(figures, searchFigure(s, curves[caption], s.Low, s.High, logarithmic))
		figures[len(figures)-1].Name, figures[len(figures)-1].Caption = name, caption
		if low, high := nearAnswers(curves[caption]); low < high && high-low < (s.High-s.Low)/2 {
			near := searchFigure(s, curves[caption], low, high, false)
			near.Name, near.Caption = name+"-near", caption+", near the answer"
			figures = append(figures, near)
		}
	}
	return figures
}

// nearAnswers spans the trials from just inside each answer to just past the first failure.
func nearAnswers(curves []checkCurve) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, c := range curves {
		for i := range c.Trials {
			if t := &c.Trials[i]; t == c.Trial(c.Value) || t == c.Trial(c.FailsAt) {
				low = min(low, c.Trials[max(i-1, 0)].Value)
				high = max(high, c.Trials[min(i+1, len(c.Trials)-1)].Value)
			}
		}
	}
	return low, high
}

// keyAxis picks the unit in which a key's values are drawn.
func keyAxis(s *result.Search, largest float64) (label string, divisor float64) {
	unit, divisor := s.Unit, 1.0
	if prefixed := map[string]string{"bytes": "B", "bit/s": "bit/s", "Hz": "Hz"}[unit]; prefixed != "" {
		for _, prefix := range []string{"k", "M", "G", "T"} {
			if largest >= 1000*divisor {
				unit, divisor = prefix+prefixed, 1000*divisor
			}
		}
	}
	label = keyInWords(s.Key)
	if unit != "" {
		label += " (" + printable(unit, 12) + ")"
	}
	return label, divisor
}

func searchFigure(s *result.Search, curves []checkCurve, low, high float64, logarithmic bool) *Figure {
	bound := curves[0].Bounds[curves[0].bound]
	limits := slices.DeleteFunc([]*float64{bound.Min, bound.Max}, func(v *float64) bool { return v == nil })
	scale := metrics.ScaleOf(bound.Metric, math.Abs(*limits[len(limits)-1]))
	yLabel := axisLabel(bound.Metric, scale)
	if bound.Relative {
		scale, yLabel = metrics.Scale{Divisor: 1}, metrics.Named(bound.Metric).Label+", relative change"
	} else if bound.Versus != "" {
		yLabel = "Change in " + yLabel
	}
	xLabel, divisor := keyAxis(s, high)
	p := newPlot(xLabel, yLabel)
	f := &Figure{width: columnWidth, height: plotHeight, panels: []*plot.Plot{p}}
	if len(s.Sweep) > 0 {
		f.point = result.Label(result.DefaultVariant, curves[0].Params, s.Sweep)
	}
	if bound.Versus == "" {
		f.up = bound.Metric
	}
	for k, c := range curves {
		var means plotter.XYs
		for _, t := range c.Trials {
			if interval := t.Checks[c.bound].Interval; interval != nil && low <= t.Value && t.Value <= high {
				bottom, mean, top := span(result.Estimate{Interval: *interval}, scale)
				x := t.Value / divisor
				addLine(p, plotter.XYs{{X: x, Y: bottom}, {X: x, Y: top}}, lookOf(k).solid())
				means = append(means, plotter.XY{X: x, Y: mean})
			}
		}
		addLine(p, means, lookOf(k).line)
		addMarkers(p, means, lookOf(k).marker)
		if len(curves) > 1 {
			f.legend = append(f.legend, legendEntry{label: printable(c.Variant, longestLabel), look: lookOf(k)})
		}
	}
	for _, limit := range limits {
		p.Y.Min, p.Y.Max = min(p.Y.Min, *limit/scale.Divisor), max(p.Y.Max, *limit/scale.Divisor)
	}
	loosen(&p.Y)
	p.X.Min, p.X.Max = low/divisor, high/divisor
	if logarithmic {
		p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, logTicks(text.Number)
	}
	f.legend = append(f.legend, addBounds(p, bound, scale))
	for k, c := range curves {
		if c.Value != nil && low <= *c.Value && *c.Value <= high {
			x := *c.Value / divisor
			style := draw.LineStyle{Color: lookOf(k).line.Color, Width: 0.7, Dashes: []vg.Length{1, 2}}
			addLine(p, plotter.XYs{{X: x, Y: p.Y.Min}, {X: x, Y: p.Y.Max}}, style)
		}
	}
	return f
}

// addBounds draws a check's limits, and shades what lies beyond them.
func addBounds(p *plot.Plot, bound result.Bound, scale metrics.Scale) legendEntry {
	entry := legendEntry{label: "bound", fill: color.NRGBA{0xD5, 0x5E, 0x00, 0x1a}}
	entry.line = draw.LineStyle{Color: rgb(0xD55E00), Width: 1}
	left, right := p.X.Min, p.X.Max
	edges := []float64{p.Y.Min, p.Y.Max}
	for i, limit := range []*float64{bound.Min, bound.Max} {
		if limit != nil {
			y := *limit / scale.Divisor
			addArea(p, plotter.XYs{{X: left, Y: y}, {X: right, Y: y}, {X: right, Y: edges[i]}, {X: left, Y: edges[i]}},
				entry.fill)
			addLine(p, plotter.XYs{{X: left, Y: y}, {X: right, Y: y}}, entry.line)
		}
	}
	return entry
}
