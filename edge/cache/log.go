package cache

import (
	"container/heap"
	"slices"
	"time"

	"dashemu/edge/internal/segments"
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

// Log lists the cache's events in order.
func (c *Cache) Log() []Event { return c.log }

// StopLogging spares the log's memory. Log and MostHits are then of no use.
func (c *Cache) StopLogging() { c.unlogged = true }

func (c *Cache) note(client int, s origin.Segment) {
	if c.unlogged {
		return
	}
	if len(c.log) == cap(c.log) {
		c.log = slices.Grow(c.log, len(c.log)) // append would copy a long log five times over
	}
	c.log = append(c.log, Event{c.now(), client, s})
}

// A span is the stretch of the log over which a segment must be kept for a
// request to be a hit: from its last event to that request.
type span struct {
	from, to int
	weight   int64
}

// MostHits is a number of hits that no policy could have beaten on the log's
// requests, counting only those of some clients. With segments of one size and
// instant fetches it is Belady's optimum. Otherwise finding that is NP-hard,
// and this is the lower of two relaxations.
func (c *Cache) MostHits(counts func(client int) bool) int {
	var spans []span
	var last segments.Map[int] // the event after its last
	smallest := int64(1 << 62)
	for i, e := range c.log {
		if from := last.Get(e.Segment) - 1; from >= 0 && e.Client != NoClient && counts(e.Client) {
			if weight := c.capacity.Weight(c.catalog.Size(e.Segment)); weight <= c.capacity.Amount {
				spans, smallest = append(spans, span{from, i, weight}), min(smallest, weight)
			}
		}
		last.Set(e.Segment, i+1)
	}
	return min(mostInSlots(spans, len(c.log), c.capacity.Amount/smallest), mostInVolume(spans, float64(c.capacity.Amount)*float64(len(c.log))))
}

// mostInSlots takes every segment to be as small as the smallest. It keeps
// spans as they begin, and when there are too many drops the one that ends last.
func mostInSlots(spans []span, events int, slots int64) int {
	if slots >= int64(len(spans)) {
		return len(spans)
	}
	endOf, kept := make([]int, events), make([]bool, events) // by start, and by end
	for _, s := range spans {
		endOf[s.from] = s.to
	}
	var open latest
	hits, used := 0, int64(0)
	for i, end := range endOf {
		if kept[i] {
			hits, used = hits+1, used-1
		}
		if end == 0 {
			continue
		}
		kept[end] = true
		heap.Push(&open, end)
		if used++; used > slots {
			kept[heap.Pop(&open).(int)] = false
			used--
		}
	}
	return hits
}

// mostInVolume lets the cache be overfull at times, so long as it is not on
// average, and takes the spans that cost least room × time.
func mostInVolume(spans []span, volume float64) int {
	costs := make([]float64, len(spans))
	for i, s := range spans {
		costs[i] = float64(s.weight) * float64(s.to-s.from)
	}
	slices.Sort(costs)
	for i, cost := range costs {
		if volume -= cost; volume < 0 {
			return i
		}
	}
	return len(spans)
}

type latest []int

func (h *latest) Len() int           { return len(*h) }
func (h *latest) Less(i, j int) bool { return (*h)[i] > (*h)[j] }
func (h *latest) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *latest) Push(x any)         { *h = append(*h, x.(int)) }

func (h *latest) Pop() any {
	top := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return top
}
