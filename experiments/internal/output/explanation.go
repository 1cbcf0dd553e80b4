package output

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"io"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// hops lists the links that a request may cross, from the client outwards.
var hops = []result.Bottleneck{result.Access, result.Backhaul, result.Uplink}

// Explanation writes why a session waited, and likewise for any that are set beside it.
func (p *Page) Explanation(first *result.Explanation) {
	for _, e := range append([]*result.Explanation{first}, first.Beside...) {
		p.Gap()
		p.Heading(sessionName(e.Point, e.Run, e.Client))
		for _, fact := range facts(e) {
			p.Line(fact)
		}
		p.Gap()
		p.Line(verdictOn(e))
		p.Gap()
		for _, w := range waits(e) {
			mark := fmt.Sprintf("%-8s", w.Bottleneck)
			if p.Markdown {
				mark = string(w.Bottleneck)
			}
			p.Item(mark, w.Sentence)
		}
	}
	p.warnings(first.Warnings)
}

func waits(e *result.Explanation) []result.Wait { return append([]result.Wait{e.Startup}, e.Stalls...) }

func facts(e *result.Explanation) (lines []string) {
	if e.Choice != "" {
		lines = append(lines, "Chosen as "+e.Choice+".")
	}
	who := "It"
	if e.Group != "" {
		who = "It is in the group " + e.Group + ","
	}
	ending := map[string]string{"cut off": "was cut off"}[e.Ending]
	lines = append(lines, fmt.Sprintf("%s arrived at %s s for video %d, and %s at %s s.",
		who, text.Fixed(e.Arrival, 1), e.Video, cmp.Or(ending, e.Ending), text.Fixed(e.End, 1)))
	if bitrate, ok := e.Metrics["bitrate_kbps"]; ok {
		lines = append(lines, fmt.Sprintf("It played %s s at a mean of %s kbit/s, for a MOS of %s.",
			text.Fixed(e.Metrics["played_s"], 0), text.Fixed(bitrate, 0), text.Fixed(e.Metrics["mos"], 2)))
	}
	for _, link := range hops {
		if trace := e.Traces[string(link)]; trace != "" {
			lines = append(lines, fmt.Sprintf("Its %s followed the trace %s.", link, trace))
		}
	}
	return lines
}

// verdictOn sums up a session's stalls.
func verdictOn(e *result.Explanation) string {
	if _, started := e.Metrics["stall_s"]; !started {
		return "It never started, due to the " + string(e.Startup.Bottleneck) + "."
	}
	if len(e.Stalls) == 0 {
		return "It never stalled."
	}
	var parts []string
	for _, b := range result.Bottlenecks() {
		if seconds := e.Metrics[metrics.StallsAt(b)]; seconds > 0 {
			parts = append(parts, fmt.Sprintf("%s due to the %s", stallTime(seconds), b))
		}
	}
	avoidable := len(slices.DeleteFunc(slices.Clone(e.Stalls), func(w result.Wait) bool { return !w.Avoidable }))
	return fmt.Sprintf("It had %s: %s. The lowest level would have avoided %s.",
		text.Count(len(e.Stalls), "stall"), text.List(parts, "and"), text.Count(avoidable, "stall"))
}

func stallTime(seconds float64) string {
	return text.Fixed(seconds, max(1, text.Decimals(seconds, 2))) + " s"
}

// An ExplainedSession is an explanation with what its page draws.
type ExplainedSession struct {
	*result.Explanation
	Timeline *run.Timeline
}

// IsExplanationPage reports whether WriteExplanationPage wrote a file.
func IsExplanationPage(file []byte) bool {
	return bytes.Contains(file, []byte(`<h1 id="explanation">`))
}

