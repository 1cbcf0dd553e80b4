// Package tr38901 has the large-scale models of 3GPP TR 38.901: path loss, line of
// sight, shadowing, the loss into buildings, and a sector's antenna. Lengths are in
// metres, and angles in radians.
package tr38901

import (
	"math"

	"dashemu/internal/units"
)

// A Scenario is a kind of surroundings.
type Scenario int

// The scenarios of table 7.4.1-1.
const (
	UrbanMacro Scenario = iota
	UrbanMicro          // in a street canyon
	RuralMacro
)

// StreetLevel is the height of a client outdoors.
const StreetLevel = 1.5

// StationHeight is the height of a cell's antenna.
func (s Scenario) StationHeight() float64 { return [...]float64{25, 10, 35}[s] }

// Closest is the least distance from a base station at which the scenario has clients.
func (s Scenario) Closest() float64 { return [...]float64{35, 10, 35}[s] }

// A PathLoss holds the terms of table 7.4.1-1 for one carrier and one client's height.
// Each part of the model is a + b·log₁₀(distance).
type PathLoss struct {
	near, far, blocked line
	perMetre           float64 // added to near
	breakpoint         float64 // where far takes over, on the ground
	drop               float64 // from the base station to the client
}

type line struct{ intercept, slope float64 }

func (l line) at(logDistance float64) float64 { return l.intercept + l.slope*logDistance }

// PathLoss prepares the model for a client at a height.
func (s Scenario) PathLoss(carrier units.Frequency, height float64) PathLoss {
	const light = 3e8
	station, logGHz := s.StationHeight(), math.Log10(float64(carrier)/1e9)
	p := PathLoss{drop: station - height, breakpoint: 4 * (station - 1) * (height - 1) * float64(carrier) / light}
	logCorner := math.Log10(p.breakpoint*p.breakpoint + p.drop*p.drop)
	switch s {
	case UrbanMacro:
		p.near = line{28 + 20*logGHz, 22}
		p.far = line{p.near.intercept - 9*logCorner, 40}
		p.blocked = line{13.54 + 20*logGHz - 0.6*(height-StreetLevel), 39.08}
	case UrbanMicro:
		p.near = line{32.4 + 20*logGHz, 21}
		p.far = line{p.near.intercept - 9.5*logCorner, 40}
		p.blocked = line{22.4 + 21.3*logGHz - 0.3*(height-StreetLevel), 35.3}
	case RuralMacro:
		const roofs, street = 5.0, 20.0
		clutter := math.Pow(roofs, 1.72)
		p.breakpoint = 2 * math.Pi * station * height * float64(carrier) / light
		p.near = line{20*math.Log10(40*math.Pi/3) + 20*logGHz - 0.044*clutter, 20 + 0.03*clutter}
		p.perMetre = 0.002 * math.Log10(roofs)
		logBreak := math.Log10(p.breakpoint)
		p.far = line{p.near.at(logBreak) + p.perMetre*p.breakpoint - 40*logBreak, 40}
		slope := 43.42 - 3.1*math.Log10(station)
		buildings := 161.04 - 7.1*math.Log10(street) + 7.5*math.Log10(roofs)
		mastGain := (24.37 - 3.7*(roofs/station)*(roofs/station)) * math.Log10(station)
		heightGain := 3.2*math.Pow(math.Log10(11.75*height), 2) - 4.97
		p.blocked = line{buildings - mastGain - 3*slope + 20*logGHz - heightGain, slope}
	}
	return p
}

// At is the loss at a distance on the ground.
func (p *PathLoss) At(distance float64, lineOfSight bool) units.Decibels {
	direct := math.Sqrt(distance*distance + p.drop*p.drop)
	logDirect := math.Log10(direct)
	loss := p.far.at(logDirect)
	if distance <= p.breakpoint {
		loss = p.near.at(logDirect) + p.perMetre*direct
	}
	if !lineOfSight {
		loss = max(loss, p.blocked.at(logDirect))
	}
	return units.Decibels(loss)
}

// LineOfSight is the chance of one (table 7.4.2-1), over a distance outdoors.
func (s Scenario) LineOfSight(distance, height float64) float64 {
	if s == RuralMacro {
		return min(1, math.Exp(-(distance-10)/1000))
	}
	if distance <= 18 {
		return 1
	}
	near := 18 / distance
	if s == UrbanMicro {
		return near + math.Exp(-distance/36)*(1-near)
	}
	chance := near + math.Exp(-distance/63)*(1-near)
	if height > 13 { // over the roofs
		hundreds := distance / 100
		chance *= 1 + math.Pow((height-13)/10, 1.5)*1.25*hundreds*hundreds*hundreds*math.Exp(-distance/150)
	}
	return min(1, chance)
}

// Shadowing is its standard deviation (table 7.5-6).
func (s Scenario) Shadowing(lineOfSight, indoors bool) units.Decibels {
	switch {
	case indoors:
		return [...]units.Decibels{7, 7, 8}[s]
	case lineOfSight:
		return 4
	}
	return [...]units.Decibels{6, 7.82, 8}[s]
}
