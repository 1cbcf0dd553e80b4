package output

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Inspection writes how a file is understood.
func (p *Page) Inspection(i *result.Inspection) {
	seconds, unit := text.Fixed(i.Duration, 3), "kbit/s"
	switch i.Kind {
	case "experiment":
		line := fmt.Sprintf("An experiment of %s and %s in all",
			text.Count(i.Points, "point"), text.Count(i.Runs, "run"))
		if i.MostRuns > i.Runs {
			line += fmt.Sprintf(", or up to %d for its precision target", i.MostRuns)
		}
		if len(i.Inputs) > 0 {
			line += ". It reads " + text.Count(len(i.Inputs), "file")
		}
		p.Line(line)
	case "manifest":
		p.Line(fmt.Sprintf("A video in the %s format: %s s in %s of up to %s s",
			i.FileFormat, seconds, text.Count(i.Segments, "segment"), text.Number(i.Segment)))
	case "request-log":
		p.requestLog(i)
	case "snr-trace":
		unit = "dB"
		p.Line("A trace of SNR: " + seconds + " s")
	default:
		p.Line(fmt.Sprintf("A trace in the %s format: %s s at a mean of %s kbit/s",
			i.FileFormat, seconds, text.Number(i.MeanKbps)))
		if o := i.Outages; o.Count > 0 {
			p.Detail(fmt.Sprintf("%s of a second or more: %s s in all, the longest %s s",
				text.Count(o.Count, "outage"), text.Number(o.Total), text.Number(o.Longest)))
		} else {
			p.Detail("no outage of a second or more")
		}
	}
	for _, note := range i.Notes {
		p.Detail(note)
	}
	for _, warning := range i.Warnings {
		p.Detail("warning: " + warning)
	}
	if len(i.BitratesKbps) > 0 {
		t := Table{Head: []string{"level", "nominal kbit/s", "real kbit/s", "resolution"}}
		for level, kbps := range i.BitratesKbps {
			t.Rows = append(t.Rows, []string{fmt.Sprint(level), text.Fixed(kbps, 1), text.Fixed(i.RealKbps[level], 1),
				cmp.Or(i.Resolutions[level], "-")})
		}
		p.Table(t)
		unit += " at the top level"
	}
	p.verbatim(i.Resolved + sparkline(i.Profile, unit))
}

func (p *Page) verbatim(block string) {
	p.Gap()
	for line := range strings.Lines(block) {
		p.beginLine()
		if p.Markdown {
			p.WriteString("    ")
		}
		p.WriteString(line)
	}
}

// sparkline draws values as bars, in eighths of a character.
func sparkline(values []float64, unit string) string {
	if len(values) == 0 {
		return ""
	}
	const rows = 6
	low, high := min(0, slices.Min(values)), slices.Max(values)
	out := fmt.Sprintf("%s %s\n", text.Number(high), unit)
	for row := rows - 1; row >= 0; row-- {
		line := []rune("│")
		for _, v := range values {
			eighths := int(math.Ceil((v-low)/max(high-low, 1e-9)*8*rows-1e-6)) - 8*row
			line = append(line, []rune(" ▁▂▃▄▅▆▇█")[min(max(eighths, 0), 8)])
		}
		out += strings.TrimRight(string(line), " ") + "\n"
	}
	return out + text.Number(low) + " " + strings.Repeat("─", len(values)-len(text.Number(low))) + "\n"
}

func (p *Page) requestLog(i *result.Inspection) {
	line := fmt.Sprintf("A request log in the %s format: %s for %s",
		i.FileFormat, text.Count(i.Requests, "request"), text.Count(i.Objects, "object"))
	if i.Duration > 0 {
		line += " over " + text.Number(i.Duration) + " s"
	}
	p.Line(line)
	if i.Bytes > 0 {
		p.Detail(fmt.Sprintf("%s asked for, of which %s are distinct", bytesOf(i.Bytes), bytesOf(i.DistinctBytes)))
	}
	hits := text.Percent(1 - float64(i.Objects)/float64(i.Requests))
	p.Detail("a cache that keeps everything hits " + hits + " of requests")
}

func bytesOf(bytes float64) string {
	scale := metrics.ScaleOf("backhaul_bytes", bytes)
	return text.Number(bytes/scale.Divisor) + " " + scale.Unit
}
