package output

import (
	"fmt"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/origin"
)

const (
	timelineSection = "One session"
	timelineNote    = "This session is an example, and need not be typical. Another --seed draws another. " +
		"sessions.csv has the metrics of every session, and --segments saves every request of each."
)

// A sessionPlot draws one session.
type sessionPlot struct{ *run.Timeline }

func timelines(s *result.Summary, details *Details) []*Figure {
	var figures []*Figure
	for _, d := range details.Points {
		t := sessionPlot{d.Timeline}
		if d.Timeline == nil || len(t.Arrived) == 0 {
			continue
		}
		name, where := focusLabels(s, d.Point)
		f := &Figure{
			Name: "timeline " + name, Caption: fmt.Sprintf("%s%s: client %d in the first run", name, where, t.Client),
			section: timelineSection, width: pageWidth,
		}
		f.legend = t.drawDownloads(f.panel(t, "Level (Mbit/s)"))
		t.drawBuffer(f.panel(t, "Buffer (s)"))
		f.legend = append(f.legend, t.drawThroughput(f.panel(t, "Fetches (Mbit/s)"))...)
		f.legend = append(f.legend, legendEntry{label: "startup", fill: startupShade}, legendEntry{label: "stall", fill: stallShade})
		if len(t.Seeks) > 0 {
			f.legend = append(f.legend, legendEntry{label: "seek", fill: seekShade})
		}
		if len(t.Pauses) > 0 {
			f.legend = append(f.legend, legendEntry{label: "pause", fill: pauseShade})
		}
		f.legend = append(f.legend, t.drawLinks(f.panel(t, "Links (Mbit/s)"))...)
		f.legend = append(f.legend, t.drawScores(f.panel(t, "MOS"))...)
		for _, p := range f.panels {
			p.X.Min, p.X.Max = 0, t.End
			p.Y.Min = min(p.Y.Min, 0)
			loosen(&p.Y)
		}
		f.panels[len(f.panels)-1].X.Label.Text = "Time since arrival (s)"
		f.height = 1.2 * vg.Inch * vg.Length(len(f.panels))
		figures = append(figures, f)
	}
	return figures
}

var (
	startupShade = color.NRGBA{0, 0, 0, 0x1c}
	stallShade   = color.NRGBA{0xD5, 0x5E, 0x00, 0x70}
	seekShade    = color.NRGBA{0x5B, 0x3C, 0xA8, 0x60}
	pauseShade   = color.NRGBA{0xF0, 0xE4, 0x42, 0x60}

	downloadFill  = rgb(0x56B4E9)
	discardedFill = rgb(0xCC79A7)
)

func (f *Figure) panel(t sessionPlot, label string) *plot.Plot {
	p := newPlot("", label)
	p.Add(shading{[][2]float64{{0, t.Startup}}, startupShade}, shading{t.Stalls, stallShade})
	p.Add(shading{t.Pauses, pauseShade}, shading{t.Seeks, seekShade})
	f.panels = append(f.panels, p)
	return p
}

// shading fills spans of time from the bottom of a plot to its top.
type shading struct {
	spans [][2]float64
	fill  color.Color
}

func (s shading) Plot(c draw.Canvas, p *plot.Plot) {
	x, _ := p.Transforms(&c)
	for _, span := range s.spans {
		left, right := x(span[0]), max(x(min(span[1], p.X.Max)), x(span[0])+0.5)
		c.FillPolygon(s.fill, []vg.Point{{X: left, Y: c.Min.Y}, {X: right, Y: c.Min.Y}, {X: right, Y: c.Max.Y}, {X: left, Y: c.Max.Y}})
	}
}

// drawDownloads draws each download as a bar, from its request to its end and as high as its level's bitrate.
func (t sessionPlot) drawDownloads(p *plot.Plot) []legendEntry {
	bar := func(from, to, kbps float64, fill color.Color) {
		to = max(to, from+t.End/1500) // so that it can be seen
		addArea(p, plotter.XYs{{X: from}, {X: from, Y: kbps / 1000}, {X: to, Y: kbps / 1000}, {X: to}}, fill)
	}
	for i, at := range t.Requested {
		bar(at, t.Arrived[i], t.Bitrate[i], downloadFill)
	}
	legend := []legendEntry{{label: "download", fill: downloadFill}}
	var abandoned plotter.XYs
	for _, d := range t.Discarded {
		bar(d.Requested, d.Ended, d.Bitrate, discardedFill)
		if d.Abandoned {
			abandoned = append(abandoned, plotter.XY{X: d.Ended, Y: d.Bitrate / 1000})
		}
	}
	if len(t.Discarded) > 0 {
		legend = append(legend, legendEntry{label: "never played", fill: discardedFill})
	}
	if len(abandoned) > 0 {
		cross := draw.GlyphStyle{Color: rgb(0xD55E00), Radius: 2.6, Shape: draw.CrossGlyph{}}
		addMarkers(p, abandoned, cross)
		legend = append(legend, legendEntry{label: "abandoned", look: look{marker: cross}})
	}
	if t.capacityFitsLevels() {
		legend = append(legend, t.drawCapacity(p)...)
	}
	return legend
}