// WriteExplanationPage sets sessions side by side, with the same scales.
func WriteExplanationPage(w io.Writer, sessions []ExplainedSession) error {
	type column struct {
		Name, Answer string
		Facts        []string
		Figures      []*Figure
		Waits        []result.Wait
		Requests     Table
	}
	var columns []column
	var all []*Figure
	for _, s := range sessions {
		name := sessionName(s.Point, s.Run, s.Client)
		timeline, closeUp := sessionPlot{s.Timeline}.figure(s.Requests), waterfall(s.Explanation)
		timeline.Name, timeline.Caption = "timeline "+s.Variant, "The session"
		timeline.point, closeUp.point = name, name
		columns = append(columns, column{name, verdictOn(s.Explanation), facts(s.Explanation), []*Figure{timeline, closeUp}, waits(s.Explanation), requestTable(s.Explanation)})
		all = append(all, timeline, closeUp)
	}
	withFileNames(all)
	for _, c := range columns {
		for _, other := range columns {
			for i, p := range c.Figures[0].panels {
				q := other.Figures[0].panels[i]
				p.X.Max, p.Y.Max = max(p.X.Max, q.X.Max), max(p.Y.Max, q.Y.Max)
			}
		}
	}
	return writeHTML(w, "explanation.html", map[string]any{
		"Title": "One session of " + sessions[0].Name, "Warnings": sessions[0].Warnings, "Sessions": columns,
	})
}

func hopOn(r *result.Request, link result.Bottleneck) *result.Hop {
	if i := slices.IndexFunc(r.Hops, func(h result.Hop) bool { return h.Link == link }); i >= 0 {
		return &r.Hops[i]
	}
	return nil
}

func requestEnd(r *result.Request) (end float64) {
	for _, h := range r.Hops {
		end = max(end, h.At+h.Wait+h.Transfer)
	}
	return end
}

func requestName(r *result.Request) string {
	if r.Kind == "file" || r.Kind == "init" {
		return r.Kind
	}
	return fmt.Sprint(r.Kind, " ", r.Segment)
}

func requestResult(r *result.Request) string {
	if _, err := strconv.Atoi(r.Outcome); r.Whole || err == nil {
		return r.Outcome
	}
	return strings.TrimPrefix(r.Outcome+", given up", ", ")
}

func requestTable(e *result.Explanation) Table {
	t := Table{Labels: 2, Head: []string{"at (s)", "request"}}
	for i := range e.Requests {
		t.Rows = append(t.Rows, []string{text.Fixed(e.Requests[i].At, 2), requestName(&e.Requests[i])})
	}
	// A column is left out if no request has anything in it.
	add := func(head string, cell func(*result.Request) string) {
		cells := make([]string, len(e.Requests))
		for i := range cells {
			cells[i] = cell(&e.Requests[i])
		}
		if strings.Join(cells, "") != "" {
			t.add(head, cells)
		}
	}
	unlessZero := func(v float64, decimals int) string {
		if v == 0 {
			return ""
		}
		return text.Fixed(v, decimals)
	}
	add("buffer (s)", func(r *result.Request) string { return text.Fixed(r.Buffer, 1) })
	add("level (kbit/s)", func(r *result.Request) string { return unlessZero(r.Bitrate, 0) })
	add("advice (kbit/s)", func(r *result.Request) string { return unlessZero(r.Advice, 0) })
	add("result", requestResult)
	add("stalled (s)", func(r *result.Request) string {
		seconds := 0.0
		for _, s := range e.Stalls {
			if r.Kind == "video" {
				seconds += max(0, min(requestEnd(r), s.At+s.Length)-max(r.At, s.At))
			}
		}
		return strings.TrimPrefix(unlessZero(seconds, 2), "0.00")
	})
	for _, link := range hops {
		addHop := func(head string, cell func(*result.Hop) string) {
			add(head, func(r *result.Request) string {
				if h := hopOn(r, link); h != nil {
					return cell(h)
				}
				return ""
			})
		}
		addHop(string(link)+": wait (s)", func(h *result.Hop) string { return text.Fixed(h.Wait, 2) })
		addHop("transfer (s)", func(h *result.Hop) string { return text.Fixed(h.Transfer, 2) })
		addHop("share", func(h *result.Hop) string { return text.Fixed(100*h.Share, 0) + "%" })
		addHop("others", func(h *result.Hop) string { return unlessZero(h.Others, 1) })
	}
	return t
}

