package radio

import (
	"math"
	"slices"
	"sort"
	"time"

	"dashemu/engine"
	"dashemu/internal/container"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/radio/internal/doppler"
)

// A Terminal is one client's radio. It implements net.Bottleneck. Its flows share
// whatever the scheduler gives it, max-min fairly.
type Terminal struct {
	// Handovers counts changes of cell.
	Handovers int
	// Uncovered is the time for which it had data to receive and no coverage.
	Uncovered time.Duration

	network    *Network
	channel    Channel
	queue      *net.Queue
	doppler    doppler.Reader
	paused     []transfer    // that have sent all that they were granted
	lullEnd    *engine.Timer // nil until a flow first waits for an encoder
	lullUntil  time.Duration
	idleSince  time.Duration
	departures []departure
	cell       *cell
	place      int // among the cell's waiting

	peer      container.Node[*Terminal] // its place among the cell's peers
	joined    float64                   // their count when it joined them
	firstFlow int                       // that will end while it is one

	trickle      container.Node[*Terminal] // its place among the cell's trickles
	trickleSince time.Duration

	// Every slot reads the rest, so it lies together.
	fading       engine.Stream
	until        time.Duration // when the next three must be refreshed
	blockRate    float64       // of one block at the mean SNR
	blocksPerBit float64       // its inverse, which spares a division at each event
	snrStep      int
	user         User // what the scheduler sees of it
	unequal      bool // some of its flows cannot use an equal share, so each has its own rate
	flows        []transfer
	inline       [1]transfer // holds a lone flow, which spares an allocation
}

// A departure is a handover away from a cell.
type departure struct {
	at   time.Duration
	from int
}

// Add initializes a terminal in place, not yet attached. It must not be copied
// after that.
func (n *Network) Add(t *Terminal, channel Channel, fading engine.Stream) {
	*t = Terminal{network: n, fading: fading, user: User{ID: n.terminals}}
	t.flows, t.peer.Value, t.trickle.Value = t.inline[:0], t, t
	var speed units.Speed
	speed, t.channel = speedOf(channel)
	if m := n.model; m.Doppler {
		t.doppler = doppler.NewReader(doppler.Shift(speed, m.Frequency), m.Slot, fading)
	}
	n.terminals++
}

// Attach moves to the strongest cell, unless a flow is under way, and returns
// the number of the cell that now serves.
func (t *Terminal) Attach() int {
	if len(t.flows)+len(t.paused) > 0 {
		return t.cell.index
	}
	return t.HandOver()
}

// HandOver moves to the strongest cell, and returns its number. That cell carries
// the rest of any flows that are under way.
func (t *Terminal) HandOver() int {
	from, to := t.cell, t.network.cells[t.channel.Strongest(t.network.clock.Now())]
	if from == to || len(t.flows) == 0 {
		t.moveTo(to)
		return to.index
	}
	from.advance()
	from.handOver(t, to)
	from.changed()
	return to.index
}

func (t *Terminal) moveTo(c *cell) {
	if c == t.cell {
		return
	}
	if t.cell != nil {
		t.Handovers++
		t.departures = append(t.departures, departure{t.network.clock.Now(), t.cell.index})
	}
	t.cell, t.until = c, 0
	t.user = User{ID: t.user.ID}
}

// CellAt is the cell that it was attached to at a time, or its first cell before that.
// It is −1 if the terminal has never attached.
func (t *Terminal) CellAt(at time.Duration) int {
	i := sort.Search(len(t.departures), func(i int) bool { return t.departures[i].at > at })
	switch {
	case i < len(t.departures):
		return t.departures[i].from
	case t.cell == nil:
		return -1
	}
	return t.cell.index
}

// Capacity is the rate that all its cell's blocks would give it now, without
// fading. It must be attached.
func (t *Terminal) Capacity() units.Rate {
	t.refresh(t.network.clock.Now())
	return units.Rate(t.blockRate * float64(t.network.model.Blocks))
}

// Latency implements net.Carrier.
func (t *Terminal) Latency() time.Duration { return t.network.model.Latency }

// SetQueue gives the client a queue of its own at the base station, before any connection is made.
func (t *Terminal) SetQueue(q *net.Queue) { t.queue = q }

// Queue implements net.Bottleneck.
func (t *Terminal) Queue() *net.Queue { return t.queue }

// DrainRate implements net.Bottleneck. It is the rate of an equal share of the cell's blocks,
// or of those that are free if they are more.
func (t *Terminal) DrainRate() units.Rate {
	c := t.cell
	clients, free := c.clients(), float64(c.model.Blocks)-c.blocksUsed
	if len(t.flows) == 0 {
		clients++
	} else if !t.peer.InHeap() {
		free += t.user.Blocks
	}
	return t.Capacity() * units.Rate(min(1, max(1/float64(clients), free/float64(c.model.Blocks))))
}

