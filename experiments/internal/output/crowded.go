package output

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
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

// bulk returns the range of some values without those that lie so far out that they would flatten the rest.
// It drops at most a quarter of them, and none of a few.
func bulk(values []float64) (low, high float64) {
	sorted := slices.Sorted(slices.Values(values))
	for spare := len(sorted) / 4; crowded(len(values)) && spare > 0; {
		n, dropped := len(sorted), 0
		for k := 1; k <= spare && dropped == 0; k++ {
			// A gap that is wider than all that it leaves sets outliers apart.
			if rest := sorted[n-1-k] - sorted[0]; rest > 0 && sorted[n-k]-sorted[n-1-k] > rest {
				sorted, dropped = sorted[:n-k], k
			} else if rest := sorted[n-1] - sorted[k]; rest > 0 && sorted[k]-sorted[k-1] > rest {
				sorted, dropped = sorted[k:], k
			}
		}
		if spare -= dropped; dropped == 0 {
			break
		}
	}
	return sorted[0], sorted[len(sorted)-1]
}

// drawLabelled plots each case's variants with their names beside them, and fills in those on the Pareto front.
// Where many crowd together, a second panel enlarges them.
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
		var labels directLabels
		front := c.Front(s.Rank)
		for _, e := range c.Entries {
			look := plain
			if slices.Contains(front, e.Variant) {
				look = lookOf(0)
			}
			if axes.holds(e.Points[0]) {
				low, mean, high := axes.spans(e.Points[0])
				labels = append(labels, directLabel{mean, low, high, printable(e.Variant, 26), look})
			}
		}
		f.panels = append(f.panels, labels.panels(axes, printable(c.Label, longestLabel))...)
	}
	f.width = pageWidth
	f.height = 2.8 * vg.Inch * vg.Length(len(f.panels))
}

// panels draws the points, and then the densest clump of them alone, if there is one.
func (labels directLabels) panels(axes scatterAxes, title string) []*plot.Plot {
	whole := axes.newPlot()
	whole.Title.Text = title
	for _, l := range labels {
		addCross(whole, l.low, l.at, l.high, l.look)
		addMarkers(whole, plotter.XYs{l.at}, l.look.marker)
	}
	loosen(&whole.X)
	loosen(&whole.Y)
	var clump directLabels
	for _, centre := range labels {
		near := slices.DeleteFunc(slices.Clone(labels), func(l directLabel) bool {
			return math.Abs(l.at.X-centre.at.X) > (whole.X.Max-whole.X.Min)/8 || math.Abs(l.at.Y-centre.at.Y) > (whole.Y.Max-whole.Y.Min)/6
		})
		if len(near) > len(clump) {
			clump = near
		}
	}
	// Whatever lies just beside the clump would be in its box, and so belongs to it.
	low, high := plotter.XY{X: math.Inf(1), Y: math.Inf(1)}, plotter.XY{X: math.Inf(-1), Y: math.Inf(-1)}
	for _, l := range clump {
		low, high = plotter.XY{X: min(low.X, l.at.X), Y: min(low.Y, l.at.Y)}, plotter.XY{X: max(high.X, l.at.X), Y: max(high.Y, l.at.Y)}
	}
	clump = slices.DeleteFunc(slices.Clone(labels), func(l directLabel) bool {
		return math.Abs(2*l.at.X-low.X-high.X) > 1.3*(high.X-low.X) || math.Abs(2*l.at.Y-low.Y-high.Y) > 1.3*(high.Y-low.Y)
	})
	const smallestClump = 6
	if len(clump) < smallestClump {
		whole.Add(labels)
		return []*plot.Plot{whole}
	}

	// The intervals would fill the enlargement, so it has only the means.
	enlarged := axes.newPlot()
	enlarged.Title.Text = strings.TrimPrefix(fmt.Sprintf("%s: The means of the %d in the box", title, len(clump)), ": ")
	for i, l := range clump {
		addMarkers(enlarged, plotter.XYs{l.at}, l.look.marker)
		clump[i].low, clump[i].high = l.at, l.at
	}
	for range 2 { // which leaves room for the names
		loosen(&enlarged.X)
		loosen(&enlarged.Y)
	}
	enlarged.Add(clump)
	x, y := &enlarged.X, &enlarged.Y
	addLine(whole, plotter.XYs{{X: x.Min, Y: y.Min}, {X: x.Max, Y: y.Min}, {X: x.Max, Y: y.Max}, {X: x.Min, Y: y.Max}, {X: x.Min, Y: y.Min}},
		draw.LineStyle{Color: rgb(0xD55E00), Width: 0.7})
	others := slices.Clone(labels)
	for i, l := range others {
		if slices.ContainsFunc(clump, func(in directLabel) bool { return in.text == l.text }) {
			others[i].text = ""
		}
	}
	whole.Add(others)
	return []*plot.Plot{whole, enlarged}
}

