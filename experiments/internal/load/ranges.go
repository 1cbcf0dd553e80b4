package load

import (
	"math"
	"reflect"
	"slices"

	"dashemu/experiments/internal/config"
)

// A Range stands for the list of values of a swept key.
type Range struct {
	From  RangeEnd  `key:"from" required:"true" help:"The first value"`
	To    RangeEnd  `key:"to" required:"true" help:"The last value"`
	Count int       `key:"count" min:"2" max:"10000" help:"How many values there are"`
	Step  *RangeEnd `key:"step" help:"The distance between values on a linear scale, in place of count"`
	Scale string    `key:"scale" default:"'linear'" oneof:"linear log" help:"Whether the values have equal differences or equal ratios"`
}

// A RangeEnd is a number or a quantity, as it was written.
type RangeEnd struct{ node *config.Node }

// Expects implements config.Custom.
func (*RangeEnd) Expects() string { return "a number, or a quantity with its unit" }

// Bind implements config.Custom.
func (r *RangeEnd) Bind(s config.Scope, _ reflect.StructTag) {
	r.node = s.Node
	if !slices.Contains([]config.Kind{config.Integer, config.Float, config.String}, s.Node.Kind) {
		s.Expected(r.Expects())
	}
}

func (r *RangeEnd) text() string {
	if r.node.Is(config.String) {
		return r.node.Text
	}
	return writeNumber(r.node.Number)
}

func isRange(n *config.Node) bool {
	return n.Is(config.Table) && (n.Get("from") != nil || n.Get("to") != nil)
}

// expandRanges returns a sweep in which each range has become a list. A range with
// a mistake is left out.
func expandRanges(sweep config.Scope) *config.Node {
	out := sweep.Node.Without()
	for _, key := range sweep.Node.Keys {
		s := sweep.At(key)
		if !isRange(s.Node) {
			continue
		}
		var r Range
		list := &config.Node{Kind: config.Array, At: s.Node.At}
		if s.Into(&r, "") {
			for _, value := range r.values(s) {
				list.Items = append(list.Items, parseLoosely(value, list.At))
			}
		}
		if s.OK() {
			out.Set(key, list)
		} else {
			out = out.Without(key)
		}
	}
	return out
}

// span reads the two ends, in the unit that they were written in if they share one.
func (r *Range) span() (span Span, step float64, err error) {
	spans, err := ParseSpan(r.From.text(), r.To.text())
	if err != nil {
		return span, 0, err
	}
	if r.Step == nil {
		return spans[len(spans)-1], 0, nil
	}
	steps, err := ParseSpan(r.Step.text(), r.Step.text())
	for _, span := range slices.Backward(spans) {
		for _, step := range steps {
			if step.Unit == span.Unit {
				return span, step.Low, nil
			}
		}
	}
	return spans[0], 0, err
}

func (r *Range) values(s config.Scope) []string {
	span, step, err := r.span()
	length := math.Abs(span.High - span.Low)
	switch {
	case err != nil:
		s.Failf("%v", err)
	case length == 0:
		s.At("to").Failf("the range ends where it starts")
	case (r.Step == nil) == (r.Count == 0):
		s.Failf("expected either count or step, as in { from = 1, to = 9, count = 5 }")
	case r.Scale == "log" && r.Step != nil:
		s.At("step").Failf("a logarithmic range takes a count")
	case r.Scale == "log" && min(span.Low, span.High) <= 0:
		s.Failf("a logarithmic range needs two ends above zero")
	case r.Step != nil && step <= 0:
		s.At("step").Expected("a step above zero, with a unit of the same kind as the ends")
	case r.Step != nil && length/step >= maxPoints:
		s.At("step").Failf("it makes too many values to hold; the limit is %d", maxPoints)
	}
	if !s.OK() {
		return nil
	}

	var values []string
	if r.Step != nil {
		for i := range int(length/step+1e-9) + 1 {
			offset := math.Copysign(float64(i)*step, span.High-span.Low)
			values = append(values, span.Write(sumWithoutNoise(span.Low, offset)))
		}
		return values
	}
	// Whole ends mean a key such as clients.count, unless too few whole numbers lie between.
	whole := (r.From.node.Is(config.Integer) && r.To.node.Is(config.Integer) || span.Unit == "segments") &&
		length >= float64(r.Count-1)
	for i := range r.Count {
		share := float64(i) / float64(r.Count-1)
		v := sumWithoutNoise(span.Low, share*(span.High-span.Low))
		if r.Scale == "log" {
			v = span.Low * math.Pow(span.High/span.Low, share)
		}
		switch {
		case whole:
			v = math.Round(v)
		case share == 0 || share == 1:
		case r.Scale == "log":
			v = RoundToDigits(v, 4)
		default:
			v = RoundToDigits(v, 6)
		}
		values = append(values, span.Write(v))
	}
	return slices.Compact(values)
}

// sumWithoutNoise gives zero for numbers that cancel but for rounding.
func sumWithoutNoise(a, b float64) float64 {
	if math.Abs(a+b) < 1e-12*math.Abs(a) {
		return 0
	}
	return a + b
}
