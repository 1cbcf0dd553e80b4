// Package link is link adaptation: from a block's SINR to the bits that it carries.
//
// A client reports a channel quality indicator (CQI), the cell sends with that
// step of modulation and coding, and HARQ repeats what was not decoded. Rates
// are in bit/s for one block, and errors count by their expected cost.
package link

import (
	"math"

	"dashemu/internal/units"
)

// A Step is a scheme of modulation and coding, on one layer.
type Step struct {
	From units.Decibels // the SINR at which a tenth of first attempts fail
	Rate float64
}

// A Table adapts a link in steps.
type Table struct {
	Steps  []Step // rising
	Layers int    // the most that a client can take
}

// Adapt returns the rate of the highest step that an SINR allows, and the rate that
// the SINR would support with steps as fine as one likes.
func (t Table) Adapt(sinr units.Decibels) (chosen, supported float64) {
	for layers := 1; layers <= t.Layers; layers++ {
		step, smooth := t.oneLayer(PerLayer(sinr, layers))
		if n := float64(layers); layers == 1 || n*step > chosen {
			chosen, supported = n*step, n*smooth
		}
	}
	return chosen, supported
}

// PerLayer is the SINR of each of some layers, which split the cell's power.
func PerLayer(sinr units.Decibels, layers int) units.Decibels {
	if layers == 1 {
		return sinr
	}
	return sinr - units.Decibels(10*math.Log10(float64(layers)))
}

// headroom is how far the supported rate rises beyond the top step, and how much
// it gains there for each decibel, as shares of that step's rate.
const headroom, gainPerDecibel = 0.25, 0.05

func (t Table) oneLayer(sinr units.Decibels) (chosen, supported float64) {
	first, top := t.Steps[0], t.Steps[len(t.Steps)-1]
	if sinr < first.From { // where capacity is proportional to the SINR
		return 0, first.Rate * (sinr - first.From).Ratio()
	}
	for i, next := range t.Steps[1:] {
		if step := t.Steps[i]; sinr < next.From {
			return step.Rate, step.Rate + (next.Rate-step.Rate)*float64((sinr-step.From)/(next.From-step.From))
		}
	}
	return top.Rate, top.Rate * (1 + min(headroom, gainPerDecibel*float64(sinr-top.From)))
}

// Goodput is the rate that arrives when the report is up to date.
func (t Table) Goodput(sinr units.Decibels) float64 {
	chosen, supported := t.Adapt(sinr)
	if chosen == 0 {
		return 0
	}
	return chosen * AfterErrors(supported/chosen)
}

// attempts is how often HARQ sends a transport block at most.
const attempts = 4

// blockErrors is the share of transport blocks that are not decoded, by the rate
// that the channel supported over the rate that was sent. It is a tenth at 1, and
// falls tenfold for each 2.3% beyond, which is 0.1 to 0.5 dB.
func blockErrors(margin float64) float64 {
	switch { // beyond these it is 0 or 1 to seven places
	case margin > 1.15:
		return 0
	case margin < 0.8:
		return 1
	}
	return 1 / (1 + 9*math.Exp(100*(margin-1)))
}

// AfterErrors is the share of a rate that is left after retransmissions and losses,
// at a margin as for blockErrors. With incremental redundancy, n attempts gather n
// times the information of one.
func AfterErrors(margin float64) float64 {
	sent := 1.0
	for n := 1.0; n < attempts; n++ {
		sent += blockErrors(n * margin)
	}
	return (1 - blockErrors(attempts*margin)) / sent
}
