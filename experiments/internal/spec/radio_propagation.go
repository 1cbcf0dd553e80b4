package spec

import (
	"reflect"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/radio"
)

// RadioPropagation holds the keys of [radio] that lead from a position to an SINR.
type RadioPropagation struct {
	PathLoss    string   `key:"path_loss" oneof:"tr-36.942 urban-macro urban-micro rural-macro" help:"By default tr-36.942, which is for 2GHz, and with a frequency or under nr TR 38.901's urban-macro"`
	LineOfSight string   `key:"line_of_sight" oneof:"random always never" help:"Under TR 38.901, whether a client sees a site. By default random, by the distance"`
	Indoor      float64  `key:"indoor" min:"0" max:"1" help:"Under TR 38.901, the share of clients that are in buildings. By default 0"`
	Downtilt    *float64 `key:"downtilt" min:"0" max:"45" help:"Under TR 38.901, the degrees below the horizon at which sectors point. By default 12, and 6 for rural-macro"`

	Power        units.Power    `key:"power" default:"'43dBm'" min:"-50dBm" max:"100dBm" help:"A cell's transmit power, over all its blocks"`
	CellGain     units.Decibels `key:"cell_gain" default:"'15dB'" min:"-50dB" max:"50dB" help:"The gain of a cell's antenna, which for a sector is its peak"`
	ClientGain   units.Decibels `key:"client_gain" default:"'0dB'" min:"-100dB" max:"50dB" help:"The gain of a client's antenna, less any loss to walls"`
	NoiseFigure  units.Decibels `key:"noise_figure" default:"'9dB'" min:"0dB" max:"50dB" help:"A client's noise figure"`
	Interference Interference   `key:"interference" default:"'load'" min:"0" max:"1" help:"The share of their full power with which neighbouring cells interfere: under \"load\", the share of their blocks that they use"`
	Shadowing    units.Decibels `key:"shadowing" default:"'0dB'" follows:"frequency path_loss standard" min:"0dB" max:"30dB" help:"The standard deviation of log-normal shadowing. Under TR 38.901, by default the scenario's own"`
	Correlation  units.Distance `key:"shadowing_distance" default:"'50m'" min:"1m" max:"100km" help:"The distance along a route over which shadowing and lines of sight change"`
	Update       time.Duration  `key:"position_update" default:"'100ms'" min:"1ms" max:"1m" help:"How often positions change, rounded up to whole slots"`

	TR38901 *radio.TR38901 // or nil
}

// Interference is a fixed share of the neighbours' power, or follows their load.
type Interference struct {
	Share  float64
	ByLoad bool
}

// Expects implements config.Custom.
func (*Interference) Expects() string { return `a number from 0 to 1, or "load"` }

// Bind implements config.Custom.
func (i *Interference) Bind(s config.Scope, tag reflect.StructTag) {
	switch {
	case !s.Node.Is(config.String):
		intoOr(s, &i.Share, tag, "load")
	case s.Node.Text == "load":
		i.ByLoad = true
	default:
		s.Expected(i.Expects())
	}
}

func (p *RadioPropagation) resolve(s config.Scope, c *RadioCarrier) {
	if p.PathLoss == "tr-36.942" || p.PathLoss == "" && !s.At("frequency").Given() && !c.isNR() {
		return
	}
	tr := &radio.TR38901{Shadowing: !s.At("shadowing").Given(), Indoor: p.Indoor, Downtilt: valueOr(p.Downtilt, 12)}
	switch p.PathLoss {
	case "urban-micro":
		tr.Scenario = radio.UrbanMicro
	case "rural-macro":
		tr.Scenario, tr.Downtilt = radio.RuralMacro, valueOr(p.Downtilt, 6)
		if c.Frequency > 30*gigahertz {
			s.At("path_loss").Warnf("TR 38.901 gives rural-macro for up to 30GHz, so at %v it is a guess", c.Frequency)
		}
	}
	if p.LineOfSight == "always" || p.LineOfSight == "never" {
		tr.LineOfSight = new(p.LineOfSight == "always")
	}
	p.TR38901 = tr
}

func (p *RadioPropagation) propagation(c *RadioCarrier) radio.Propagation {
	return radio.Propagation{
		Power: p.Power, Gain: p.CellGain + p.ClientGain, NoiseFigure: p.NoiseFigure,
		Interference: p.Interference.Share, ByLoad: p.Interference.ByLoad,
		Shadowing: p.Shadowing, Correlation: p.Correlation, Update: (p.Update + c.Slot - 1) / c.Slot * c.Slot,
		Frequency: c.Frequency, TR38901: p.TR38901,
	}
}
