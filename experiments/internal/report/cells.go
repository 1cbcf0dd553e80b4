package report

import (
	"fmt"
	"image/color"
	"math"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/percell"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/radio"
)

// Cells is the radio network in the first run. Places are in metres.
type Cells struct {
	Sites  [][2]float64   `json:"sites_m"`
	Routes [][][2]float64 `json:"routes_m"` // of the first clients, during their sessions
	Span   float64        `json:"span_s"`
	Load   [][]float64    `json:"load"` // the share of blocks in use, by cell and span

	Spacing  float64      `json:"spacing_m,omitempty"`
	Grid     bool         `json:"grid,omitempty"`
	Wraps    bool         `json:"wraps,omitempty"`
	Azimuths []float64    `json:"azimuths,omitempty"`  // of a site's cells, in degrees anticlockwise from east
	MeanLoad []float64    `json:"mean_load,omitempty"` // by cell
	Stalls   [][2]float64 `json:"stalls_m,omitempty"`  // where the first ones began
}

const mostLoads, mostRoutes, mostStalls, mostMaps = 60, 24, 500, 4

func rounded(p radio.Point) [2]float64 { return [2]float64{math.Round(p.X), math.Round(p.Y)} }

func observeCells(record *world.Record) *Cells {
	r := record.Spec.Radio
	c := &Cells{Spacing: float64(r.Spacing), Grid: r.Layout == "grid", Wraps: r.Wrap}
	for _, site := range r.Model.Layout.Sites[:min(r.Sites, percell.Most)] {
		c.Sites = append(c.Sites, rounded(site))
	}
	for sector := range r.Sectors {
		c.Azimuths = append(c.Azimuths, r.Model.Azimuth(sector))
	}
	for cell := range len(c.Sites) * r.Sectors {
		c.MeanLoad = append(c.MeanLoad, math.Round(record.Radio.MeanLoad(cell)*1000)/1000)
	}
	for cell := range min(r.Cells, mostLoads) {
		load, span := record.Radio.Load(cell)
		for k := range load {
			load[k] = math.Round(load[k]*1000) / 1000
		}
		c.Load, c.Span = append(c.Load, load), span.Seconds()
	}
	for i := range record.Sessions {
		s := &record.Sessions[i]
		if s.Route != nil && len(c.Routes) < mostRoutes {
			c.addRoute(s)
		}
		if s.Arrival >= record.Spec.Warmup {
			c.addStalls(r, s)
		}
	}
	return c
}

func (c *Cells) addRoute(s *world.Session) {
	const samples = 60
	var route [][2]float64
	for k := range time.Duration(samples + 1) {
		route = append(route, rounded(s.Route.At(s.Arrival+(s.End-s.Arrival)/samples*k)))
	}
	c.Routes = append(c.Routes, route)
}

// addStalls puts those of a client without a position at its mast.
func (c *Cells) addStalls(r *spec.Radio, s *world.Session) {
	for _, stall := range s.Stalls[:min(len(s.Stalls), mostStalls-len(c.Stalls))] {
		place := r.Model.Layout.Sites[r.EdgeOf(s.Terminal.CellAt(stall.At))]
		if s.Route != nil {
			place = s.Route.At(stall.At)
		}
		c.Stalls = append(c.Stalls, rounded(place))
	}
}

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
		maps = append(maps, d.Cells.mapFigure(run))
		if loads == nil {
			loads = append(loads, d.Cells.loadFigure(run))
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
func (c *Cells) Plot(canvas draw.Canvas, p *plot.Plot) {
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

func (c *Cells) loadFigure(run string) *Figure {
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
