package output

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// A PointCurve is the curve of one of a summary's points.
type PointCurve struct {
	Point int       `json:"point"`
	Curve run.Curve `json:"curve"`
}

func missRatioCurves(s *result.Summary, details *Details) []*Figure {
	others := slices.DeleteFunc(slices.Clone(s.Sweep), func(key string) bool { return key == run.CurveKey })
	var labels []string
	curves := map[string]run.Curve{}
	for _, c := range details.Curves {
		if c.Point < 0 || c.Point >= len(s.Points) {
			continue
		}
		label := result.Label(s.Points[c.Point].Variant, s.Points[c.Point].Params, others)
		if curves[label] == nil {
			labels = append(labels, label)
		}
		curves[label] = append(curves[label], c.Curve...)
	}
	labels = labels[:min(len(labels), run.MostCurves)]
	figures := []*Figure{
		curveFigure(labels, curves, func(p run.CurvePoint) float64 { return p.Bytes }, "Cache size", sizeLabel),
		curveFigure(labels, curves, func(p run.CurvePoint) float64 { return p.Objects }, "Objects in cache", text.Number),
	}
	return slices.DeleteFunc(figures, func(f *Figure) bool { return f == nil })
}

func sizeLabel(bytes float64) string { return (units.Size(math.Round(bytes)) * units.Byte).String() }

// curveFigure draws the points that have a size of one kind, or returns nil if there are none.
func curveFigure(
	labels []string, curves map[string]run.Curve, size func(run.CurvePoint) float64, axis string, tick func(float64) string,
) *Figure {
	f := &Figure{
		Name: "miss-ratio-curve", Caption: "Miss ratio over the edge's size. No policy can go below the bound",
		section: "Miss-ratio curve", width: pageWidth, height: 1.3 * plotHeight,
	}
	p := newPlot(axis, "Miss ratio (share of requests)")
	var bounds plotter.XYs
	for i, label := range labels {
		var misses plotter.XYs
		for _, point := range curves[label] {
			if !(size(point) > 0) {
				continue
			}
			misses = append(misses, plotter.XY{X: size(point), Y: point.MissRatio})
			if point.Bound != nil {
				bounds = append(bounds, plotter.XY{X: size(point), Y: *point.Bound})
			}
		}
		if misses == nil {
			continue
		}
		slices.SortFunc(misses, byXThenY)
		addLine(p, misses, lookOf(i).line)
		addMarkers(p, misses, lookOf(i).marker)
		if label == result.DefaultVariant {
			label = "miss_ratio"
		}
		f.legend = append(f.legend, legendEntry{label: printable(label, longestLabel), look: lookOf(i)})
	}
	if f.legend == nil {
		return nil
	}
	addBound(f, p, bounds)
	p.X.Min, p.X.Max = p.X.Min/1.2, p.X.Max*1.2
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, logTicks(tick)
	p.Y.Min = 0
	loosen(&p.Y)
	f.panels = []*plot.Plot{p}
	return f
}

func byXThenY(a, b plotter.XY) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) }

// addBound draws the lowest bound at each size, which holds for every curve.
func addBound(f *Figure, p *plot.Plot, bounds plotter.XYs) {
	if bounds == nil {
		f.Caption = "Miss ratio over the edge's size"
		return
	}
	slices.SortFunc(bounds, byXThenY)
	bounds = slices.CompactFunc(bounds, func(a, b plotter.XY) bool { return a.X == b.X })
	grey := look{
		draw.LineStyle{Color: rgb(0x888888), Width: vg.Length(2)},
		draw.GlyphStyle{Color: rgb(0x888888), Radius: 1.5, Shape: draw.CircleGlyph{}},
	}
	addLine(p, bounds, grey.line)
	addMarkers(p, bounds, grey.marker)
	f.legend = append(f.legend, legendEntry{label: "bound on the optimum", look: grey})
}
