package radio

import (
	"math"

	"dashemu/engine"
	"dashemu/internal/units"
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

// Fading needs a rate for every client, block and slot. In decibels a fade
// just adds to the SNR, so two table look-ups replace two logarithms.
const (
	stepsPerDecibel = 50
	fadeBits        = 12
	fadeLevels      = 1 << fadeBits
	deepestFade     = 40 // dB; the lowest quantile is −39.1
	lowestSNR       = -60
	highestSNR      = 100
	fadeSteps       = 1 << 12 // covers the fades
	rateSteps       = (highestSNR-lowestSNR)*stepsPerDecibel + fadeSteps
	fadesInADraw    = 64 / fadeBits
)

type fadingTable struct {
	fades [fadeLevels]uint16 // equally likely gains, in steps above the deepest
	rates [rateSteps]float32 // of one block, by the sum of an SNR's step and a fade
}

func newFadingTable(b Bound, block units.Frequency) *fadingTable {
	t := &fadingTable{}
	for i := range t.fades {
		// The power gain of a Rayleigh channel is exponential.
		gain := -math.Log((float64(i) + 0.5) / fadeLevels)
		t.fades[i] = uint16(math.Round((10*math.Log10(gain) + deepestFade) * stepsPerDecibel))
	}
	for i := range t.rates {
		t.rates[i] = float32(float64(block) * b.Efficiency(units.Decibels(i)/stepsPerDecibel+lowestSNR-deepestFade))
	}
	return t
}

func stepOf(snr units.Decibels) int {
	return int(math.Round(float64(min(max(snr, lowestSNR), highestSNR)-lowestSNR) * stepsPerDecibel))
}

// draw writes one client's rate on each block, and may write over the next few
// places too.
func (t *fadingTable) draw(rates []float32, blocks, snrStep int, random engine.Stream) {
	// Sizes that the compiler can see spare it a bounds check for each look-up.
	byFade := (*[fadeSteps]float32)(t.rates[snrStep:])
	for i := 0; i < blocks; i += fadesInADraw {
		out, bits := (*[fadesInADraw]float32)(rates[i:]), random.Uint64()
		out[0] = byFade[t.fades[bits%fadeLevels]%fadeSteps]
		out[1] = byFade[t.fades[bits>>fadeBits%fadeLevels]%fadeSteps]
		out[2] = byFade[t.fades[bits>>(2*fadeBits)%fadeLevels]%fadeSteps]
		out[3] = byFade[t.fades[bits>>(3*fadeBits)%fadeLevels]%fadeSteps]
		out[4] = byFade[t.fades[bits>>(4*fadeBits)%fadeLevels]%fadeSteps]
	}
}
