package output

import (
	"fmt"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// A cellMap draws the radio network of a run.
type cellMap struct{ *run.Cells }

const mostMaps = 4

// cellFigures draws a map for each of the first few points, and the load over time for the first.
func cellFigures(s *result.Summary, details *Details) []*Figure {
	var maps, loads []*Figure
	for _, d := range details.Points {
		if d.Cells == nil || len(d.Cells.Sites) == 0 || len(maps) == mostMaps {
			continue
		}
		p := &s.Points[d.Point]
		run := "the first run"
		if label := result.Label(p.Variant, p.Params, s.Sweep); label != result.DefaultVariant {
			run += " of " + label
		}
		maps = append(maps, cellMap{d.Cells}.mapFigure(run))
		if loads == nil {
			loads = append(loads, cellMap{d.Cells}.loadFigure(run))
		}
	}
	return append(maps, loads...)
}

func kilometres(places [][2]float64) plotter.XYs {
	points := make(plotter.XYs, len(places))
	for i, place := range places {
		points[i] = plotter.XY{X: place[0] / 1000, Y: place[1] / 1000}
	}
	return points
}

// shade darkens with load, so that it reads the same in greyscale.
func shade(load float64) color.Color {
	blend := func(light, dark float64) uint8 { return uint8(light + (dark-light)*min(max(load, 0), 1)) }
	return color.NRGBA{blend(0xf4, 0x04), blend(0xf8, 0x3c), blend(0xfc, 0x6e), 0xff}
}

// Plot draws the load as a strip for each cell.
func (c cellMap) Plot(canvas draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&canvas)
	for cell, loads := range c.Load {
		bottom, top := y(float64(cell)-0.45), y(float64(cell)+0.45)
		for k, load := range loads {
			// Each span runs under the next, which hides the seams between them.
			left, right := x(float64(k)*c.Span), x(float64(min(k+2, len(loads)))*c.Span)
			corners := []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
			canvas.FillPolygon(shade(load), corners)
		}
	}
}

func (c cellMap) loadFigure(run string) *Figure {
	p := newPlot("Time (s)", "Cell")
	p.Add(c)
	var ticks plot.ConstantTicks
	p.X.Min, p.X.Max = 0, 1
	p.Y.Min, p.Y.Max = -0.5, float64(len(c.Load))-0.5
	for cell, loads := range c.Load {
		p.X.Max = max(p.X.Max, float64(len(loads))*c.Span)
		if cell%(1+len(c.Load)/20) == 0 {
			ticks = append(ticks, plot.Tick{Value: float64(cell), Label: fmt.Sprint(cell)})
		}
	}
	p.Y.Tick.Marker = ticks
	f := &Figure{
		Name: "load", Caption: fmt.Sprintf("Blocks in use in %s, in %s", text.Count(len(c.Load), "cell"), run),
		section: "Cells", width: pageWidth, height: 50 + 11*vg.Length(min(len(c.Load), 20)), panels: []*plot.Plot{p},
	}
	for quarter := range 5 {
		f.legend = append(f.legend, legendEntry{label: fmt.Sprint(25*quarter, "%"), fill: shade(float64(quarter) / 4)})
	}
	return f
}
