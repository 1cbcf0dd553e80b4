package radio

import (
	"math"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/hint"
	"dashemu/internal/units"
	"dashemu/net"
)

// A Terminal is one client's radio. It implements net.Carrier. Its flows share
// equally whatever the scheduler gives it.
type Terminal struct {
	// Handovers counts changes of cell.
	Handovers int
	// Uncovered is the time for which it had data to receive and no coverage.
	Uncovered time.Duration
	// Deprecated: Owner has no effect.
	Owner hint.Agent
	// Deprecated: OwnersTimer has no effect.
	OwnersTimer engine.Timer

	network *Network
	channel Channel
	fading  engine.Stream
	cell    *cell
	flows   []transfer
	first   [1]transfer // room for one, which spares a cache miss
	place   int         // among the cell's waiting

	until     time.Duration // when the next two must be refreshed
	blockRate float64       // of one block at the mean SNR
	snrStep   int

	user User          // its standing with the scheduler
	left time.Duration // when it last stopped waiting
}

type transfer struct {
	*net.Flow
	sent float64
	// These copies spare each slot a visit to the flow.
	size float64
	fed  bool
	done func()
}

// Add readies a terminal where it lies, not yet attached. It must not be copied
// after that.
func (n *Network) Add(t *Terminal, channel Channel, fading engine.Stream) {
	*t = Terminal{network: n, channel: channel, fading: fading, user: User{ID: n.terminals}}
	t.flows = t.first[:0]
	n.terminals++
}

// Attach moves to the strongest cell, unless a flow is under way, and returns
// the number of the cell that now serves.
func (t *Terminal) Attach() int {
	if len(t.flows) == 0 {
		t.moveTo(t.network.cells[t.channel.Strongest(t.network.clock.Now())])
	}
	return t.cell.index
}

func (t *Terminal) moveTo(c *cell) {
	if c == t.cell {
		return
	}
	if t.cell != nil {
		t.Handovers++
	}
	t.cell, t.until, t.user = c, 0, User{ID: t.user.ID}
}

func (t *Terminal) refresh(now time.Duration) {
	if now < t.until {
		return
	}
	model := t.network.model
	var snr units.Decibels
	snr, t.until = t.channel.SNR(t.cell.index, now)
	t.blockRate, t.snrStep = float64(model.BlockBandwidth)*model.Bound.Efficiency(snr), stepOf(snr)
	if route, ok := t.channel.(*moving); ok && model.topRateWithin > 0 {
		t.until = max(t.until, route.staysWithin(t.cell.index, model.topRateWithin))
	}
}

// Capacity is the rate that all its cell's blocks would give it now, without
// fading. It must be attached.
func (t *Terminal) Capacity() units.Rate {
	t.refresh(t.network.clock.Now())
	return units.Rate(t.blockRate * float64(t.network.model.Blocks))
}

// Latency implements net.Carrier.
func (t *Terminal) Latency() time.Duration { return t.network.model.Latency }

// Start implements net.Carrier. The terminal must be attached.
func (t *Terminal) Start(f *net.Flow) {
	if t.cell.advance(); len(t.flows) > 0 {
		t.cell.disperse()
	}
	if t.flows = append(t.flows, transfer{Flow: f, size: float64(f.Size), fed: f.Source != nil, done: f.Done}); len(t.flows) == 1 {
		t.cell.add(t)
	}
	t.cell.changed()
}

// Freed implements net.Carrier.
func (t *Terminal) Freed(f *net.Flow) {
	t.cell.advance()
	if i := t.index(f); i >= 0 {
		if t.flows[i].fed = false; t.cell.crowded {
			t.cell.free(t)
		}
	}
	t.cell.changed()
}

// Cancel implements net.Carrier.
func (t *Terminal) Cancel(f *net.Flow) units.Size {
	i := t.index(f)
	if i < 0 {
		return 0
	}
	if t.cell.advance(); t.cell.crowded {
		g, row := t.cell.at(t.place)
		t.flows[i].sent = g.sent[row]
	}
	delivered := units.Size(t.flows[i].sent) / units.Byte * units.Byte
	t.end(i, delivered)
	return delivered
}

// Delivered implements net.Meter.
func (t *Terminal) Delivered(f *net.Flow) units.Size {
	i := t.index(f)
	if i < 0 {
		return 0
	}
	sent, granted := t.flows[i].sent, t.user.Granted
	if t.cell.crowded {
		g, row := t.cell.at(t.place)
		sent, granted = g.sent[row], g.granted[row]
	}
	elapsed := t.network.clock.Now() - t.cell.updated
	sent += granted * elapsed.Seconds() / float64(len(t.flows))
	return units.Size(min(sent, f.Available()))
}

func (t *Terminal) index(f *net.Flow) int {
	return slices.IndexFunc(t.flows, func(tr transfer) bool { return tr.Flow == f })
}

func (t *Terminal) end(i int, delivered units.Size) {
	t.cell.carried += delivered
	if t.flows = slices.Delete(t.flows, i, i+1); len(t.flows) == 0 {
		t.cell.remove(t)
	}
	t.cell.changed()
}

// demand is the most rate that its flows can use for the next so many seconds.
func (t *Terminal) demand(seconds float64) float64 {
	demand := 0.0
	for _, f := range t.flows {
		if !f.fed {
			return math.Inf(1)
		}
		demand += f.Inflow() + (f.Available()-f.sent)/seconds
	}
	return demand
}

// account notes what its grant carried in a stretch of time, which has a weight
// in the average. It must round as columns.deliver does.
func (t *Terminal) account(elapsed time.Duration, seconds, weight float64) {
	bits := float64(t.user.Granted * seconds)
	if t.user.Average += float64(weight * (t.user.Granted - t.user.Average)); t.user.Blocks == 0 && t.user.BlockRate == 0 {
		t.Uncovered += elapsed
	}
	if len(t.flows) > 1 {
		bits /= float64(len(t.flows))
	}
	for i := range t.flows {
		f := &t.flows[i]
		if f.sent += bits; f.fed {
			f.sent = min(f.sent, f.Available())
		} else if f.sent > f.size {
			f.sent = f.size
		}
	}
}

// firstEnd returns the flow that ends first, or −1, and the seconds until then.
// A flow that is still fed ends no sooner than its source, which frees it.
func (t *Terminal) firstEnd() (first int, seconds float64) {
	first, seconds = -1, math.Inf(1)
	for i, f := range t.flows {
		left := f.size - f.sent
		if left > 0 {
			left *= float64(len(t.flows)) / t.user.Granted
		}
		if !f.fed && left < seconds {
			first, seconds = i, left
		}
	}
	return first, seconds
}