// drawSteering adds the edge's advice and its prefetches to the panel of levels.
func (t sessionPlot) drawSteering(p *plot.Plot, requests []result.Request) []legendEntry {
	var advice [][2]float64
	var prefetches plotter.XYs
	for _, r := range requests {
		if r.Advice > 0 {
			advice = append(advice, [2]float64{r.At - t.Arrival, r.Advice / 1000})
		}
		if r.Kind == "prefetch" {
			prefetches = append(prefetches, plotter.XY{X: r.At - t.Arrival, Y: r.Bitrate / 1000})
		}
	}
	legend := t.addSteps(p, "advice", advice, lookOf(2).line)
	if marker := (draw.GlyphStyle{Color: color.Black, Radius: 1.8, Shape: draw.PlusGlyph{}}); prefetches != nil {
		addMarkers(p, prefetches, marker)
		legend = append(legend, legendEntry{label: "prefetch", look: look{marker: marker}})
	}
	return legend
}

// drawShares draws each transfer of video as a line, as high as its share of the link.
func (t sessionPlot) drawShares(p *plot.Plot, requests []result.Request) (legend []legendEntry) {
	p.Y.Max = 100
	for k, link := range hops {
		style := draw.LineStyle{Color: lookOf(k).line.Color, Width: 1.8}
		drawn := false
		for i := range requests {
			if h := hopOn(&requests[i], link); h != nil && requests[i].Bitrate > 0 && h.Transfer > 0 {
				from := h.At + h.Wait - t.Arrival
				addLine(p, plotter.XYs{{X: from, Y: 100 * h.Share}, {X: from + max(h.Transfer, t.End/400), Y: 100 * h.Share}}, style)
				drawn = true
			}
		}
		if drawn {
			legend = append(legend, legendEntry{label: "share of " + string(link), look: look{line: style}})
		}
	}
	return legend
}

// waterfall draws the requests around the longest stall, or the startup, with a bar for each hop.
func waterfall(e *result.Explanation) *Figure {
	const before, most = 5, 16
	wait, caption, shade := e.Startup, "The requests of the startup", startupShade
	if len(e.Stalls) > 0 {
		wait = slices.MaxFunc(e.Stalls, func(a, b result.Wait) int { return cmp.Compare(a.Length, b.Length) })
		caption, shade = "The requests around the longest stall", stallShade
	}
	after := func(at float64) int {
		i, _ := slices.BinarySearchFunc(e.Requests, at, func(r result.Request, at float64) int { return cmp.Compare(r.At, at) })
		return i
	}
	first := max(0, after(wait.At)-before)
	requests := e.Requests[first:min(len(e.Requests), first+most, after(wait.At+wait.Length)+2)]

	p := newPlot("Time (s)", "")
	shade.A = min(shade.A, 0x38)
	p.Add(shading{[][2]float64{{wait.At, wait.At + wait.Length}}, shade})
	p.X.Min, p.X.Max = wait.At, wait.At+max(wait.Length, 0.001)
	f := &Figure{Name: "requests " + e.Variant, Caption: caption, width: pageWidth, height: 40 + 15*vg.Length(max(2, len(requests))), panels: []*plot.Plot{p}}
	var ticks plot.ConstantTicks
	for i := range requests {
		r := &requests[i]
		label := requestName(r)
		if r.Bitrate > 0 {
			label += " at " + text.Number(r.Bitrate/1000) + " Mbit/s"
		}
		ticks = append(ticks, plot.Tick{Value: -float64(i), Label: strings.TrimSuffix(label+", "+requestResult(r), ", ")})
	}
	for k, link := range hops {
		solid := lookOf(k).line.Color.(color.NRGBA)
		pale := solid
		pale.A = 0x50
		drawn := false
		for i := range requests {
			if h := hopOn(&requests[i], link); h != nil {
				top := 0.4 - float64(i) - 0.28*float64(k)
				bar := func(from, to float64, fill color.Color) {
					to = max(to, from+(p.X.Max-p.X.Min)/400) // so that it can be seen
					addArea(p, plotter.XYs{{X: from, Y: top}, {X: to, Y: top}, {X: to, Y: top - 0.26}, {X: from, Y: top - 0.26}}, fill)
				}
				bar(h.At, h.At+h.Wait, pale)
				bar(h.At+h.Wait, h.At+h.Wait+h.Transfer, solid)
				drawn = true
			}
		}
		if drawn {
			f.legend = append(f.legend, legendEntry{label: string(link) + ": wait", fill: pale}, legendEntry{label: string(link) + ": transfer", fill: solid})
		}
	}
	p.Y.Tick.Marker, p.Y.Min, p.Y.Max = ticks, 0.5-float64(max(1, len(ticks))), 0.5
	return f
}
