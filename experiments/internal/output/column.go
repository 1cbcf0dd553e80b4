package output

import (
	"math"
	"slices"
	"strings"

	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

type column struct {
	metrics.Scale
	decimals int
	suffix   string
}

func newColumn(metric string, largest float64) column {
	c := column{Scale: metrics.ScaleOf(metric, largest)}
	c.decimals = min(text.Decimals(largest/c.Divisor, 3), 5)
	if c.Divisor > 1 {
		c.suffix = " " + c.Unit
	}
	return c
}

func (c column) number(v float64) string { return text.Fixed(v/c.Divisor, c.decimals) }

// upperLimit writes the limit of a share that was zero in every run, whose interval
// has only that side. It rounds up, so that "under" stays true.
func upperLimit(v result.Interval) (limit string, ok bool) {
	if v.Low == nil || *v.Low != 0 || v.Mean != 0 || *v.High <= 0 {
		return "", false
	}
	decimals := text.Decimals(*v.High, 2)
	return text.Fixed(math.Ceil(*v.High*math.Pow10(decimals))/math.Pow10(decimals), decimals), true
}

// symmetric reports whether an interval's ends are equally far from its mean.
func symmetric(v result.Interval) bool {
	up, down := *v.High-v.Mean, v.Mean-*v.Low
	return math.Abs(up-down) <= 1e-6*(up+down)+1e-12*math.Abs(v.Mean)
}

// spread writes what follows a mean: " ±half", " +up/-down" or " <limit".
func (c column) spread(v result.Interval) string {
	if v.Low == nil {
		return ""
	}
	if limit, ok := upperLimit(v); ok {
		return " <" + limit
	}
	up, down := c.number(*v.High-v.Mean), c.number(v.Mean-*v.Low)
	if symmetric(v) || up == down {
		return " ±" + up
	}
	return " +" + up + "/-" + down
}

// cells writes intervals with their means aligned. A nil interval gives "-".
func (c column) cells(intervals []*result.Interval, signed bool) []string {
	spreads, widest := make([]string, len(intervals)), 0
	for i, v := range intervals {
		if v != nil {
			spreads[i] = c.spread(*v)
			widest = max(widest, len([]rune(spreads[i])))
		}
	}
	cells := slices.Repeat([]string{"-"}, len(intervals))
	for i, v := range intervals {
		if v == nil {
			continue
		}
		cells[i] = c.number(v.Mean) + spreads[i] + strings.Repeat(" ", widest-len([]rune(spreads[i]))) + c.suffix
		if signed && !strings.HasPrefix(cells[i], "-") {
			cells[i] = map[bool]string{true: "-", false: "+"}[v.Mean < 0] + cells[i]
		}
	}
	return cells
}

// notSignificant marks a difference whose interval includes zero.
const notSignificant = "~"

// ties says how such a difference is shown.
type ties int

const (
	markOnly ties = iota
	markAndEstimate
)

func (t ties) cell(estimate string) string {
	if t == markOnly {
		return notSignificant
	}
	return notSignificant + estimate
}

// ties keeps the estimates in LaTeX, since a paper reports them.
func (p *Page) ties() ties {
	if p.LaTeX {
		return markAndEstimate
	}
	return markOnly
}

// columnFor gives small means up to two more decimals than the largest needs.
func columnFor(metric string, intervals []*result.Interval) column {
	smallest, largest := math.Inf(1), 0.0
	widest := 0.0
	for _, v := range intervals {
		if v != nil && v.Mean != 0 {
			smallest, largest = min(smallest, math.Abs(v.Mean)), max(largest, math.Abs(v.Mean))
		} else if v != nil && v.Low != nil {
			widest = max(widest, -*v.Low)
		}
	}
	if largest == 0 { // the means say nothing of the scale
		return newColumn(metric, widest)
	}
	c := newColumn(metric, largest)
	if c.decimals < 3 {
		c.decimals = max(c.decimals, min(text.Decimals(smallest/c.Divisor, 2), c.decimals+2, 3))
	}
	return c
}
