// Package radio is the downlink of time-slotted LTE cells. To the rest of the
// emulator, a client's Terminal is one more carrier of flows.
package radio

import (
	"cmp"
	"math"
	"time"

	"dashemu/engine"
	"dashemu/internal/fairshare"
	"dashemu/internal/units"
	"dashemu/net"
)

// Config describes the cells.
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
}

// A Model is a Config with its tables. It is read-only, so runs share it.
type Model struct {
	Config
	budget units.Decibels // the SNR before path loss
	usable float64        // hertz of a block, times Goodput
	fading *fadingTable
	// Within this distance of a mast, if any, a client has the top rate at all times.
	topRateWithin units.Distance
}

// margin is far more than rounding can move an SNR.
const margin units.Decibels = 0.01

// NewModel prepares a Config for use.
func NewModel(c Config) *Model {
	noise := thermalNoise + units.Decibels(10*math.Log10(float64(c.Blocks)*float64(c.BlockBandwidth))) + c.NoiseFigure
	m := &Model{Config: c, budget: units.Decibels(c.Power) + c.Gain - noise}
	m.usable = float64(c.BlockBandwidth) * cmp.Or(c.Goodput, 1)
	if c.Rayleigh {
		m.fading = newFadingTable(c.Bound, units.Frequency(m.usable))
	} else if c.Interference == 0 && c.Shadowing == 0 {
		m.topRateWithin = distanceAt(m.budget - c.Bound.topFrom() - margin)
	}
	return m
}

// A Network is the cells of one run.
type Network struct {
	model     *Model
	clock     *engine.Clock
	cells     []*cell
	terminals int
	claims    []fairshare.Claim[*transfer] // of whichever terminal is sharing its grant
	scratch   allocation                   // of whichever cell is scheduling on the fast path
}

// NewNetwork returns idle cells.
func (m *Model) NewNetwork(clock *engine.Clock) *Network {
	n := &Network{model: m, clock: clock, cells: make([]*cell, len(m.Layout.Sites))}
	for i := range n.cells {
		n.cells[i] = newCell(n, i)
	}
	return n
}

// Usage sums over the cells. What they offered is scaled so that Carried over
// Offered is the share of the blocks that was in use.
func (n *Network) Usage() net.Usage {
	var usage net.Usage
	used := 0.0
	for _, c := range n.cells {
		usage.Carried += c.carried
		usage.Busy += c.busy
		used += c.load.total
	}
	if used > 0 {
		usage.Offered = float64(usage.Carried) * float64(len(n.cells)) * n.clock.Now().Seconds() / used
	}
	return usage
}

// Load returns the share of a cell's blocks in use, in successive spans of time.
func (n *Network) Load(cell int) (shares []float64, span time.Duration) {
	return n.cells[cell].load.shares(n.clock.Now())
}
