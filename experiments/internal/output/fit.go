package output

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/percentile"
	"dashemu/internal/text"
)

// Fitting writes what was inferred from logs, and how far to trust it.
func (p *Page) Fitting(f *result.Fitting) {
	var roundTrips, capacities []float64
	restarts, buckets := 0, 0
	for _, path := range f.Sessions {
		roundTrips, capacities = append(roundTrips, path.RoundTrip), append(capacities, percentile.Of(slices.Clone(path.Rates), 0.5))
		if path.Restart {
			restarts++
		}
		if path.Bucket != nil {
			buckets++
		}
	}
	p.Line(fmt.Sprintf("Fitted %s in %s. The window restarts after idle in %d, and a token bucket shows in %d.",
		text.Count(f.Downloads, "download"), text.Count(len(f.Sessions), "session"), restarts, buckets))
	tails := func(name string, values []float64) []string {
		return []string{name, text.Number(percentile.Of(values, 0.1)), text.Number(percentile.Of(values, 0.5)), text.Number(percentile.Of(values, 0.9))}
	}
	p.Table(Table{
		Title: "Over the sessions", Labels: 1, Head: []string{"", "10th percentile", "median", "90th percentile"},
		Rows: [][]string{tails("capacity (kbit/s)", capacities), tails("round trip (ms)", roundTrips)},
	})
	p.Gap()
	if e := f.HeldOut; e != nil {
		p.Line(fmt.Sprintf("The times of %s that had no part in the fit are predicted with a median error of %s (90th percentile: %s).",
			text.Count(e.Downloads, "download"), text.Percent(e.Median), text.Percent(e.P90)))
	} else {
		p.Line("The sessions are too short to hold any download out, so the fit is untested.")
	}
	if len(f.Agreement) > 0 {
		t := Table{Title: "The logged player, and the default one in the fitted world", Labels: 1, Head: []string{"metric", "observed", "emulated"}}
		for _, a := range f.Agreement {
			c := newColumn(a.Metric, max(a.Observed, a.Emulated.Mean))
			t.Rows = append(t.Rows, []string{a.Metric, c.number(a.Observed), c.number(a.Emulated.Mean) + c.spread(a.Emulated)})
		}
		p.Table(t)
	}
	p.Gap()
	p.Line("Next: emu run " + f.Experiment)
}

// FitFigure draws the held-out downloads against their predictions, and each observed metric beside the emulated one.
func FitFigure(f *result.Fitting, heldOut []result.Prediction) *Figure {
	const mostDots = 2000
	times := newPlot("Logged time of a held-out download (s)", "Predicted (s)")
	var dots plotter.XYs
	for i := 0; i < len(heldOut); i += 1 + len(heldOut)/mostDots {
		dots = append(dots, plotter.XY{X: heldOut[i].Observed, Y: heldOut[i].Predicted})
	}
	longest := 1.0
	if xs := make([]float64, len(dots)); len(dots) > 0 {
		for i, dot := range dots {
			xs[i] = max(dot.X, dot.Y)
		}
		longest = percentile.Of(xs, 0.99) // so that one outage does not flatten the rest
	}
	addLine(times, plotter.XYs{{}, {X: longest, Y: longest}}, lookOf(1).solid())
	addMarkers(times, dots, draw.GlyphStyle{Color: lookOf(0).line.Color, Radius: 1, Shape: draw.CircleGlyph{}})
	times.X.Max, times.Y.Min, times.Y.Max = longest, 0, longest

	figure := &Figure{width: pageWidth, columns: 2, panels: []*plot.Plot{times}}
	for _, a := range f.Agreement {
		p := newPlot("", axisLabel(a.Metric, metrics.ScaleOf(a.Metric, 0)))
		addMarkers(p, plotter.XYs{{Y: a.Observed}, {X: 1, Y: a.Emulated.Mean}}, lookOf(0).marker)
		if a.Emulated.Low != nil {
			addLine(p, plotter.XYs{{X: 1, Y: *a.Emulated.Low}, {X: 1, Y: *a.Emulated.High}}, lookOf(0).solid())
		}
		p.NominalX("observed", "emulated")
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -0.5, 1.5, 0, math.Max(1.1*p.Y.Max, 0.1)
		figure.panels = append(figure.panels, p)
	}
	for range (len(figure.panels) + 1) / 2 {
		figure.height += plotHeight
	}
	return figure
}

// Scores writes the first sessions' metrics, and the means over all.
func (p *Page) Scores(s *result.Scores) {
	const mostRows = 30
	shown := []string{"mos", "bitrate_kbps", "stall_s", "stalls", "startup_s", "switches", "played_s"}
	t := Table{Labels: 1, Head: append([]string{"session"}, shown...)}
	row := func(name string, values map[string]float64) {
		cells := []string{name}
		for _, metric := range shown {
			cells = append(cells, newColumn(metric, max(s.Means[metric], 1)).number(values[metric]))
		}
		t.Rows = append(t.Rows, cells)
	}
	for _, session := range s.Sessions[:min(len(s.Sessions), mostRows)] {
		row(session.Session, session.Metrics)
	}
	row("mean of "+text.Count(len(s.Sessions), "session"), s.Means)
	p.Table(t)
	if len(s.Sessions) > mostRows {
		p.Line("--format csv or json lists every session, with every metric.")
	}
	for _, note := range s.Notes {
		p.Line(note)
	}
}

// ScoresCSV writes a row for each session.
func ScoresCSV(w io.Writer, s *result.Scores) error {
	names := slices.DeleteFunc(metrics.Names(), func(name string) bool {
		_, has := s.Means[name]
		return !has
	})
	rows := [][]string{append([]string{"session"}, names...)}
	for _, session := range s.Sessions {
		row := []string{text.CSVText(session.Session)}
		for _, name := range names {
			row = append(row, text.CSVValue(session.Metrics[name]))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
