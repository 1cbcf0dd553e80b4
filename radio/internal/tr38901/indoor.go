package tr38901

import (
	"math"

	"dashemu/engine"
	"dashemu/internal/units"
)

// A Place is where a client is, apart from its position on the map.
type Place struct {
	Indoors bool
	Height  float64
	Depth   float64        // behind the outer wall
	Loss    units.Decibels // to the building
}

// Outdoors is the place of a client in the street.
func Outdoors() Place { return Place{Height: StreetLevel} }

// DrawIndoors draws a place in a building (clause 7.4.3.1). In towns, buildings have
// four to eight floors, and half have coated glass. In the country they have neither.
func (s Scenario) DrawIndoors(carrier units.Frequency, random *engine.Stream) Place {
	ghz := float64(carrier) / 1e9
	through := func(loss float64) float64 { return units.Decibels(-loss).Ratio() }
	glass, concrete := through(2+0.2*ghz), through(5+4*ghz)
	passes, spread := 0.3*glass+0.7*concrete, 4.4

	p, deepest := Place{Indoors: true, Height: StreetLevel}, 10.0
	if s != RuralMacro {
		deepest = 25
		p.Height += 3 * float64(random.IntN(4+random.IntN(5)))
		if random.IntN(2) == 0 {
			passes, spread = 0.7*through(23+0.3*ghz)+0.3*concrete, 6.5
		}
	}
	p.Depth = deepest * min(random.Float64(), random.Float64())
	p.Loss = units.Decibels(5 - 10*math.Log10(passes) + 0.5*p.Depth + spread*random.Norm())
	return p
}
