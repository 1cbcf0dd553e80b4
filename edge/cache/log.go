package cache

import (
	"time"

	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// An Event is a request for a segment, or its coming to the edge.
type Event struct {
	At      time.Duration // 0 unless the cache's algorithm is a Rehearser
	Client  int           // NoClient for a segment that was fetched or placed
	Segment origin.Segment
}

// NoClient marks an event that is not a request.
const NoClient = -1

// A log is kept small and in pages, which growing does not copy.
type log struct {
	pages          [][]logged
	times          []time.Duration // of each event, if timed
	length         int
	timed, stopped bool
}

type logged struct {
	client int32
	key    [2]uint32 // a uint64 would be padded
}

func (e logged) segment() origin.Segment {
	return segments.Unpack(uint64(e.key[0])<<32 | uint64(e.key[1]))
}

// Log lists the cache's events in order.
func (c *Cache) Log() []Event {
	events := make([]Event, 0, c.log.length)
	for _, page := range c.log.pages {
		for _, e := range page {
			events = append(events, Event{Client: int(e.client), Segment: e.segment()})
		}
	}
	for i, at := range c.log.times {
		events[i].At = at
	}
	return events
}

// StopLogging spares the log's memory. Log and MostHits are then of no use.
func (c *Cache) StopLogging() { c.log.stopped = true }

// StartLogging begins the log of a catalogue's cache with what is stored now, as if that had been placed.
func (c *Cache) StartLogging() {
	c.log.stopped = false
	for s := range c.weights.Keys {
		c.note(NoClient, s)
	}
}

func (c *Cache) note(client int, s origin.Segment) {
	l := &c.log
	if l.stopped {
		return
	}
	if last := len(l.pages) - 1; last < 0 || len(l.pages[last]) == cap(l.pages[last]) {
		l.pages = append(l.pages, make([]logged, 0, 64+l.length/2))
	}
	page, key := &l.pages[len(l.pages)-1], segments.Pack(s)
	*page = append(*page, logged{int32(client), [2]uint32{uint32(key >> 32), uint32(key)}})
	l.length++
	if l.timed {
		l.times = append(l.times, c.now())
	}
}
