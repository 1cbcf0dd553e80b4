package output

import (
	"cmp"
	"fmt"
	"image/color"
	"math"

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
func cellFigures(s *result.Summary, details []Detail) []*Figure {
	var maps, loads []*Figure
	for _, d := range details {
		if d.Cells == nil || len(d.Cells.Sites) == 0 || len(maps) == mostMaps {
			continue
		}
		p := &s.Points[d.Point]
		run, of := "Run 0", ""
		if label := result.Label(p.Variant, p.Params, s.Sweep); label != result.DefaultVariant {
			run, of = run+" of "+label, ", of "+label
		}
		f := cellMap{d.Cells}.mapFigure()
		f.point, f.Caption, f.folded = run, f.Caption+of, len(maps) > 0
		maps = append(maps, f)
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
		Name: "load", Caption: "Blocks in use in " + text.Count(len(c.Load), "cell"), point: run,
		section: "Cells", width: pageWidth, height: 50 + 11*vg.Length(min(len(c.Load), 20)), panels: []*plot.Plot{p},
	}
	for quarter := range 5 {
		f.legend = append(f.legend, legendEntry{label: fmt.Sprint(25*quarter, "%"), fill: shade(float64(quarter) / 4)})
	}
	return f
}

// mapFigure draws the cells, with the run's routes and, if they were kept, its loads and stalls.
func (c cellMap) mapFigure() *Figure {
	p := newPlot("East (km)", "North (km)")
	f := &Figure{Name: "map", Caption: "Cells", section: "Cells", width: pageWidth, panels: []*plot.Plot{p}}
	station := look{marker: draw.GlyphStyle{Color: color.Black, Radius: 3, Shape: draw.PyramidGlyph{}}}
	route := look{lookOf(2).solid(), lookOf(2).marker}
	route.line.Width, route.marker.Radius, route.marker.Shape = 0.5, 1.4, draw.CircleGlyph{}
	stall := look{marker: draw.GlyphStyle{Color: rgb(0xD55E00), Radius: 2.4, Shape: draw.CrossGlyph{}}}
	f.legend = []legendEntry{{label: "base station", look: station}}

	loads, over := c.BusyLoad, "in the busiest quarter of the run"
	if loads == nil { // an earlier release kept only the mean
		loads, over = c.MeanLoad, "over the whole run"
	}
	hasLoads := len(c.Azimuths) > 0 && len(loads) == len(c.Sites)*len(c.Azimuths)
	if hasLoads {
		f.Caption = "Each cell's load " + over
		f.legend = append(f.legend, c.shadeCells(p, loads)...)
	}
	if c.StallsByCell != nil {
		stalls := 0
		for _, count := range c.StallsByCell {
			stalls += count
		}
		f.Caption += ", and where " + text.Count(stalls, "stall") + " began"
	}
	for _, places := range c.Routes {
		for _, part := range c.unbroken(places) {
			addLine(p, kilometres(part), route.line)
		}
		addMarkers(p, kilometres(places[:min(len(places), 1)]), route.marker)
	}
	if len(c.Routes) > 0 {
		f.legend = append(f.legend, legendEntry{label: "route and its start", look: route})
	}
	addMarkers(p, kilometres(c.Sites), station.marker)
	if addMarkers(p, kilometres(c.Stalls), stall.marker); len(c.Stalls) > 0 {
		f.legend = append(f.legend, legendEntry{label: "stall", look: stall})
	}
	if hasLoads {
		c.nameCells(p, loads)
	}
	f.height = matchScales(p)
	return f
}

// busiest is the cell with the highest load and, among those as full, the most stalls.
func (c cellMap) busiest(loads []float64) (busiest int) {
	for cell, load := range loads {
		if cmp.Or(cmp.Compare(math.Round(100*load), math.Round(100*loads[busiest])), c.stallsIn(cell)-c.stallsIn(busiest)) > 0 {
			busiest = cell
		}
	}
	return busiest
}

func (c cellMap) stallsIn(cell int) int {
	if cell < len(c.StallsByCell) {
		return c.StallsByCell[cell]
	}
	return 0
}

func (c cellMap) shadeCells(p *plot.Plot, loads []float64) (legend []legendEntry) {
	for cell, load := range loads {
		area := []plotter.XYs{kilometres(c.outline(cell))}
		p.Add(&plotter.Polygon{XYs: area, Color: mapShade(load), LineStyle: draw.LineStyle{Color: color.White, Width: 0.6}})
	}
	if border := (draw.LineStyle{Color: color.Black, Width: 1.4}); len(loads) > 1 {
		outline := kilometres(c.outline(c.busiest(loads)))
		addLine(p, append(outline, outline[0]), border)
		legend = append(legend, legendEntry{label: fmt.Sprint("the busiest: cell ", c.busiest(loads)), look: look{line: border}})
	}
	for _, percent := range []int{0, 50, 100} {
		legend = append(legend, legendEntry{label: fmt.Sprint(percent, "% of blocks"), fill: mapShade(float64(percent) / 100)})
	}
	return legend
}

// nameCells prints each cell's number, load and stalls in it, if there is room.
func (c cellMap) nameCells(p *plot.Plot, loads []float64) {
	const mostNamed = 63
	style := p.X.Tick.Label
	style.Font, style.XAlign, style.YAlign = sans(7), draw.XCenter, draw.YCenter
	format := "cell %d: %.0f%%"
	if len(loads) > mostNamed/3 {
		style.Font, format = sans(5.5), "%d: %.0f%%"
	}
	for cell := 0; cell < len(loads) && len(loads) <= mostNamed; cell++ {
		label := fmt.Sprintf(format, cell, 100*loads[cell])
		if stalls := c.stallsIn(cell); stalls > 0 {
			label += "\n" + text.Count(stalls, "stall")
		}
		angle, station := math.Pi/2, c.Sites[cell/len(c.Azimuths)]
		if len(c.Azimuths) > 1 {
			angle = c.Azimuths[cell%len(c.Azimuths)] * math.Pi / 180
		}
		at := [2]float64{station[0] + 0.3*c.spacing()*math.Cos(angle), station[1] + 0.3*c.spacing()*math.Sin(angle)}
		p.Add(cellLabel{kilometres([][2]float64{at})[0], label, style})
	}
}

// A cellLabel is text on a pale ground, so that it can be read over routes and stalls.
type cellLabel struct {
	at    plotter.XY
	text  string
	style draw.TextStyle
}

// Plot implements plot.Plotter.
func (l cellLabel) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	at := vg.Point{X: x(l.at.X), Y: y(l.at.Y)}
	c.SetColor(color.NRGBA{0xff, 0xff, 0xff, 0xc8})
	c.Fill(around(at, vg.Point{X: l.style.Width(l.text)/2 + 1.5, Y: l.style.Height(l.text) / 2}).Path())
	c.FillText(l.style, at, l.text)
}

