package spec

import (
	"time"

	"dashemu/experiments/internal/bind"
	"dashemu/internal/units"
	"dashemu/net/trace"
	"dashemu/radio"
)

// Radio describes LTE cells, each with an edge.
type Radio struct {
	Cells          int                             `key:"cells" default:"1" min:"1" max:"100000" help:"How many cells there are"`
	Layout         string                          `key:"layout" default:"'line'" oneof:"line grid" help:"A line of cells, or a hexagonal grid"`
	Spacing        units.Distance                  `key:"spacing" default:"'500m'" min:"10m" max:"1000km" help:"The distance between neighbouring masts"`
	Blocks         int                             `key:"blocks" default:"25" min:"1" max:"1000" help:"Resource blocks of a cell"`
	BlockBandwidth units.Frequency                 `key:"block_bandwidth" default:"'180kHz'" min:"1kHz" max:"1GHz" help:"The width of a block"`
	Slot           time.Duration                   `key:"slot" default:"'1ms'" min:"1ms" max:"1s" help:"How often blocks are scheduled and fades change"`
	Scheduler      bind.Algorithm[radio.Algorithm] `key:"scheduler" default:"'proportional-fair'" help:"Who gets each block"`
	Fading         string                          `key:"fading" default:"'none'" oneof:"none rayleigh" help:"Rayleigh fading is independent for each client, block and slot"`
	Latency        Latency                         `key:"latency" default:"'0s'" min:"0s" max:"1h" help:"Paid once by each request, and under TCP the round trip. A distribution gives each client its own"`
	TransportKey

	Power        units.Power    `key:"power" default:"'43dBm'" min:"-50dBm" max:"100dBm" help:"A cell's transmit power, over all its blocks"`
	CellGain     units.Decibels `key:"cell_gain" default:"'15dB'" min:"-50dB" max:"50dB" help:"The gain of a cell's antenna"`
	ClientGain   units.Decibels `key:"client_gain" default:"'0dB'" min:"-100dB" max:"50dB" help:"The gain of a client's antenna, less any loss to walls"`
	NoiseFigure  units.Decibels `key:"noise_figure" default:"'9dB'" min:"0dB" max:"50dB" help:"A client's noise figure"`
	Interference float64        `key:"interference" default:"0" min:"0" max:"1" help:"The share of their full power with which neighbouring cells interfere"`
	Shadowing    units.Decibels `key:"shadowing" default:"'0dB'" min:"0dB" max:"30dB" help:"The standard deviation of log-normal shadowing"`
	Correlation  units.Distance `key:"shadowing_distance" default:"'50m'" min:"1m" max:"100km" help:"The distance along a route over which shadowing changes"`
	Update       time.Duration  `key:"position_update" default:"'100ms'" min:"1ms" max:"1m" help:"How often positions change, rounded up to whole slots"`

	Calibration   string          `key:"calibration" default:"'3gpp'" oneof:"3gpp ns-3" help:"Sets the four keys below, unless they are given"`
	Attenuation   *float64        `key:"attenuation" min:"0.01" max:"1" help:"The share of Shannon's capacity that is reached"`
	MaxEfficiency *float64        `key:"max_efficiency" min:"0.01" max:"30" help:"The most bit/s/Hz"`
	MinSNR        *units.Decibels `key:"min_snr" min:"-50dB" max:"50dB" help:"The SNR below which there is no coverage"`
	SNRGap        *units.Decibels `key:"snr_gap" min:"0dB" max:"30dB" help:"Taken off the SNR in Shannon's formula"`

	Model *radio.Model
}

func override[T any](value *T, given *T) {
	if given != nil {
		*value = *given
	}
}

func (r *Radio) resolve(s bind.Scope, inputs *Inputs) {
	if !s.OK() {
		return
	}
	bound := radio.StandardBound()
	if r.Calibration == "ns-3" {
		bound = radio.NS3Bound()
	}
	override(&bound.Attenuation, r.Attenuation)
	override(&bound.MaxEfficiency, r.MaxEfficiency)
	override(&bound.MinSNR, r.MinSNR)
	override(&bound.Gap, r.SNRGap)
	layout := radio.Line
	if r.Layout == "grid" {
		layout = radio.Grid
	}
	key := s.Node.String()
	if inputs.radios[key] == nil {
		inputs.radios[key] = radio.NewModel(radio.Config{
			Layout: layout(r.Cells, r.Spacing), Blocks: r.Blocks, BlockBandwidth: r.BlockBandwidth, Slot: r.Slot, Latency: meanLatency(&r.Latency), Goodput: r.goodput(),
			Rayleigh: r.Fading == "rayleigh", Bound: bound, Scheduler: r.Scheduler.Value,
			Propagation: radio.Propagation{
				Power: r.Power, Gain: r.CellGain + r.ClientGain, NoiseFigure: r.NoiseFigure, Interference: r.Interference,
				Shadowing: r.Shadowing, Correlation: r.Correlation, Update: (r.Update + r.Slot - 1) / r.Slot * r.Slot,
			},
		})
	}
	r.Model = inputs.radios[key]
}

// InCell holds a client's keys that apply under [radio].
type InCell struct {
	Speed    Draw[units.Speed]    `key:"speed" min:"0m/s" max:"1000km/h" help:"How fast the client moves. By default it is static"`
	Mobility string               `key:"mobility" oneof:"static linear random-waypoint" help:"How it moves. By default linear"`
	Distance Draw[units.Distance] `key:"distance" min:"0m" max:"1000km" help:"How far from a mast it starts. By default it starts anywhere"`
	SNR      Draw[units.Decibels] `key:"snr" min:"-200dB" max:"200dB" help:"A fixed mean SNR, in place of a position"`
	SNRTrace Paths                `key:"snr_trace" help:"Recorded SNR, in place of a position. It loops"`

	SNRTraces []*trace.SNR
}

func (c *InCell) resolve(s bind.Scope, w *World, inputs *Inputs) {
	var given []string
	for _, key := range bind.Keys[InCell]() {
		if s.At(key).Given() {
			given = append(given, key)
		}
	}
	switch {
	case w.Radio == nil && len(given) > 0:
		s.At(given[0]).Warnf("it has no effect without [radio]")
	case len(given) > 1 && (c.SNR.Given() || c.SNRTrace != nil):
		s.At(given[0]).Failf("a client with %s has no position and no other SNR; remove one of the two", given[len(given)-1])
	case c.Mobility != "" && c.Mobility != "static" && !s.At("speed").Given() && s.At("mobility").OK():
		s.At("speed").Failf(`missing; %s clients need a speed, such as "30km/h"`, c.Mobility)
	}
	if w.Radio != nil && s.At("rate").Given() {
		s.At("rate").Failf("in a cell the rate follows from the SNR; give snr instead")
	}
	c.SNRTraces = readAll(inputs, c.SNRTrace, "snr", trace.ReadSNR, func(s *trace.SNR) []string { return s.Warnings })
}
