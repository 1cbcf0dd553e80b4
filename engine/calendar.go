package engine

import (
	"math/bits"
	"time"
)

// A calendar keeps a large world's later timers out of the clock's heap, which so stays shallow. Those of the
// next half minute lie unsorted on pages of 2 ms, where setting and cancelling take constant time.
type calendar struct {
	turned int64 // the last page that has gone to the clock's heap, with all before it
	pages  [pages]*timer
	used   [pages / 64]uint64 // a bit for each page that may have a timer
	later  timerHeap          // those that were set for beyond the last page
}

const (
	pageBits = 21 // of a time in nanoseconds
	pages    = 1 << 14
	// A heap of fewer timers is faster by itself.
	fewestForCalendar = 128
)

func pageOf(at time.Duration) int64 { return int64(at >> pageBits) }

// keep takes a timer, unless its page has been turned.
func (c *calendar) keep(t *timer) bool {
	page := pageOf(t.at)
	switch ahead := page - c.turned; {
	case ahead <= 0:
		return false
	case ahead >= pages:
		t.enter(&c.later)
		return true
	}
	i := uint64(page) % pages
	t.next, t.link = c.pages[i], &c.pages[i]
	if t.next != nil {
		t.next.link = &t.next
	}
	c.pages[i] = t
	c.used[i/64] |= 1 << (i % 64)
	return true
}

// turn moves the timers of the next page that may have any to a heap. It reports false if there is no such page.
func (c *calendar) turn(to *timerHeap) bool {
	page, ok := c.nextUsed()
	if len(c.later) > 0 && (!ok || pageOf(c.later[0].Key) < page) {
		page, ok = pageOf(c.later[0].Key), true
	}
	if !ok {
		return false
	}
	c.turned = page
	i := uint64(page) % pages
	for t := c.pages[i]; t != nil; t = t.next {
		t.link = nil
		t.enter(to)
	}
	c.pages[i] = nil
	c.used[i/64] &^= 1 << (i % 64)
	for len(c.later) > 0 && pageOf(c.later[0].Key) == page {
		c.later.Pop().enter(to)
	}
	return true
}

func (c *calendar) nextUsed() (page int64, ok bool) {
	for page = c.turned + 1; page < c.turned+pages; page += 64 - page%64 {
		i := uint64(page) % pages
		if word := c.used[i/64] >> (i % 64); word != 0 {
			return page + int64(bits.TrailingZeros64(word)), true
		}
	}
	return 0, false
}
