package tcp

import (
	"time"

	"dashemu/internal/algo"
)

// A Controller is one connection's congestion control. It knows no link: it hears how
// each round trip went, and says how much to send in the next. It counts in packets.
type Controller interface {
	// Update follows a round in which something was sent.
	Update(round *Round)
	// Window is how many packets may be in flight. Less than one stands for one.
	Window() float64
	// Pacing is how many packets may leave in a second, or 0 to send a window at once.
	Pacing() float64
}

// A Round is what a sender learns in about one round trip. The sender reuses it.
type Round struct {
	End      time.Duration // in the run's time
	Duration time.Duration
	// Delivered and Lost count packets. Lost ones are sent again.
	Delivered, Lost float64
	// RoundTrip is that of the last packet, and Shortest the least of the round. Both include queues.
	RoundTrip, Shortest time.Duration
	// AppLimited says that the sender had less to send than it was allowed.
	AppLimited bool
	// AfterIdle says that the connection had nothing to send before this round.
	AfterIdle bool
	// Timeout says that the retransmission timer expired.
	Timeout bool
}

// An Algorithm makes controllers. Its tagged fields are its parameters.
type Algorithm interface {
	// New is called for each connection, with the round trip of its handshake.
	New(roundTrip time.Duration) Controller
}

// An Entry describes an Algorithm to experiment files.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in algorithms.
func Table() []Entry {
	return []Entry{
		{Name: "cubic", Help: "Linux's default. It fills the queue, and slows down at a loss", Defaults: CUBIC{}},
		{Name: "bbr", Help: "BBR version 1. It paces at the rate that it measures, and ignores random loss", Defaults: BBR{}},
	}
}

const initialPackets = float64(InitialWindow / Packet)
