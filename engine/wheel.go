package engine

import (
	"math/bits"
	"time"
)

// A wheel sorts events by the digits of their times, and no sooner than it must
// (Varghese and Lauck, SOSP 1987). An event lies in the row of the highest digit
// in which its time differs from reached. Unlike a heap it reads and writes
// memory in order, and its cost does not grow with the events that it holds.
// Events at one time leave it in the order in which they came.
type wheel struct {
	reached time.Duration // no event is earlier
	count   int
	used    [rows]uint64 // a bit for each bucket with events
	buckets [rows][1 << digitBits]bucket
	spare   *page
}

const (
	digitBits = 6
	rows      = 63/digitBits + 1
	pageSize  = 32
	sortedMax = 12 // a fuller bucket is spread over the rows below
)

type bucket struct {
	first, last     *page
	count, capacity uint // of events, in all its pages
}

type page struct {
	events [pageSize]event
	next   *page
}

func (w *wheel) add(e event) {
	row := uint(bits.Len64(uint64(e.at^w.reached)|1)-1) / digitBits
	digit := uint64(e.at) >> (row * digitBits) % (1 << digitBits)
	b := &w.buckets[row][digit]
	if b.count == b.capacity {
		w.extend(b)
	}
	b.last.events[b.count%pageSize] = e
	b.count++
	w.used[row] |= 1 << digit
	w.count++
}

func (w *wheel) extend(b *bucket) {
	p := w.spare
	if p == nil {
		p = &page{}
	}
	w.spare = p.next
	if b.last == nil {
		b.first = p
	} else {
		b.last.next = p
	}
	p.next = nil
	b.last = p
	b.capacity += pageSize
}

// take appends the earliest few events to a list, in order. There must be one.
// It leaves reached at the last of them, and so below all that remain.
func (w *wheel) take(list []event) []event {
	for {
		row := 0
		for w.used[row] == 0 {
			row++
		}
		digit := bits.TrailingZeros64(w.used[row])
		b := &w.buckets[row][digit]
		left := b.count
		sorted := row == 0 || b.count <= sortedMax
		w.used[row] &^= 1 << digit
		w.count -= int(left)
		b.count = 0
		w.reached = b.first.events[0].at >> (row * digitBits) << (row * digitBits)
		for p := b.first; p != nil; p, left = p.next, left-pageSize {
			events := p.events[:min(left, pageSize)]
			if sorted {
				list = insertSorted(list, events)
				continue
			}
			for _, e := range events {
				w.add(e)
			}
		}
		if !sorted || b.last != b.first { // else it keeps its page, which it will soon need again
			b.last.next = w.spare
			w.spare = b.first
			*b = bucket{}
		}
		if sorted {
			w.reached = list[len(list)-1].at
			return list
		}
	}
}

func insertSorted(list, events []event) []event {
	for _, e := range events {
		i := len(list)
		list = append(list, e)
		for ; i > 0 && e.at < list[i-1].at; i-- {
			list[i] = list[i-1]
		}
		list[i] = e
	}
	return list
}
