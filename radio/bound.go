package radio

import (
	"math"

	"dashemu/internal/units"
	"dashemu/radio/internal/link"
)

// A Bound is the attenuated and truncated Shannon bound of 3GPP TR 36.942,
// which turns an SNR into bit/s/Hz.
type Bound struct {
	Attenuation   float64
	MaxEfficiency float64
	MinSNR        units.Decibels // below which nothing is received
	Gap           units.Decibels // taken off the SNR inside the logarithm
}

// StandardBound has the values of TR 36.942 for the downlink.
func StandardBound() Bound { return Bound{Attenuation: 0.6, MaxEfficiency: 4.4, MinSNR: -10} }

// NS3Bound is fitted to the LTE module of ns-3.
func NS3Bound() Bound { return Bound{Attenuation: 0.64, MaxEfficiency: 3.97, MinSNR: -10, Gap: 4} }

// NRBound is StandardBound up to NR's peak efficiency for one layer on a carrier frequency.
func NRBound(carrier units.Frequency) Bound {
	b, steps := StandardBound(), link.NR(1, carrier >= millimetreWaves)
	b.MaxEfficiency = steps[len(steps)-1].Rate
	return b
}

// millimetreWaves is where NR's second frequency range begins.
const millimetreWaves units.Frequency = 24.25e9

// Efficiency is the spectral efficiency at an SNR.
func (b Bound) Efficiency(snr units.Decibels) float64 {
	if snr < b.MinSNR {
		return 0
	}
	return min(b.MaxEfficiency, b.Attenuation*math.Log2E*math.Log(1+(snr-b.Gap).Ratio()))
}

// topFrom is the SNR from which the efficiency is the highest.
func (b Bound) topFrom() units.Decibels {
	return max(b.MinSNR, b.Gap+units.Decibels(10*math.Log10(math.Exp2(b.MaxEfficiency/b.Attenuation)-1)))
}
