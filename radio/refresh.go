package radio

import (
	"time"

	"dashemu/internal/units"
)

// refresh brings the block rate up to a time.
func (t *Terminal) refresh(now time.Duration) {
	if now >= t.until {
		t.measure(now)
	}
}

// measure sets the block rate from the channel, and notes until when it holds.
func (t *Terminal) measure(now time.Duration) {
	model := t.network.model
	var snr units.Decibels
	var efficiency float64
	if f, ok := t.channel.(*forecast); ok && f.Model == model {
		snr, efficiency, t.until = f.link(t.cell.index, now)
	} else {
		snr, t.until = t.snr(now)
		efficiency = model.Efficiency(snr)
	}
	t.blockRate = model.usable * efficiency
	t.blocksPerBit = 1 / t.blockRate
	if model.fading != nil {
		t.snrStep = stepOf(snr)
	}
	if route, ok := t.channel.(*moving); ok && model.topRateWithin > 0 {
		t.until = max(t.until, route.staysWithin(t.cell.index, model.topRateWithin))
	}
}

func (t *Terminal) snr(now time.Duration) (snr units.Decibels, until time.Duration) {
	if c, ok := t.channel.(*geometric); ok && t.network.model.ByLoad {
		return c.underLoad(t.cell.index, now, t.network)
	}
	return t.channel.SNR(t.cell.index, now)
}
