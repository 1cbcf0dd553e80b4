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

const timelineSection = "Sessions"

// A sessionPlot draws one session.
type sessionPlot struct{ *run.Timeline }

// timelines draws the typical and the worst session of each point.
func timelines(s *result.Summary, details []Detail) (figures []*Figure) {
	for _, d := range details {
		p := &s.Points[d.Point]
		for i, t := range []*run.Timeline{d.Timeline, d.Worst} {
			if t == nil || len(t.Arrived) == 0 || i == 1 && d.Timeline != nil && t.Run == d.Timeline.Run && t.Client == d.Timeline.Client {
				continue
			}
			f := sessionPlot{t}.figure(nil)
			f.Name, f.Caption = "timeline "+p.Variant, "A typical session"
			if i == 1 {
				f.Name, f.Caption = "timeline worst "+p.Variant, "The worst session"
			} else if t.MOS == 0 { // an earlier release took the middle client
				f.Caption = "One session"
			}
			if p.Variant != result.DefaultVariant {
				f.Caption += " of " + p.Variant
			}
			if t.Stalled > 0 {
				f.Caption += ", which stalled for " + quantity("stall_s", t.Stalled)
			}
			if t.Stalled > 0 && t.Bottleneck != "" {
				f.Caption += ", mostly due to the " + string(t.Bottleneck)
			}
			f.point, f.folded = sessionName(result.Label(p.Variant, p.Params, s.Sweep), t.Run, t.Client), d.Point != details[0].Point
			figures = append(figures, f)
		}
	}
	return figures
}

func sessionName(point string, run, client int) string {
	name := fmt.Sprintf("Client %d in run %d", client, run)
	if point == result.DefaultVariant {
		return name
	}
	return name + " of " + point
}

// figure stacks the session's panels. With the requests of an explanation, it has more.
func (t sessionPlot) figure(requests []result.Request) *Figure {
	f := &Figure{section: timelineSection, width: pageWidth}
	levels := f.panel(t, "Level (Mbit/s)")
	f.legend = append(t.drawDownloads(levels), t.drawSteering(levels, requests)...)
	t.drawBuffer(f.panel(t, "Buffer (s)"))
	if t.Latency != nil {
		addLine(f.panel(t, "Latency (s)"), lineThrough(t.Latency), lookOf(0).solid())
	}
	f.legend = append(f.legend, t.drawThroughput(f.panel(t, "Fetches (Mbit/s)"))...)
	f.legend = append(f.legend, legendEntry{label: "startup", fill: startupShade}, legendEntry{label: "stall", fill: stallShade})
	if len(t.Seeks) > 0 {
		f.legend = append(f.legend, legendEntry{label: "seek", fill: seekShade})
	}
	if len(t.Pauses) > 0 {
		f.legend = append(f.legend, legendEntry{label: "pause", fill: pauseShade})
	}
	f.legend = append(f.legend, t.drawLinks(f.panel(t, "Links (Mbit/s)"))...)
	if requests != nil {
		f.legend = append(f.legend, t.drawShares(f.panel(t, "Share of link (%)"), requests)...)
	}
	scores := f.panel(t, "MOS")
	f.legend = append(f.legend, t.drawScores(scores)...)
	for _, p := range f.panels {
		p.X.Min, p.X.Max, p.X.Tick.Marker = 0, max(t.End, 0.001), shiftedTicks(t.Arrival)
		p.Y.Min, p.Y.Max = min(p.Y.Min, 0), max(p.Y.Max, 0)
		loosen(&p.Y)
	}
	scores.Y.Min, scores.Y.Max, scores.X.Label.Text = 1, 5, "Time (s)"
	f.height = 1.2 * vg.Inch * vg.Length(len(f.panels))
	return f
}

// shiftedTicks marks an axis whose zero stands for a later time.
type shiftedTicks float64

func (zero shiftedTicks) Ticks(low, high float64) []plot.Tick {
	ticks := roundTicks{}.Ticks(low+float64(zero), high+float64(zero))
	for i := range ticks {
		ticks[i].Value -= float64(zero)
	}
	return ticks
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
	// All the bars of one colour are one outline along the axis, which keeps a page small.
	var downloads, discarded plotter.XYs
	bar := func(from, to, kbps float64) plotter.XYs {
		to = max(to, from+t.End/1500) // so that it can be seen
		return plotter.XYs{{X: from}, {X: from, Y: kbps / 1000}, {X: to, Y: kbps / 1000}, {X: to}}
	}
	for i, at := range t.Requested {
		downloads = append(downloads, bar(at, t.Arrived[i], t.Bitrate[i])...)
	}
	addArea(p, downloads, downloadFill)
	legend := []legendEntry{{label: "download", fill: downloadFill}}
	var abandoned plotter.XYs
	for _, d := range t.Discarded {
		discarded = append(discarded, bar(d.Requested, d.Ended, d.Bitrate)...)
		if d.Abandoned {
			abandoned = append(abandoned, plotter.XY{X: d.Ended, Y: d.Bitrate / 1000})
		}
	}
	if addArea(p, discarded, discardedFill); len(discarded) > 0 {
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
	return len(t.Capacity) > 0 && len(t.Bitrate) > 0 && slices.Max(t.Capacity) <= 6*slices.Max(t.Bitrate)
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

func lineThrough(corners [][2]float64) (line plotter.XYs) {
	for _, corner := range corners {
		line = append(line, plotter.XY{X: corner[0], Y: corner[1]})
	}
	return line
}

func (t sessionPlot) drawBuffer(p *plot.Plot) {
	line := lineThrough(t.Buffered)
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
		if i > 0 && steps[i-1][1] == step[1] {
			line[len(line)-1].X = until
		} else {
			line = append(line, plotter.XY{X: step[0], Y: step[1]}, plotter.XY{X: until, Y: step[1]})
		}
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
