package render

import (
	"fmt"
	"strconv"

	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// Reproduction writes each claim with its verdict, paper by paper.
func (p *Page) Reproduction(r *result.Reproduction) {
	counts := map[result.Outcome]int{}
	for i, c := range r.Claims {
		if i == 0 || c.Paper != r.Claims[i-1].Paper {
			p.Gap()
			p.Heading(c.Paper)
			p.Gap()
		}
		details := []string{fmt.Sprintf("published %s; ours %s (%s)", published(c), ours(c), c.Measure)}
		if counts[c.Verdict]++; c.Verdict != result.Reproduced {
			details = append(details, c.Reason)
		}
		mark := string(c.Verdict)
		if !p.Markdown {
			mark = fmt.Sprintf("%-*s", len(result.NotReproduced), mark)
		}
		p.Item(mark, c.Source+": "+c.Text, details...)
	}
	p.Gap()
	p.Line(fmt.Sprintf("%d reproduced, %d trend only, %d not reproduced", counts[result.Reproduced], counts[result.TrendOnly], counts[result.NotReproduced]))
}

func published(c result.Claim) string {
	number := func(v *float64) string {
		if c.Relative {
			return text.Number(*v*100) + "%"
		}
		return strconv.FormatFloat(*v, 'f', -1, 64)
	}
	switch {
	case c.Published != nil:
		return number(c.Published)
	case c.Max == nil:
		return "above " + number(c.Min)
	case c.Min == nil:
		return "below " + number(c.Max)
	case *c.Min == *c.Max:
		return number(c.Min)
	}
	return "from " + number(c.Min) + " to " + number(c.Max)
}

func ours(c result.Claim) string {
	number := func(v *float64) string {
		if c.Relative {
			return text.Fixed(*v*100, 1) + "%"
		}
		return text.Number(*v)
	}
	switch {
	case c.Mean == nil:
		return "none"
	case c.Low != nil && *c.Low == *c.High && !c.Relative:
		return strconv.FormatFloat(*c.Mean, 'g', 9, 64)
	case c.Low == nil || *c.Low == *c.High:
		return number(c.Mean)
	}
	return fmt.Sprintf("%s [%s, %s]", number(c.Mean), number(c.Low), number(c.High))
}
