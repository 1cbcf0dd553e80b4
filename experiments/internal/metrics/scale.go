package metrics

import (
	"slices"

	"dashemu/internal/text"
)

// A Scale is the unit in which a metric's values are shown.
type Scale struct {
	Unit    string
	Divisor float64
}

// ScaleOf picks a unit in which values up to largest read well.
func ScaleOf(metric string, largest float64) Scale {
	scale := Scale{Named(metric).Unit, 1}
	if scale.Unit == "bytes" {
		for _, unit := range []string{"kB", "MB", "GB", "TB"} {
			if largest < 1000*scale.Divisor {
				break
			}
			scale = Scale{unit, 1000 * scale.Divisor}
		}
	}
	return scale
}

// Number writes a value in the scale, without the unit.
func (s Scale) Number(v float64) string { return text.Number(v / s.Divisor) }

// Suffix is the unit after a space, or "" for one that does not follow a number,
// such as "share of requests".
func (s Scale) Suffix() string {
	if s.Divisor > 1 || slices.Contains([]string{"s", "bytes", "kbit/s", "Mbit/s", "pixels"}, s.Unit) {
		return " " + s.Unit
	}
	return ""
}

// Quantity writes a value with the unit.
func (s Scale) Quantity(v float64) string { return s.Number(v) + s.Suffix() }
