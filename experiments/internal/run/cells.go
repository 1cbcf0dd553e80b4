package run

import (
	"math"
	"time"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
	"dashemu/radio"
)

// Cells is the radio network in the first run. Places are in metres.
type Cells struct {
	Sites  [][2]float64   `json:"sites_m"`
	Routes [][][2]float64 `json:"routes_m"` // of the first clients, during their sessions
	Span   float64        `json:"span_s"`
	Load   [][]float64    `json:"load"` // the share of blocks in use, by cell and span

	Spacing  float64   `json:"spacing_m,omitempty"`
	Grid     bool      `json:"grid,omitempty"`
	Wraps    bool      `json:"wraps,omitempty"`
	Azimuths []float64 `json:"azimuths,omitempty"`  // of a site's cells, in degrees anticlockwise from east
	MeanLoad []float64 `json:"mean_load,omitempty"` // by cell
	// BusyLoad is each cell's load in the quarter of the run in which that is highest.
	BusyLoad     []float64    `json:"busy_load,omitempty"`
	StallsByCell []int        `json:"stalls_by_cell,omitempty"`
	Stalls       [][2]float64 `json:"stalls_m,omitempty"` // where the first ones of clients with a position began
}

const mostLoads, mostRoutes, mostStalls = 60, 24, 500

func rounded(p radio.Point) [2]float64 { return [2]float64{math.Round(p.X), math.Round(p.Y)} }

func observeCells(record *world.Record) *Cells {
	r := record.Spec.Radio
	c := &Cells{Spacing: float64(r.Spacing), Grid: r.Layout == "grid", Wraps: r.Wrap}
	for _, site := range r.Model.Layout.Sites[:min(r.Sites, metrics.MostCells)] {
		c.Sites = append(c.Sites, rounded(site))
	}
	for sector := range r.Sectors {
		c.Azimuths = append(c.Azimuths, r.Model.Azimuth(sector))
	}
	for cell := range len(c.Sites) * r.Sectors {
		c.MeanLoad = append(c.MeanLoad, math.Round(record.Radio.MeanLoad(cell)*1000)/1000)
		load, _ := record.Radio.Load(cell)
		c.BusyLoad = append(c.BusyLoad, math.Round(busiestQuarter(load)*1000)/1000)
	}
	c.StallsByCell = make([]int, r.Cells)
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
			c.addStalls(s)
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

func (c *Cells) addStalls(s *world.Session) {
	for _, stall := range s.Stalls() {
		c.StallsByCell[s.Terminal.CellAt(stall.At)]++
		if s.Route != nil && len(c.Stalls) < mostStalls {
			c.Stalls = append(c.Stalls, rounded(s.Route.At(stall.At)))
		}
	}
}

// busiestQuarter is the highest mean of a quarter of the loads in a row. It is to a run what the busy hour is to a day.
func busiestQuarter(loads []float64) (most float64) {
	width, sum := (len(loads)+3)/4, 0.0
	for i, load := range loads {
		if sum += load; i >= width {
			sum -= loads[i-width]
		}
		most = max(most, sum/float64(width))
	}
	return most
}
