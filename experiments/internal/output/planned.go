package output

import (
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/result"
)

// plannedAgainstMeasured shows what a placement's QoE is worth to real players.
func plannedAgainstMeasured(s *result.Summary) []*Figure {
	var figures []*Figure
	for _, pair := range [][3]string{
		{"planned_qoe_on_hits", "mos_viewport_on_hits", "Requests that the cache serves"},
		{"planned_qoe", "mos_viewport", "All requests. The plan scores a miss as 0, while a player fetches it"},
	} {
		f := scatter(s, pair[0], pair[1], pair[2])
		if f == nil {
			continue
		}
		equal := draw.LineStyle{Color: rgb(0x888888), Width: 0.6, Dashes: []vg.Length{2, 2}}
		for _, p := range f.panels {
			low, high := min(p.X.Min, p.Y.Min), max(p.X.Max, p.Y.Max)
			addLine(p, plotter.XYs{{X: low, Y: low}, {X: high, Y: high}}, equal)
		}
		f.Name, f.section = pair[0]+" against measured", "Planned against measured QoE"
		f.legend = append(f.legend, legendEntry{label: "as planned", look: look{line: equal}})
		figures = append(figures, f)
	}
	return figures
}
