package output

import (
	"fmt"
	"slices"
	"strings"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Plans writes each point's plan in words, with its epochs drawn.
func (p *Page) Plans(plans *result.Plans) {
	p.Heading(plans.Name)
	for _, point := range plans.Points {
		plan := point.Plan
		lines := slices.Concat(ladders(plan.Ladder), p.schedules(plan), files(plan))
		head := "placement " + plan.Placement
		if plan.CachedBytes != nil {
			head += ", " + byteCount(*plan.CachedBytes) + " cached"
		} else if len(lines) == 0 {
			head += ", nothing is planned"
		}
		p.Gap()
		p.Line(result.Label(point.Variant, point.Params, plans.Sweep) + ": " + head)
		for _, line := range lines {
			p.Detail(line)
		}
	}
}

func byteCount(bytes float64) string {
	scale := metrics.ScaleOf("placed_bytes", bytes)
	return text.Fixed(bytes/scale.Divisor, min(2, int(scale.Divisor-1))) + " " + scale.Unit
}

const mostVideos = 10

func (p *Page) schedules(plan result.Plan) (lines []string) {
	videos := plan.Videos
	if videos == nil && plan.Schedule != nil {
		videos = []result.Schedule{*plan.Schedule}
	}
	for _, s := range videos[:min(len(videos), mostVideos)] {
		line := fmt.Sprintf("level %d, %s kbit/s", s.Level, text.Number(s.BitrateKbps))
		if s.Resolution != "" {
			line += ", " + s.Resolution
		}
		if len(videos) > 1 {
			line = fmt.Sprintf("video %d: %s", s.Video, line)
		}
		if s.StartupDelay != nil {
			line += fmt.Sprintf("; playback held for %s s; %s of planned futures stall",
				text.Number(*s.StartupDelay), text.Percent(*s.StallProbability))
		}
		lines = append(lines, line)
		if len(s.Epochs) > 0 {
			lines = append(lines, p.drawEpochs(s), describeEpochs(s.Epochs))
		}
	}
	if len(videos) > mostVideos {
		lines = append(lines, fmt.Sprintf("and %s, in --format json", text.Count(len(videos)-mostVideos, "more video")))
	}
	return lines
}

// drawEpochs draws a mark for each segment or, for a long video, for several.
func (p *Page) drawEpochs(s result.Schedule) string {
	const margin, widest = 4, 100
	width := min(s.Segments, widest)
	if p.Width > 0 {
		width = min(width, max(p.Width-margin, 10))
	}
	marks := []rune(strings.Repeat("·", width))
	for _, epoch := range s.Epochs {
		for segment := epoch[0] - 1; segment < epoch[1]; segment++ {
			marks[segment*width/s.Segments] = '█'
		}
	}
	return string(marks)
}

func describeEpochs(epochs [][3]int) string {
	const most = 6
	var parts []string
	for _, e := range epochs[:min(len(epochs), most)] {
		parts = append(parts, fmt.Sprintf("%d–%d cached to %d", e[0], e[2], e[1]))
	}
	if len(epochs) > most {
		parts = append(parts, fmt.Sprint("and ", len(epochs)-most, " more"))
	}
	return "epochs: " + strings.Join(parts, "; ")
}

func ladders(l *result.Ladder) (lines []string) {
	if l == nil {
		return nil
	}
	line := "the ladder takes " + byteCount(l.StoredBytes)
	if l.LadderQoE != nil {
		line += fmt.Sprintf(" for a QoE of %.4f", *l.LadderQoE)
	}
	if l.Phase > 0 {
		line += fmt.Sprintf(" (phase %d, λ = %.2g)", l.Phase, *l.Lambda)
	}
	lines = append(lines, line)
	if l.Fit != nil {
		lines = append(lines, fmt.Sprintf("fitted a1 = %.4f and a2 = %.4g, with squared residuals of %.4f",
			l.Fit.A1, l.Fit.A2, l.Fit.Residual))
	}
	rungs := func(kbps []float64) string {
		parts := make([]string, len(kbps))
		for i, rate := range kbps {
			parts[i] = text.Fixed(rate, 1)
		}
		return strings.Join(parts, ", ") + " kbit/s"
	}
	if l.Ladders == nil {
		return append(lines, rungs(l.BitratesKbps))
	}
	return append(lines, byVideo(len(l.Ladders), func(video int) string { return rungs(l.Ladders[video]) })...)
}

func files(plan result.Plan) []string {
	if plan.Files == nil {
		return nil
	}
	line := fmt.Sprintf("QoE %.3f a request, with %s served from the cache", *plan.QoE, text.Percent(plan.HitRatio))
	if plan.Gap != nil && *plan.Gap > 0 {
		line += fmt.Sprintf("; within %s of the optimum", text.Percent(*plan.Gap))
	} else if plan.Gap != nil {
		line += "; optimal"
	}
	lines := []string{line}
	for _, v := range plan.Viewports {
		lines = append(lines, fmt.Sprintf("%s: QoE %.3f, spread %.3f, β = %.3g", v.Viewport, v.QoE, v.Spread, v.Beta))
	}
	return append(lines, byVideo(len(plan.Cached), func(video int) string {
		if len(plan.Cached[video]) == 0 {
			return "nothing"
		}
		return "levels " + strings.Trim(fmt.Sprint(plan.Cached[video]), "[]")
	})...)
}

// byVideo describes the videos, with one line for those in a row that are alike.
func byVideo(videos int, describe func(int) string) (lines []string) {
	for first, end := 0, 1; first < videos; first, end = end, end+1 {
		if len(lines) == mostVideos {
			return append(lines, fmt.Sprintf("and %s, in --format json", text.Count(videos-first, "more video")))
		}
		for end < videos && describe(end) == describe(first) {
			end++
		}
		if end == first+1 {
			lines = append(lines, fmt.Sprintf("video %d: %s", first, describe(first)))
		} else {
			lines = append(lines, fmt.Sprintf("videos %d–%d: %s", first, end-1, describe(first)))
		}
	}
	return lines
}
