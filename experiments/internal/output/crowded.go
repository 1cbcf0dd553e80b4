package output

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// crowded reports whether so many series would have to share colours. They are then told
// apart by position: a row, a panel or a label for each.
func crowded(series int) bool { return series > len(palette) }

// mostPanels is how many values of a sweep can have a panel each.
const mostPanels = 4

func faint() look {
	grey := rgb(0xc4c4c4)
	return look{
		draw.LineStyle{Color: grey, Width: 0.5},
		draw.GlyphStyle{Color: grey, Radius: 1, Shape: draw.CircleGlyph{}},
	}
}

// drawSmallMultiples gives each series a panel, with the others faint behind it. All have the same axes.
func (f *Figure) drawSmallMultiples(names []string, x, y string, add func(p *plot.Plot, series int, look look)) {
	const mostDrawn, columns = 48, 4
	if len(names) > mostDrawn {
		names = names[:mostDrawn]
		f.Caption += ". Further series are only in the tables"
	}
	f.panels = nil
	for k, name := range names {
		p := newPlot("", "")
		p.Title.Text = printable(name, 26)
		p.X.Tick.Label.Font, p.Y.Tick.Label.Font = sans(6.5), sans(6.5)
		for other := range names {
			add(p, other, faint())
		}
		add(p, k, lookOf(0))
		f.panels = append(f.panels, p)
	}
	bottom, top := math.Inf(1), math.Inf(-1)
	for _, p := range f.panels {
		bottom, top = min(bottom, p.Y.Min), max(top, p.Y.Max)
	}
	for _, p := range f.panels {
		p.Y.Min, p.Y.Max = bottom, top
	}
	f.legend = []legendEntry{{label: "Across: " + x}, {label: "Up: " + y}, {label: "the others", look: faint()}}
	f.columns = columns
	f.width = pageWidth
	f.height = 1.25 * vg.Inch * vg.Length((len(names)+columns-1)/columns)
}

// drawRows gives each variant a row, and each group of points a panel. The panels share their scale.
func (f *Figure) drawRows(titles []string, groups [][]*result.Point, metric string, scale metrics.Scale) {
	left, right := math.Inf(1), math.Inf(-1)
	for i, points := range groups {
		p := variantRows(points, metric, scale)
		p.Title.Text = printable(titles[i], 24)
		left, right = min(left, p.X.Min), max(right, p.X.Max)
		if i > 0 {
			ticks := p.Y.Tick.Marker.(plot.ConstantTicks)
			for k := range ticks {
				ticks[k].Label = " " // a tick without a label has no grid line
			}
		}
		f.panels = append(f.panels, p)
	}
	for _, p := range f.panels {
		p.X.Min, p.X.Max = left, right
		p.X.Tick.Label.Font, p.X.Label.TextStyle.Font = sans(6.5), sans(7.5)
	}
	f.columns = len(groups)
	f.width = pageWidth
	f.height = 60 + 11*vg.Length(min(len(groups[0]), 200))
}

// drawLabelled plots each case's variants with their names beside them, and fills in those on the Pareto front.
func (f *Figure) drawLabelled(s *result.Summary, cases []judge.Case, axes scatterAxes) {
	ranked := slices.Contains(s.Rank, axes.across) && slices.Contains(s.Rank, axes.up)
	plain := lookOf(0)
	if ranked {
		plain.line.Color = rgb(0xaaaaaa)
		plain.marker = draw.GlyphStyle{Color: rgb(0x555555), Radius: 2.2, Shape: draw.RingGlyph{}}
		f.legend = []legendEntry{
			{label: "on the Pareto front of all ranked metrics", look: look{marker: lookOf(0).marker}},
			{label: "behind it", look: look{marker: plain.marker}},
		}
	}
	for _, c := range cases {
		p := axes.newPlot()
		p.Title.Text = printable(c.Label, 2*longestLabel)
		front := c.Front(s.Rank)
		labels := directLabels{}
		for _, e := range c.Entries {
			look := plain
			if slices.Contains(front, e.Variant) {
				look = lookOf(0)
			}
			means := axes.addBars(p, e.Points, look)
			addMarkers(p, means, look.marker)
			if len(means) > 0 {
				low, _, high := axes.spans(e.Points[0])
				labels = append(labels, directLabel{means[0], low, high, printable(e.Variant, 26), look.marker.Color})
			}
		}
		p.Add(labels)
		loosen(&p.X)
		loosen(&p.Y)
		p.Y.Max += (p.Y.Max - p.Y.Min) * 0.12 // for the labels of the best, which lie close together
		f.panels = append(f.panels, p)
	}
	f.width = pageWidth
	f.height = 3 * vg.Inch * vg.Length(len(cases))
}

func (f *Figure) loosenPanels() {
	for _, p := range f.panels {
		loosen(&p.X)
		loosen(&p.Y)
	}
}

// variantRows plots a metric with a named row for each point.
func variantRows(points []*result.Point, metric string, scale metrics.Scale) *plot.Plot {
	p := newPlot(axisLabel(metric, scale), "")
	var ticks plot.ConstantTicks
	for i, point := range points {
		y, look := -float64(i), lookOf(i)
		if crowded(len(points)) {
			look = lookOf(0)
		}
		ticks = append(ticks, plot.Tick{Value: y, Label: printable(point.Variant, 26)})
		if e, ok := point.Metrics[metric]; ok {
			low, mean, high := span(e, scale)
			addLine(p, plotter.XYs{{X: low, Y: y}, {X: high, Y: y}}, look.solid())
			addMarkers(p, plotter.XYs{{X: mean, Y: y}}, look.marker)
		}
	}
	loosen(&p.X)
	p.Y.Tick.Marker = ticks
	p.Y.Min, p.Y.Max = 0.5-float64(len(ticks)), 0.5
	return p
}
