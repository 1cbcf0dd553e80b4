package report

import (
	"fmt"
	"image/color"
	"math"
	"time"

	"dashemu/internal/text"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
)

// Cells is the radio network in the first run. Places are in metres.
type Cells struct {
	Sites  [][2]float64   `json:"sites_m"`
	Routes [][][2]float64 `json:"routes_m"` // of the first clients, during their sessions
	Span   float64        `json:"span_s"`
	Load   [][]float64    `json:"load"` // the share of blocks in use, by cell and span
}

func observeCells(record *world.Record) *Cells {
	const mostSites, mostLoads, mostRoutes, samples = 2000, 60, 24, 60
	c := &Cells{}
	for i, site := range record.Spec.Radio.Model.Layout.Sites {
		if i < mostSites {
			c.Sites = append(c.Sites, [2]float64{math.Round(site.X), math.Round(site.Y)})
		}
		if i < mostLoads {
			load, span := record.Radio.Load(i)
			for k := range load {
				load[k] = math.Round(load[k]*1000) / 1000
			}
			c.Load, c.Span = append(c.Load, load), span.Seconds()
		}
	}
	for _, s := range record.Sessions {
		if s.Route == nil || len(c.Routes) == mostRoutes {
			continue
		}
		var route [][2]float64
		for k := range time.Duration(samples + 1) {
			p := s.Route.At(s.Arrival + (s.End-s.Arrival)/samples*k)
			route = append(route, [2]float64{math.Round(p.X), math.Round(p.Y)})
		}
		c.Routes = append(c.Routes, route)
	}
	return c
}

func cellFigures(s *result.Summary, details *Details) []*Figure {
	for _, d := range details.Points {
		if d.Cells != nil && len(d.Cells.Sites) > 0 {
			p := &s.Points[d.Point]
			run := "the first run"
			if label := result.Label(p.Variant, p.Params, s.Sweep); label != result.DefaultVariant {
				run += " of " + label
			}
			return []*Figure{d.Cells.mapFigure(run), d.Cells.loadFigure(run)}
		}
	}
	return nil
}

func kilometres(places [][2]float64) plotter.XYs {
	points := make(plotter.XYs, len(places))
	for i, place := range places {
		points[i] = plotter.XY{X: place[0] / 1000, Y: place[1] / 1000}
	}
	return points
}

func (c *Cells) mapFigure(run string) *Figure {
	p := newPlot("East (km)", "North (km)")
	mast := look{marker: draw.GlyphStyle{Color: color.Black, Radius: 3.5, Shape: draw.PyramidGlyph{}}}
	route := look{lookOf(0).solid(), lookOf(0).marker}
	route.marker.Radius = 1.6
	for _, places := range c.Routes {
		points := kilometres(places)
		addLine(p, points, route.line)
		addMarkers(p, points[:min(len(points), 1)], route.marker)
	}
	sites := kilometres(c.Sites)
	addMarkers(p, sites, mast.marker)
	for i := 0; i < len(sites) && len(sites) <= 40; i++ {
		addLabel(p, sites[i], fmt.Sprint(i))
	}
	loosen(&p.X)
	loosen(&p.Y)
	// Both axes get about the same scale.
	const frame, across = 36, pageWidth - 50
	aspect := min(max((p.Y.Max-p.Y.Min)/(p.X.Max-p.X.Min), 0.15), 0.7)
	width := max(p.X.Max-p.X.Min, (p.Y.Max-p.Y.Min)/aspect)
	x, y := (p.X.Min+p.X.Max)/2, (p.Y.Min+p.Y.Max)/2
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = x-width/2, x+width/2, y-width*aspect/2, y+width*aspect/2
	return &Figure{
		Name: "map", Caption: fmt.Sprintf("Cells, and the routes of %d clients in %s", len(c.Routes), run), section: "Cells",
		width: pageWidth, height: frame + across*vg.Length(aspect), panels: []*plot.Plot{p},
		legend: []legendEntry{{label: "mast", look: mast}, {label: "route and its start", look: route}},
	}
}

// shade darkens with load, so that it reads the same in greyscale.
func shade(load float64) color.Color {
	blend := func(light, dark float64) uint8 { return uint8(light + (dark-light)*min(max(load, 0), 1)) }
	return color.NRGBA{blend(0xf4, 0x04), blend(0xf8, 0x3c), blend(0xfc, 0x6e), 0xff}
}

// Plot draws the load as a strip for each cell.
func (c *Cells) Plot(canvas draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&canvas)
	for cell, loads := range c.Load {
		bottom, top := y(float64(cell)-0.45), y(float64(cell)+0.45)
		for k, load := range loads {
			// Each span runs under the next, which hides the seams between them.
			left, right := x(float64(k)*c.Span), x(float64(min(k+2, len(loads)))*c.Span)
			canvas.FillPolygon(shade(load), []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}})
		}
	}
}

func (c *Cells) loadFigure(run string) *Figure {
	p := newPlot("Time (s)", "Cell")
	p.Add(c)
	var ticks plot.ConstantTicks
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1, -0.5, float64(len(c.Load))-0.5
	for cell, loads := range c.Load {
		if p.X.Max = max(p.X.Max, float64(len(loads))*c.Span); cell%(1+len(c.Load)/20) == 0 {
			ticks = append(ticks, plot.Tick{Value: float64(cell), Label: fmt.Sprint(cell)})
		}
	}
	p.Y.Tick.Marker = ticks
	f := &Figure{
		Name: "load", Caption: fmt.Sprintf("Blocks in use in %s, in %s", text.Count(len(c.Load), "cell"), run), section: "Cells",
		width: pageWidth, height: 50 + 11*vg.Length(min(len(c.Load), 20)), panels: []*plot.Plot{p},
	}
	for quarter := range 5 {
		f.legend = append(f.legend, legendEntry{label: fmt.Sprint(25*quarter, "%"), fill: shade(float64(quarter) / 4)})
	}
	return f
}
