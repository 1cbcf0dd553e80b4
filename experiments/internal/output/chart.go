package output

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
)

// A Chart is one panel of a paper's figure, as data.
type Chart struct {
	Source  string // the paper's figure
	Panel   string // what sets it apart from the figure's other charts of the same quantity
	X, Y    string // the axes' labels
	YMetric string // in place of Y, a metric whose label and unit the axis takes
	Style   ChartStyle

	Series []chartSeries
	Names  []string // of the places on the x-axis, if AddAt gave them
}

// ChartStyle is how a chart's series are drawn.
type ChartStyle int

// Intervals are markers at the means, with their intervals, joined where the x-axis is a quantity.
const (
	Intervals ChartStyle = iota
	Lines
	Dots
)

type chartSeries struct {
	Name string
	X    []float64
	Y    []result.Interval
}

// Add appends a point to the named series.
func (c *Chart) Add(series string, x float64, y result.Interval) {
	i := slices.IndexFunc(c.Series, func(s chartSeries) bool { return s.Name == series })
	if i < 0 {
		i = len(c.Series)
		c.Series = append(c.Series, chartSeries{Name: series})
	}
	c.Series[i].X = append(c.Series[i].X, x)
	c.Series[i].Y = append(c.Series[i].Y, y)
}

// AddAt is Add for a swept value, such as "8Mbps" or a name.
func (c *Chart) AddAt(series, x string, y result.Interval) {
	if !slices.Contains(c.Names, x) {
		c.Names = append(c.Names, x)
	}
	c.Add(series, float64(slices.Index(c.Names, x)), y)
}

func (c *Chart) yAxis() (label string, scale metrics.Scale) {
	if c.YMetric == "" {
		return c.Y, metrics.Scale{Divisor: 1}
	}
	largest := 0.0
	for _, s := range c.Series {
		for _, y := range s.Y {
			largest = max(largest, math.Abs(y.Mean))
		}
	}
	scale = metrics.ScaleOf(c.YMetric, largest)
	return axisLabel(c.YMetric, scale), scale
}

func (c *Chart) figure() *Figure {
	label, scale := c.yAxis()
	f := &Figure{Caption: c.Source + ": " + label, width: columnWidth, height: plotHeight, up: c.YMetric}
	if f.point = c.Panel; c.Panel != "" {
		f.Caption += ", " + c.Panel
	}
	axis := sweep{values: c.Names, numeric: true}
	unit := ""
	if c.Names != nil {
		axis.positions, unit, axis.numeric = positions(c.Names)
	}
	p := newPlot(c.X+unit, label)
	for i, s := range c.Series {
		look := c.lookOf(i)
		var means plotter.XYs
		for k, x := range s.X {
			if c.Names != nil {
				x = axis.positions[int(x)]
			}
			if !axis.numeric { // side by side
				x += 0.6 * ((float64(i)+0.5)/float64(len(c.Series)) - 0.5)
			}
			low, mean, high := span(result.Estimate{Interval: s.Y[k]}, scale)
			if low < high {
				addLine(p, plotter.XYs{{X: x, Y: low}, {X: x, Y: high}}, look.solid())
			}
			means = append(means, plotter.XY{X: x, Y: mean})
		}
		if c.Style == Dots || !axis.numeric {
			look.line.Width = 0
		} else {
			addLine(p, means, look.line)
		}
		if c.Style != Lines {
			addMarkers(p, means, look.marker)
		}
		f.legend = append(f.legend, legendEntry{label: printable(s.Name, longestLabel), look: look})
	}
	axis.finishAxes(p)
	f.panels = []*plot.Plot{p}
	return f
}

func (c *Chart) lookOf(series int) look {
	l := lookOf(series)
	switch c.Style {
	case Lines:
		l.marker.Shape = nil
	case Dots:
		l.marker.Radius = 1.6
	}
	return l
}