// capacityFitsLevels reports whether the capacity can share a scale with the levels, and not flatten them.
func (t sessionPlot) capacityFitsLevels() bool {
	return len(t.Capacity) > 0 && slices.Max(t.Capacity) <= 6*slices.Max(t.Bitrate)
}

func (t sessionPlot) drawCapacity(p *plot.Plot) []legendEntry {
	return t.addSteps(p, "capacity", t.spanSteps(t.Capacity), draw.LineStyle{Color: rgb(0x555555), Width: 0.7})
}

// spanSteps turns rates in equal spans into steps in Mbit/s.
func (t sessionPlot) spanSteps(kbps []float64) (steps [][2]float64) {
	for i, rate := range kbps {
		steps = append(steps, [2]float64{t.End * float64(i) / float64(len(kbps)), rate / 1000})
	}
	return steps
}

func (t sessionPlot) drawBuffer(p *plot.Plot) {
	var line plotter.XYs
	for _, corner := range t.Buffered {
		line = append(line, plotter.XY{X: corner[0], Y: corner[1]})
	}
	if line == nil {
		line = t.inferredBuffer()
	}
	addLine(p, line, lookOf(0).solid())
}

// inferredBuffer is the buffer's curve for a player that fetched each segment once, and no audio.
func (t sessionPlot) inferredBuffer() plotter.XYs {
	line := plotter.XYs{{}}
	// drain adds the corner where the buffer runs dry, if it does, and the end.
	drain := func(at, level float64) {
		if last := line[len(line)-1]; level <= 0 && last.X+last.Y < at {
			line = append(line, plotter.XY{X: last.X + last.Y})
		}
		line = append(line, plotter.XY{X: at, Y: max(level, 0)})
	}
	for i, at := range t.Arrived {
		drain(at, t.Buffer[i]-t.Duration[i])
		line = append(line, plotter.XY{X: at, Y: t.Buffer[i]})
	}
	last := line[len(line)-1]
	drain(t.End, last.Y-max(0, t.End-max(last.X, t.Startup)))
	return line
}

func (t sessionPlot) drawThroughput(p *plot.Plot) []legendEntry {
	var legend []legendEntry
	for outcome, series := range []int{origin.Miss: 4, origin.Hit: 2, origin.LateHit: 1} {
		var points plotter.XYs
		for i, at := range t.Arrived {
			if t.Outcome[i] == outcome {
				points = append(points, plotter.XY{X: at, Y: t.Throughput[i] / 1000})
			}
		}
		marker := lookOf(series).marker
		marker.Radius = 1.9
		addMarkers(p, points, marker)
		if len(points) > 0 {
			legend = append(legend, legendEntry{label: origin.Outcome(outcome).String(), look: look{marker: marker}})
		}
	}
	return legend
}

// addSteps draws values that each hold from their time to the next one's.
func (t sessionPlot) addSteps(p *plot.Plot, label string, steps [][2]float64, style draw.LineStyle) []legendEntry {
	var line plotter.XYs
	for i, step := range steps {
		until := t.End
		if i+1 < len(steps) {
			until = steps[i+1][0]
		}
		line = append(line, plotter.XY{X: step[0], Y: step[1]}, plotter.XY{X: until, Y: step[1]})
	}
	addLine(p, line, style)
	if len(line) == 0 {
		return nil
	}
	return []legendEntry{{label: label, look: look{line: style}}}
}

func (t sessionPlot) drawLinks(p *plot.Plot) []legendEntry {
	legend := t.addSteps(p, "access", t.spanSteps(t.Access), lookOf(0).solid())
	legend = append(legend, t.addSteps(p, "backhaul", t.spanSteps(t.Backhaul), lookOf(1).line)...)
	if !t.capacityFitsLevels() {
		legend = append(legend, t.drawCapacity(p)...)
	}
	return legend
}

func (t sessionPlot) drawScores(p *plot.Plot) []legendEntry {
	legend := t.addSteps(p, "MOS for stalls so far", t.StallMOS, lookOf(4).solid())
	return append(legend, t.addSteps(p, "MOS of the picture", t.VideoMOS, lookOf(3).line)...)
}