// spacing is the distance between stations, or a nominal one where they have none.
func (c cellMap) spacing() float64 { return cmp.Or(c.Spacing, 500) }

// mapShade stays light enough for black marks to show on it.
func mapShade(load float64) color.Color { return shade(0.06 + 0.56*load) }

// outline is the border of a cell's nominal area: its sector of the hexagon or square round its station.
func (c cellMap) outline(cell int) [][2]float64 {
	const degree, step = math.Pi / 180, 15.0 // every corner is at a multiple of the step
	sectors, side := len(c.Azimuths), 90.0
	if c.Grid {
		side = 60
	}
	station, width := c.Sites[cell/sectors], 360/float64(sectors)
	var places [][2]float64
	if sectors > 1 {
		places = append(places, station)
	}
	first, steps := c.Azimuths[cell%sectors]-width/2, math.Round(width/step)
	for i := 0.0; i <= steps; i++ {
		angle := first + width*i/steps
		reach := c.spacing() / 2 / math.Cos(math.Remainder(angle, side)*degree)
		sin, cos := math.Sincos(angle * degree)
		places = append(places, [2]float64{station[0] + reach*cos, station[1] + reach*sin})
	}
	return places
}

// unbroken cuts a route where it leaves a wrapped area and comes in at the other side.
func (c cellMap) unbroken(route [][2]float64) (parts [][][2]float64) {
	from := 0
	for i := 1; c.Wraps && i < len(route); i++ {
		if math.Hypot(route[i][0]-route[i-1][0], route[i][1]-route[i-1][1]) > c.Spacing/2 {
			parts, from = append(parts, route[from:i]), i
		}
	}
	return append(parts, route[from:])
}

// matchScales gives both axes about the same scale, and returns the figure's height.
func matchScales(p *plot.Plot) vg.Length {
	const frame, across = 36, pageWidth - 50
	loosen(&p.X)
	loosen(&p.Y)
	aspect := min(max((p.Y.Max-p.Y.Min)/(p.X.Max-p.X.Min), 0.15), 0.7)
	width := max(p.X.Max-p.X.Min, (p.Y.Max-p.Y.Min)/aspect)
	x, y := (p.X.Min+p.X.Max)/2, (p.Y.Min+p.Y.Max)/2
	p.X.Min, p.X.Max = x-width/2, x+width/2
	p.Y.Min, p.Y.Max = y-width*aspect/2, y+width*aspect/2
	return frame + across*vg.Length(aspect)
}