// Offers implements net.Bottleneck. Fades leave no useful bound.
func (*Terminal) Offers(time.Duration) units.Size { return math.MaxInt64 }

// Reaches implements net.Carrier. The scheduler leaves no telling.
func (*Terminal) Reaches(*net.Flow, units.Size) time.Duration { return engine.Never }

// Connect implements net.Carrier.
func (t *Terminal) Connect(*net.Flow) time.Duration { return t.Latency() }

// Start implements net.Carrier. The terminal must be attached.
func (t *Terminal) Start(f *net.Flow) { t.StartLimited(f, net.Limit{Total: f.Size}) }

// StartLimited implements net.Bottleneck.
func (t *Terminal) StartLimited(flow *net.Flow, limit net.Limit) {
	f := transfer{Flow: flow, sourceOpen: flow.Relays(), paced: flow.Paced(), began: t.network.clock.Now()}
	f.setLimit(limit)
	t.activate(f)
}

func (t *Terminal) activate(f transfer) {
	t.cell.advance()
	t.cell.relist(t)
	f.hasSource = f.sourceOpen
	t.flows = append(t.flows, f)
	if len(t.flows) == 1 {
		t.cell.add(t)
	}
	t.cell.changed()
}

// Limit implements net.Bottleneck. It ignores the weight.
func (t *Terminal) Limit(flow *net.Flow, limit net.Limit) {
	if i := indexOf(t.paused, flow); i >= 0 {
		f := &t.paused[i]
		if f.setLimit(limit); f.size > f.sent {
			t.activate(*f)
			t.paused = slices.Delete(t.paused, i, i+1)
		}
		return
	}
	i := indexOf(t.flows, flow)
	if i < 0 {
		return
	}
	f := &t.flows[i]
	t.cell.advance()
	t.cell.relist(t)
	f.setLimit(limit)
	f.hasSource = f.sourceOpen
	t.cell.changed()
}

// Supplied implements net.Carrier.
func (t *Terminal) Supplied(flow *net.Flow) {
	t.cell.advance()
	for _, list := range [...][]transfer{t.flows, t.paused} {
		if i := indexOf(list, flow); i >= 0 {
			list[i].sourceOpen = false
			t.Limit(flow, list[i].limit)
			return
		}
	}
}

// Cancel implements net.Carrier.
func (t *Terminal) Cancel(f *net.Flow) units.Size {
	if i := indexOf(t.paused, f); i >= 0 {
		delivered := t.paused[i].credited
		t.paused = slices.Delete(t.paused, i, i+1)
		return delivered
	}
	i := indexOf(t.flows, f)
	if i < 0 {
		return 0
	}
	delivered := wholeBytes(t.sentByNow(i))
	t.cell.advance()
	t.cell.relist(t)
	t.deactivate(i, delivered)
	return delivered
}

// Delivered implements net.Carrier.
func (t *Terminal) Delivered(f *net.Flow) units.Size {
	if i := indexOf(t.flows, f); i >= 0 {
		return units.Size(t.sentByNow(i))
	}
	if i := indexOf(t.paused, f); i >= 0 {
		return units.Size(t.paused[i].sent)
	}
	return 0
}

// sentByNow is what a flow will have sent once its cell has advanced.
func (t *Terminal) sentByNow(i int) float64 {
	f, seconds := t.flows[i], float64(t.network.clock.Now()-t.cell.updated)*1e-9
	if p := &t.cell.peers; t.peer.InHeap() {
		t.deliver(&f, t.user.BlockRate, p.count+p.blocks*seconds-t.joined)
	} else if t.trickle.InHeap() {
		t.deliver(&f, t.user.Granted, (t.network.clock.Now() - t.trickleSince).Seconds())
	} else if seconds > 0 {
		t.deliver(&f, t.user.Granted, seconds)
	}
	return f.sent
}

func wholeBytes(bits float64) units.Size { return units.Size(bits) / units.Byte * units.Byte }

func indexOf(transfers []transfer, f *net.Flow) int {
	return slices.IndexFunc(transfers, func(tr transfer) bool { return tr.Flow == f })
}

// finish follows a flow's sending all that it was granted. It ends, or waits for more.
func (t *Terminal) finish(i int) {
	f := &t.flows[i]
	if flow := f.Flow; !f.partial {
		t.deactivate(i, flow.Size)
		flow.Done()
		return
	}
	f.sent = f.size
	f.NoteSent(f.sent, t.network.clock.Now())
	t.cell.credit(f, wholeBytes(f.sent))
	t.paused = append(t.paused, *f)
	t.deactivate(i, f.credited)
}

func (t *Terminal) deactivate(i int, delivered units.Size) {
	t.cell.credit(&t.flows[i], delivered)
	t.flows = slices.Delete(t.flows, i, i+1)
	if len(t.flows) == 0 {
		t.cell.remove(t)
	}
	t.cell.changed()
}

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
