package tr38901

import (
	"math"

	"dashemu/internal/units"
)

const (
	beamwidth     = 65 * math.Pi / 180
	backLobe      = 30 // dB below the peak
	backLobeRatio = 1e-3
	elements      = 10 // in a column, half a wavelength apart
)

// ElementGain is the gain of one element of a sector's antenna (table 7.3-1) against
// its peak, at angles to the side of its heading and below the horizon. It is a ratio of powers.
func ElementGain(aside, below float64) float64 {
	loss := units.Decibels(12 * (aside*aside + below*below) / (beamwidth * beamwidth))
	if loss >= backLobe {
		return backLobeRatio
	}
	return (-loss).Ratio()
}

// ColumnGain is the gain of a column of elements against its peak, at an angle below
// the horizon, when it is steered down by a tilt (equation 7.3-1). It is a ratio of powers.
func ColumnGain(below, tilt float64) float64 {
	half := math.Pi / 2 * (math.Sin(below) - math.Sin(tilt)) // the phase from one element to the next, halved
	if half == 0 {
		return 1
	}
	amplitude := math.Sin(elements*half) / (elements * math.Sin(half))
	return amplitude * amplitude
}
