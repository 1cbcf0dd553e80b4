package client

import (
	"time"

	"dashemu/client/abr"
	"dashemu/origin"
)

// A Server answers a player's requests.
type Server interface {
	// Fetch asks for a segment, and calls done from a later event.
	Fetch(request origin.Request, done func(origin.Response))
	// FetchAll asks for many at once. They arrive in order unless concurrent.
	FetchAll(requests []origin.Request, concurrent bool, done func(origin.Response))
	// Close drops whatever is still open, and says that no more will follow.
	Close()
}

// Requests is how a player asks for segments.
type Requests uint8

// A player that asks for the whole video at once has no limit on its buffer.
const (
	Single     Requests = iota // one at a time
	Batch                      // all at once, to be sent in order
	Concurrent                 // all at once, to be sent as each is ready
)

// Config describes a player and its viewer.
type Config struct {
	Video  *origin.Video
	Rule   abr.Rule
	Buffer time.Duration // the most media to hold; at least one segment
	// BufferSize, if set, stands in for Buffer: the player waits while it holds
	// more than this.
	BufferSize origin.Size
	// Startup and Resume are the segments to hold before playback starts, and
	// restarts after a stall. A full buffer is always enough.
	Startup, Resume int
	// Delay is how long after arriving playback starts at the earliest.
	Delay    time.Duration
	Requests Requests
	// Reports makes each request carry the recent throughput.
	Reports bool
	// Detailed fills the session's Details.
	Detailed bool
	// Room, if set, holds the session's downloads for as long as they fit.
	Room []abr.Download

	Watch    time.Duration // the viewer leaves at this position
	Stay     time.Duration // or this long after arriving
	Patience time.Duration // the player gives up on a request this old
}
