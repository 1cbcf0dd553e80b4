package radio

import (
	"cmp"
	"math"
	"time"

	"dashemu/internal/units"
	"dashemu/radio/internal/link"
)

// Config describes the cells. The fields after Propagation may be left at zero.
type Config struct {
	Layout         *Layout
	Blocks         int
	BlockBandwidth units.Frequency
	Slot           time.Duration
	Latency        time.Duration
	Rayleigh       bool // fading, independent for each client, block and slot
	Bound          Bound
	Scheduler      Algorithm
	Propagation

	// Goodput is the share of every rate that is left for the flows by headers and by
	// any slots of the uplink. 0 stands for 1.
	Goodput float64
	// Sectors is the number of cells at each base station, and 0 stands for 1. Cell i is at
	// site i/Sectors.
	Sectors int
	// NR makes the cells 5G. The standard's slot is then shorter for wider blocks.
	NR bool
	// Layers is the most streams that a client takes at once. 0 stands for 1.
	Layers int
	// CQI adapts the link in the standard's steps, with block errors, in place of Bound.
	// The scheduler learns of fades CQIDelay late, rounded down to whole slots.
	CQI      bool
	CQIDelay time.Duration
	// Doppler is Rayleigh fading that is correlated in time by a client's speed, and
	// across blocks by DelaySpread.
	Doppler     bool
	DelaySpread time.Duration
}

// A Model is a Config with its tables. It is read-only, so runs share it.
type Model struct {
	Config
	realSlot   time.Duration  // the standard's own; a longer slot stands for many of these
	loadPeriod time.Duration  // over which a neighbour's load is measured
	budget     units.Decibels // the SNR before path loss
	usable     float64        // hertz of a block, times Goodput
	steps      link.Table     // under CQI
	fading     *fading        // or nil
	// Within this distance of a base station, if any, a client has the top rate at all times.
	topRateWithin units.Distance
}

// margin is far more than rounding can move an SNR.
const margin units.Decibels = 0.01

// NewModel prepares a Config for use.
func NewModel(c Config) *Model {
	c.Goodput = cmp.Or(c.Goodput, 1)
	c.Sectors, c.Layers = max(c.Sectors, 1), max(c.Layers, 1)
	noise := thermalNoise + units.Decibels(10*math.Log10(float64(c.Blocks)*float64(c.BlockBandwidth))) + c.NoiseFigure
	m := &Model{
		Config: c, realSlot: time.Millisecond,
		budget: units.Decibels(c.Power) + c.Gain - noise, usable: float64(c.BlockBandwidth) * c.Goodput,
		steps: link.Table{Steps: link.LTE(c.Blocks), Layers: c.Layers},
	}
	if c.ByLoad {
		m.loadPeriod = (shortestLoadPeriod + c.Slot - 1) / c.Slot * c.Slot
	}
	if c.NR {
		m.realSlot = time.Duration(float64(time.Millisecond) * 180e3 / float64(c.BlockBandwidth))
		m.steps.Steps = link.NR(c.BlockBandwidth, c.Frequency >= millimetreWaves)
	}
	if c.Rayleigh || c.Doppler {
		m.fading = newFading(m)
	} else if c.Interference == 0 && c.Shadowing == 0 && !c.CQI && c.Layers == 1 {
		m.topRateWithin = distanceAt(m.budget - c.Bound.topFrom() - margin)
	}
	return m
}

// Cells is the number of cells.
func (m *Model) Cells() int { return len(m.Layout.Sites) * m.Sectors }

func (m *Model) hasLongSlots() bool { return m.Slot > m.realSlot }

// Efficiency is a link's bit/s/Hz at a steady SINR, with the best number of layers
// and before Goodput.
func (m *Model) Efficiency(sinr units.Decibels) float64 {
	if m.CQI {
		return m.steps.Goodput(sinr) / float64(m.BlockBandwidth)
	}
	best := m.Bound.Efficiency(sinr)
	for layers := 2; layers <= m.Layers; layers++ {
		best = max(best, float64(layers)*m.Bound.Efficiency(link.PerLayer(sinr, layers)))
	}
	return best
}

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
