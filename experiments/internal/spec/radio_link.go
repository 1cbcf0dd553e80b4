package spec

import (
	"time"

	"dashemu/internal/units"
	"dashemu/radio"
)

// RadioLink holds the keys of [radio] that say what a block carries at an SINR.
type RadioLink struct {
	Link     string         `key:"link" oneof:"shannon cqi" help:"cqi, the default, has the standard's steps of modulation and coding, and block errors. shannon is a smooth bound, and the default beside one of its own keys or a block_bandwidth that is not the standard's"`
	CQIDelay *time.Duration `key:"cqi_delay" min:"0s" max:"1s" help:"Under cqi, how late the scheduler learns of fades, rounded down to whole slots. By default six of the standard's slots"`

	Calibration   string          `key:"calibration" oneof:"3gpp ns-3" help:"Under shannon, sets the four keys below, unless they are given. By default 3gpp"`
	Attenuation   *float64        `key:"attenuation" min:"0.01" max:"1" help:"The share of Shannon's capacity that is reached"`
	MaxEfficiency *float64        `key:"max_efficiency" min:"0.01" max:"30" help:"The most bit/s/Hz of a layer"`
	MinSNR        *units.Decibels `key:"min_snr" min:"-50dB" max:"50dB" help:"The SNR below which there is no coverage"`
	SNRGap        *units.Decibels `key:"snr_gap" min:"0dB" max:"30dB" help:"Taken off the SNR in Shannon's formula"`
}

// resolve chooses the link model if the file does not: cqi, unless another key makes sense only under shannon.
func (l *RadioLink) resolve(c *RadioCarrier) {
	if l.Link != "" {
		return
	}
	l.Link = "cqi"
	tuned := l.Calibration != "" || l.Attenuation != nil || l.MaxEfficiency != nil || l.MinSNR != nil || l.SNRGap != nil
	if tuned || c.BlockBandwidth != subcarriers*c.SubcarrierSpacing {
		l.Link = "shannon"
	}
}

func (l *RadioLink) bound(c *RadioCarrier) radio.Bound {
	base := radio.StandardBound()
	switch {
	case l.Calibration == "ns-3":
		base = radio.NS3Bound()
	case c.isNR():
		base = radio.NRBound(c.Frequency)
	}
	return radio.Bound{
		Attenuation:   valueOr(l.Attenuation, base.Attenuation),
		MaxEfficiency: valueOr(l.MaxEfficiency, base.MaxEfficiency),
		MinSNR:        valueOr(l.MinSNR, base.MinSNR), Gap: valueOr(l.SNRGap, base.Gap),
	}
}

func (l *RadioLink) cqiDelay(c *RadioCarrier) time.Duration {
	return valueOr(l.CQIDelay, 6*c.ownSlot())
}
