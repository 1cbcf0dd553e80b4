package tcp

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/net"
)

const (
	initialWindow = 10 * 1448 * units.Byte
	// minTimeout is what Linux adds to the round trip, at the least, for its retransmission timeout.
	minTimeout = 200 * time.Millisecond
)

// A connection sends one flow at a time, in rounds until the pipe is full.
type connection struct {
	pool  *Pool
	timer engine.Timer // for the end of a round
	onEnd func()       // end, bound once

	flow      *net.Flow // nil while it is idle
	done      func()    // the flow's own Done, once it has started
	roundTrip time.Duration
	congestion
}

// congestion is what a new connection starts afresh. A response is the answer to
// a request, with any that are pipelined straight after it.
type congestion struct {
	window  units.Size // for the next response
	used    bool
	lastEnd time.Duration

	firstWindow units.Size // of this response
	carried     units.Size // by its flows that have ended

	pipeFull    bool // the window no longer holds this response back
	roundWindow units.Size
	roundEnd    time.Duration
	granted     units.Size // to the flow in all, which may be more than its size

	// The flow's progress when its round began, and whether it had a source.
	markTime time.Duration
	markSize units.Size
	relayed  bool
}

func (c *connection) started() bool { return c.done != nil }

func (c *connection) holdsBack() bool { return !c.pipeFull && c.granted < c.flow.Size }

// restartAfterIdle halves the window for each retransmission timeout that the sender is idle.
func (c *connection) restartAfterIdle() {
	idle := c.pool.clock.Now() - c.lastEnd + c.roundTrip
	timeouts := max(0, idle-1) / (c.roundTrip + minTimeout) // one that has only just passed does not count
	c.window = max(initialWindow, c.window>>timeouts)
}

func (c *connection) start(pipelined bool) {
	f, now := c.flow, c.pool.clock.Now()
	c.done, f.Done = f.Done, c.onEnd
	c.markTime, c.markSize = now, 0
	c.relayed = f.Source != nil
	switch {
	case pipelined && c.used && !c.pipeFull && now < c.roundEnd:
		// It has what the flow before left of the round's window.
	case pipelined && c.used && now == c.lastEnd:
		c.pipeFull = true
	default:
		c.beginResponse()
	}

	link, gate := c.pool.link, c.pool.gate
	switch {
	case !c.holdsBack():
		gate.Start(f)
		return
	case link != nil:
		link.StartGranted(f, c.granted)
	default:
		gate.Start(f)
		gate.Grant(f, c.granted)
	}
	c.timer.At(c.roundEnd)
}

func (c *connection) beginResponse() {
	c.firstWindow, c.carried = c.window, 0
	c.roundWindow, c.granted = c.window, c.window
	c.roundEnd = c.pool.clock.Now() + c.roundTrip
	// A window that exceeds all that the link can carry in the round needs no timer to tell that.
	link := c.pool.link
	c.pipeFull = c.roundTrip == 0 || link != nil && c.window > link.Offers(c.roundTrip)
}

// endRound doubles the window if the flow has used it up. If not, something else is the bottleneck.
func (c *connection) endRound() {
	f, gate := c.flow, c.pool.gate
	if gate.Delivered(f) < c.granted {
		c.pipeFull = true
		gate.Grant(f, f.Size)
		return
	}
	now := c.pool.clock.Now()
	c.markTime, c.markSize = now, c.granted
	c.roundWindow *= 2
	c.granted += c.roundWindow
	c.roundEnd = now + c.roundTrip
	gate.Grant(f, min(c.granted, f.Size))
	if c.holdsBack() {
		c.timer.At(c.roundEnd)
	}
}

// end follows the flow's last bit. The window has grown by what was carried, to
// at most twice that, and losses keep it within twice the bandwidth-delay product.
func (c *connection) end() {
	p, f := c.pool, c.flow
	c.carried += f.Size
	c.granted -= f.Size
	grown := max(c.firstWindow, min(c.firstWindow+c.carried, 2*c.carried))
	c.window = units.Size(min(float64(grown), max(float64(initialWindow), c.largestWindow())))
	c.used, c.lastEnd = true, p.clock.Now()
	p.release(c)
	p.idle = append(p.idle, c)
	f.Done()
}

// largestWindow is twice the bandwidth-delay product at the flow's last bit.
func (c *connection) largestWindow() float64 {
	span := 2 * c.roundTrip.Seconds()
	if c.pool.link != nil {
		return float64(c.flow.FinalRate()) * span
	}
	// A cell gives all or nothing from slot to slot, so the rate is the mean since the last round began.
	window := float64((c.flow.Size - c.markSize).Over(c.pool.clock.Now()-c.markTime)) * span
	if c.relayed { // the mean may be the source's, which causes no loss here
		return max(window, float64(c.firstWindow))
	}
	return window
}
