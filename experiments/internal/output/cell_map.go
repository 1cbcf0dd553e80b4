package output

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/internal/text"
)

// mapFigure draws the cells, with the run's routes and, if they were kept, its loads and stalls.
func (c cellMap) mapFigure(run string) *Figure {
	p := newPlot("East (km)", "North (km)")
	f := &Figure{Name: "map", section: "Cells", width: pageWidth, panels: []*plot.Plot{p}}
	f.Caption = fmt.Sprintf("Cells, and the routes of %s in %s", text.Count(len(c.Routes), "client"), run)
	station := look{marker: draw.GlyphStyle{Color: color.Black, Radius: 3.5, Shape: draw.PyramidGlyph{}}}
	route := look{lookOf(2).solid(), lookOf(2).marker}
	route.marker.Radius, route.marker.Shape = 1.6, draw.CircleGlyph{}
	stall := look{marker: draw.GlyphStyle{Color: rgb(0xD55E00), Radius: 3, Shape: draw.CrossGlyph{}}}
	f.legend = []legendEntry{{label: "base station", look: station}, {label: "route and its start", look: route}}

	if c.Spacing > 0 && len(c.Azimuths) > 0 && len(c.MeanLoad) == len(c.Sites)*len(c.Azimuths) {
		f.Caption = fmt.Sprintf("Cells by their load, %s, and the routes of %s, in %s",
			text.Count(len(c.Stalls), "stall"), text.Count(len(c.Routes), "client"), run)
		f.legend = append(f.legend, legendEntry{label: "stall", look: stall})
		for quarter := range 5 {
			fill := mapShade(float64(quarter) / 4)
			f.legend = append(f.legend, legendEntry{label: fmt.Sprint(25*quarter, "% of blocks"), fill: fill})
		}
		border := draw.LineStyle{Color: color.White, Width: 0.6}
		for cell, load := range c.MeanLoad {
			area := []plotter.XYs{kilometres(c.outline(cell))}
			p.Add(&plotter.Polygon{XYs: area, Color: mapShade(load), LineStyle: border})
		}
	}
	for _, places := range c.Routes {
		for _, part := range c.unbroken(places) {
			addLine(p, kilometres(part), route.line)
		}
		addMarkers(p, kilometres(places[:min(len(places), 1)]), route.marker)
	}
	sites := kilometres(c.Sites)
	addMarkers(p, sites, station.marker)
	for i := 0; i < len(sites) && len(sites) <= 40; i++ {
		addLabel(p, sites[i], fmt.Sprint(i))
	}
	addMarkers(p, kilometres(c.Stalls), stall.marker)
	f.height = matchScales(p)
	return f
}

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
		reach := c.Spacing / 2 / math.Cos(math.Remainder(angle, side)*degree)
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
