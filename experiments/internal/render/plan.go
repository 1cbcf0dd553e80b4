package render

import (
	"fmt"
	"strings"

	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Plans writes each point's plan in words, with its epochs drawn.
func (p *Page) Plans(plans *result.Plans) {
	p.Heading(plans.Name)
	for _, point := range plans.Points {
		plan := point.Plan
		lines := p.schedules(plan)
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
	scale := ScaleOf("placed_bytes", bytes)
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
			line += fmt.Sprintf("; playback held for %s s; %s of planned futures stall", text.Number(*s.StartupDelay), text.Percent(*s.StallProbability))
		}
		if lines = append(lines, line); len(s.Epochs) > 0 {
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
