package radio

import (
	"math"

	"dashemu/engine"
)

// A shadow is a client's shadowing from each cell, in standard deviations.
// Normal variates stand at even distances along its route, the knots. Weights of
// sine and cosine blend the two around it without changing the variance.
type shadow struct {
	random   engine.Stream
	knot     int // the last one passed
	sin, cos float64
	drawn    []variates // for that knot, which many positions in a row share
}

type variates struct {
	cell          int
	before, after float64
}

// mostDrawn is enough for a cell and all that are around it.
const mostDrawn = 20

// moveTo goes to a distance along the route, counted in knots.
func (s *shadow) moveTo(distance float64) {
	knot, between := math.Modf(distance)
	if int(knot) != s.knot {
		s.knot, s.drawn = int(knot), s.drawn[:0]
	}
	s.sin, s.cos = math.Sincos(between * math.Pi / 2)
}

func (s *shadow) from(cell int) float64 {
	v := s.variatesOf(cell)
	return s.cos*v.before + s.sin*v.after
}

func (s *shadow) variatesOf(cell int) variates {
	for _, v := range s.drawn {
		if v.cell == cell {
			return v
		}
	}
	if len(s.drawn) == mostDrawn {
		s.drawn = s.drawn[:0]
	}
	ofCell := s.random.At(cell)
	before, after := ofCell.At(s.knot), ofCell.At(s.knot+1)
	v := variates{cell, before.Norm(), after.Norm()}
	s.drawn = append(s.drawn, v)
	return v
}
