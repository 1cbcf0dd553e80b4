package cache

import (
	"iter"
	"time"

	"dashemu/origin"
)

// An Event is a request for a segment, or its coming to the edge.
type Event struct {
	At      time.Duration
	Client  int // NoClient for a segment that was fetched or placed
	Segment origin.Segment
}

// NoClient marks an event that is not a request.
const NoClient = -1

// A log is kept small and in pages, which growing does not copy.
type log struct {
	pages   [][]logged
	length  int
	stopped bool
}

type logged struct {
	at                          time.Duration
	client, video, index, level int32
}

func (l *log) all() iter.Seq2[int, Event] {
	return func(yield func(int, Event) bool) {
		i := 0
		for _, page := range l.pages {
			for _, e := range page {
				if !yield(i, Event{e.at, int(e.client), origin.Segment{Video: int(e.video), Index: int(e.index), Level: int(e.level)}}) {
					return
				}
				i++
			}
		}
	}
}

// Log lists the cache's events in order.
func (c *Cache) Log() []Event {
	events := make([]Event, c.log.length)
	for i, e := range c.log.all() {
		events[i] = e
	}
	return events
}

// StopLogging spares the log's memory. Log and MostHits are then of no use.
func (c *Cache) StopLogging() { c.log.stopped = true }

func (c *Cache) note(client int, s origin.Segment) {
	l := &c.log
	if l.stopped {
		return
	}
	if last := len(l.pages) - 1; last < 0 || len(l.pages[last]) == cap(l.pages[last]) {
		l.pages = append(l.pages, make([]logged, 0, min(64+l.length, 1024)))
	}
	page := &l.pages[len(l.pages)-1]
	*page = append(*page, logged{c.now(), int32(client), int32(s.Video), int32(s.Index), int32(s.Level)})
	l.length++
}
