package reproduce

import (
	"context"
	"fmt"
	"math"
	"slices"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
)

// A figure says how to redraw one of the paper's: a chart for each metric, at each value of Panels.
type figure struct {
	Source     string     `key:"source" required:"true"`
	Experiment string     `key:"experiment" required:"true"`
	Kind       string     `key:"kind"`
	Metrics    []string   `key:"metrics"`
	Variants   []string   `key:"variants"` // by default all
	Where      config.Raw `key:"where"`
	// X, Series and Panels are swept keys, or "variant".
	X      string `key:"x"`
	Series string `key:"series"`
	Panels string `key:"panels"`
	Client int    `key:"client" min:"0"` // whose session is drawn

	study  *Study
	points []int
}

// The kinds of figure.
const (
	sweepFigure     = "sweep"     // the metrics' means along X
	sessionFigure   = "session"   // the course of one session of the first run
	sessionsFigure  = "sessions"  // the first run's sessions, by two metrics
	viewportsFigure = "viewports" // the planned QoE of each viewport
	searchFigure    = "search"    // the cost of exhaustive search
)

func readFigure(s config.Scope, open Opener) (figure, error) {
	f := figure{Kind: sweepFigure, Series: "variant"}
	if !s.Into(&f, "") {
		return f, nil
	}
	var err error
	if f.study, err = open(f.Experiment, Control{}); err != nil {
		return f, err
	}
	e := f.study.Experiment
	all := load.Selection{Metric: "startup_s"} // which every point has
	narrowed := lostPoints(s, func() { e.Select(s, &all) })
	for _, pair := range all.Pairs {
		if len(f.Variants) == 0 || slices.Contains(f.Variants, e.Points[pair.Point].Variant) {
			f.points = append(f.points, pair.Point)
		}
	}
	if len(f.points) == 0 && !narrowed {
		s.Failf("the figure has no point")
	}
	for _, key := range []string{f.X, f.Series, f.Panels} {
		if key != "" && key != "variant" && !slices.Contains(e.Axes, key) {
			s.Failf("%s is not a swept key", key)
		}
	}
	if !f.drawable() {
		s.Failf("a figure of the kind %q cannot show %q", f.Kind, f.Metrics)
	}
	return f, nil
}

func (f *figure) drawable() bool {
	every := func(known func(string) bool) bool {
		return len(f.Metrics) > 0 && !slices.ContainsFunc(f.Metrics, func(name string) bool { return !known(name) })
	}
	switch f.Kind {
	case sweepFigure:
		return f.X != "" && every(func(name string) bool { return metrics.Index(name) >= 0 })
	case sessionFigure:
		return every(func(name string) bool { return courses[name].points != nil })
	case sessionsFigure:
		return len(f.Metrics) == 2 && every(func(name string) bool { return metrics.Named(name).PerSession() })
	}
	return (f.Kind == viewportsFigure || f.Kind == searchFigure) && len(f.Metrics) == 0
}

// Charts redraws the paper's figures, once every study has run.
func (p *Paper) Charts(ctx context.Context) ([]*output.Chart, error) {
	var charts []*output.Chart
	for i := range p.figures {
		f := &p.figures[i]
		names := f.Metrics
		if f.Kind != sweepFigure && f.Kind != sessionFigure {
			names = []string{""}
		}
		for _, name := range names {
			for _, points := range f.panels() {
				chart := &output.Chart{Source: f.Source}
				if f.Panels != "" {
					chart.Panel = f.label(points[0], f.Panels)
				}
				if err := f.draw(ctx, chart, name, points); err != nil {
					return nil, err
				}
				charts = append(charts, chart)
			}
		}
	}
	return charts, nil
}

func (f *figure) value(point int, key string) string {
	p := &f.study.Summary.Points[point]
	if key == "variant" {
		return p.Variant
	}
	return fmt.Sprint(p.Params[key])
}

func (f *figure) label(point int, key string) string {
	if key == "variant" {
		return f.value(point, key)
	}
	return key + " = " + f.value(point, key)
}

func (f *figure) panels() [][]int {
	var panels [][]int
	for _, point := range f.points {
		i := slices.IndexFunc(panels, func(p []int) bool { return f.value(p[0], f.Panels) == f.value(point, f.Panels) })
		if i < 0 {
			i = len(panels)
			panels = append(panels, nil)
		}
		panels[i] = append(panels[i], point)
	}
	return panels
}

func (f *figure) draw(ctx context.Context, chart *output.Chart, name string, points []int) error {
	switch f.Kind {
	case sweepFigure:
		f.drawSweep(chart, name, points)
	case viewportsFigure:
		f.drawViewports(chart, points)
	case searchFigure:
		f.study.searches().draw(chart, f.study.Summary.Confidence)
	default:
		for _, point := range points {
			record, err := world.Run(ctx, f.study.Experiment.Points[point].World, f.study.Summary.Seed, 0)
			if err != nil {
				return err
			}
			if series := f.label(point, f.Series); f.Kind == sessionsFigure {
				f.drawSessions(chart, series, record)
			} else if f.Client < len(record.Sessions) {
				courses[name].draw(chart, series, record.Sessions[f.Client].Session)
			}
		}
	}
	return nil
}

func (f *figure) drawSweep(chart *output.Chart, metric string, points []int) {
	chart.X, chart.YMetric = f.X, metric
	for _, point := range points {
		if estimate, ok := f.study.Summary.Points[point].Metrics[metric]; ok {
			chart.AddAt(f.label(point, f.Series), f.value(point, f.X), estimate.Interval)
		}
	}
}

func (f *figure) drawViewports(chart *output.Chart, points []int) {
	chart.X, chart.YMetric = "Viewport", "planned_qoe"
	for _, point := range points {
		if files := f.study.Experiment.Points[point].World.Plans.Placement.Files; files != nil {
			for _, v := range files.Viewports {
				chart.AddAt(f.label(point, f.Series), fmt.Sprintf("%dp", v.Viewport.Height), result.Interval{Mean: v.Mean})
			}
		}
	}
}

func (f *figure) drawSessions(chart *output.Chart, series string, record *world.Record) {
	across, up := f.Metrics[0], f.Metrics[1]
	scale := metrics.ScaleOf(across, 0)
	chart.X = fmt.Sprintf("%s (%s)", metrics.Named(across).Label, scale.Unit)
	chart.YMetric, chart.Style = up, output.Dots
	for _, s := range metrics.Measure(record).Sessions {
		x, y := s.Values[metrics.Index(across)], s.Values[metrics.Index(up)]
		if !math.IsNaN(x + y) {
			chart.Add(series, x/scale.Divisor, result.Interval{Mean: y})
		}
	}
}
