package browser

import (
	"time"

	"dashemu/engine"
)

// Lag holds the mean delays of a device. Scripts take no emulated time, so these stand for all its work.
type Lag struct {
	// Append is the time to append a segment, and to decode the first frame at the start or after a stall.
	// Sending a request takes an eighth of it, and a timeout is late by a 64th.
	Append time.Duration
	// Start is the time to answer the first question about codecs.
	Start time.Duration
	// Worker is the time to start a worker.
	Worker time.Duration
}

// A device draws each delay: half of its mean is fixed, and half is exponential.
type device struct {
	Lag
	random engine.Stream
	quota  int // of the video's buffer, in bytes
}

func (d *device) draw(mean time.Duration) time.Duration {
	return time.Duration(float64(mean) * (1 + d.random.Exp()) / 2)
}

func (d *device) appendDelay() time.Duration  { return d.draw(d.Append) }
func (d *device) requestDelay() time.Duration { return d.draw(d.Append / 8) }
func (d *device) startDelay() time.Duration   { return d.draw(d.Start) }
func (d *device) workerDelay() time.Duration  { return d.draw(d.Worker) }

// timerDelay is how late a timeout fires. It makes a player's polling drift against the stream's own periods, as it
// does in a browser. It is not drawn, since timeouts must keep their order.
func (d *device) timerDelay() time.Duration { return d.Append / 64 }
