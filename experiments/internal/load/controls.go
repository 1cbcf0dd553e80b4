package load

import (
	"slices"

	"dashemu/experiments/internal/config"
)

// readControls reads each variant's versus, once all variants have their names.
func (e *Experiment) readControls() {
	for i, written := range e.WrittenVariants {
		versus, s := written.Node.Get("versus"), written.At("versus")
		switch {
		case versus == nil:
			continue
		case !versus.Is(config.String):
			s.Failf("expected the name of another variant, in quotes")
		case versus.Text == e.Variants[i]:
			s.Failf("a variant cannot be compared with itself")
		default:
			e.knownVariant(s, versus.Text)
		}
		if e.controls == nil {
			e.controls = map[string]string{}
		}
		e.controls[e.Variants[i]] = versus.Text
	}
}

// Control is the index of the point that a point's differences are taken from, which is its own if there is none.
func (o *Outline) Control(point int) int {
	first := point - point%len(o.Variants)
	if versus := o.Points[point].Versus; versus != "" {
		return first + max(0, slices.Index(o.Variants, versus))
	}
	return first
}