func (f *Figure) loosenPanels() {
	for _, p := range f.panels {
		loosen(&p.X)
		loosen(&p.Y)
	}
}

// rowsFigure plots a metric with a named row for each variant. Many variants are put in order, best first,
// with their means in figures, and those that are far from the rest lie off the scale.
func rowsFigure(points []*result.Point, metric string, scale metrics.Scale, place string) *Figure {
	p := newPlot(axisLabel(metric, scale), "")
	many := crowded(len(points))
	var means []float64
	for _, point := range points {
		if e, ok := point.Metrics[metric]; ok {
			means = append(means, e.Mean/scale.Divisor)
		}
	}
	least, most := math.Inf(-1), math.Inf(1)
	if many && means != nil {
		least, most = bulk(means)
		points = slices.SortedStableFunc(slices.Values(points), func(a, b *result.Point) int { return cmp.Compare(merit(b, metric), merit(a, metric)) })
	}
	var ticks plot.ConstantTicks
	var below, above plotter.XYs
	for i, point := range points {
		y, look, label := -float64(i), lookOf(i), printable(point.Variant, 26)
		e, ok := point.Metrics[metric]
		low, mean, high := span(e, scale)
		if many && ok {
			look, label = lookOf(0), label+": "+text.Fixed(mean, min(text.Decimals(max(-least, most), 3), 4))
		}
		ticks = append(ticks, plot.Tick{Value: y, Label: label})
		switch {
		case !ok:
		case mean < least:
			below = append(below, plotter.XY{Y: y})
		case mean > most:
			above = append(above, plotter.XY{Y: y})
		default:
			addLine(p, plotter.XYs{{X: low, Y: y}, {X: high, Y: y}}, look.solid())
			addMarkers(p, plotter.XYs{{X: mean, Y: y}}, look.marker)
		}
	}
	loosen(&p.X)
	keepOnScale(&p.X, metric)
	f := &Figure{
		Name: metric + " " + place, Caption: metrics.Named(metric).Label + " (" + metric + ")", section: "Variants", point: place,
		width: columnWidth, height: 48 + 14*vg.Length(min(len(points), 200)), panels: []*plot.Plot{p},
	}
	if many {
		f.height = 48 + 10*vg.Length(min(len(points), 200))
	}
	for i := range below {
		below[i].X = p.X.Min
	}
	for i := range above {
		above[i].X = p.X.Max
	}
	if off := slices.Concat(below, above); len(off) > 0 {
		marker := draw.GlyphStyle{Color: rgb(0xD55E00), Radius: 2.6, Shape: draw.CrossGlyph{}}
		addMarkers(p, off, marker)
		f.legend = []legendEntry{{label: "off the scale", look: look{marker: marker}}}
	}
	p.Y.Tick.Marker = ticks
	p.Y.Min, p.Y.Max = 0.5-float64(len(ticks)), 0.5
	return f
}

// merit is higher for a better mean, and lowest for none.
func merit(p *result.Point, metric string) float64 {
	if e, ok := p.Metrics[metric]; ok {
		return e.Mean * float64(cmp.Or(metrics.Named(metric).Better, metrics.Higher))
	}
	return math.Inf(-1)
}
