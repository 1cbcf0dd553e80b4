// Package radio is the downlink of time-slotted LTE and NR cells. To the rest of
// the emulator, a client's Terminal is one more carrier of flows.
//
// A client's rate comes about in steps, each with files of its own:
//
//   - Geometry (Layout, Route): where the base stations and the client are.
//   - Propagation (Channel): the mean SINR there, with the neighbours' interference.
//   - Fading: how each block departs from that mean in each slot.
//   - Link adaptation (Model.Efficiency): the bits that a block carries at an SINR.
//   - Scheduling (Scheduler): who gets each block.
package radio

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/fairshare"
	"dashemu/internal/units"
	"dashemu/net"
)

// A Network is the cells of one run.
type Network struct {
	model     *Model
	clock     *engine.Clock
	cells     []*cell
	terminals int
	loads     []knownLoad // by cell, under ByLoad

	// These belong to whichever cell is scheduling, so that they stay in the processor's cache.
	slot        Slot
	served      []*Terminal // the terminal of each user in slot
	drawGroup   drawGroup
	claims      []fairshare.Claim[*transfer]
	blockClaims []claim
}

// NewNetwork returns idle cells.
func (m *Model) NewNetwork(clock *engine.Clock) *Network {
	n := &Network{model: m, clock: clock, cells: make([]*cell, m.Cells())}
	if m.ByLoad {
		n.loads = make([]knownLoad, len(n.cells))
	}
	n.slot.logsGrants = m.fading != nil && m.fading.delay > 0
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

// Carried is what a cell has delivered of the flows that have ended or left it.
func (n *Network) Carried(cell int) units.Size { return n.cells[cell].carried }

// MeanLoad is the share of a cell's blocks that has been in use.
func (n *Network) MeanLoad(cell int) float64 {
	return n.cells[cell].load.total / max(n.clock.Now(), 1).Seconds()
}

// load records a cell's use over time. Its spans double as the run goes on, so
// that it stays small.
type load struct {
	total   float64 // seconds of the whole cell
	span    time.Duration
	seconds [128]float64
}

func (l *load) reach(t time.Duration) {
	l.span = max(l.span, time.Second)
	for t > l.span*time.Duration(len(l.seconds)) {
		l.span *= 2
		half := len(l.seconds) / 2
		for i := range half {
			l.seconds[i] = l.seconds[2*i] + l.seconds[2*i+1]
		}
		clear(l.seconds[half:])
	}
}

func (l *load) add(from, to time.Duration, share float64) {
	l.reach(to)
	for from < to {
		i := from / l.span
		end := min(to, (i+1)*l.span)
		used := share * float64(end-from) * 1e-9
		l.seconds[i] += used
		l.total += used
		from = end
	}
}

func (l *load) shares(end time.Duration) (shares []float64, span time.Duration) {
	l.reach(end)
	for from := time.Duration(0); from < end; from += l.span {
		shares = append(shares, l.seconds[from/l.span]/min(l.span, end-from).Seconds())
	}
	return shares, l.span
}
