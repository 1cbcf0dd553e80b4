// Package segments looks things up by segment.
package segments

import (
	"math/bits"

	"dashemu/origin"
)

// A Map is a hash table with linear probing. A look-up touches one cache line
// where Go's map touches five, which counts when a thousand edges take turns.
// The zero value is empty. A segment that is absent has the zero V.
type Map[V any] struct {
	slots []slot[V] // a power of two of them, at most half in use
	used  int

	numbered *array[V] // stands in for the slots, if set
}

type slot[V any] struct {
	key   uint64 // 0 if free
	value V
}

// Pack makes one number of a segment, for any catalogue within the limits on input.
func Pack(s origin.Segment) uint64 {
	return uint64(s.Video)<<40 | uint64(s.Index)<<12 | uint64(s.Level)
}

// Unpack undoes Pack.
func Unpack(packed uint64) origin.Segment {
	return origin.Segment{
		Video: int(packed >> 40), Index: int(packed >> 12 % (1 << 28)), Level: int(packed % (1 << 12)),
	}
}

func keyOf(s origin.Segment) uint64 { return Pack(s) + 1 }

func (m *Map[V]) home(key uint64) int {
	key *= 0x9e3779b97f4a7c15
	i, _ := bits.Mul64((key^key>>32)*0x9e3779b97f4a7c15, uint64(len(m.slots)))
	return int(i)
}

// find returns the key's slot, or the free one where it would go.
func (m *Map[V]) find(key uint64) int {
	i := m.home(key)
	for m.slots[i].key != key && m.slots[i].key != 0 {
		i = (i + 1) & (len(m.slots) - 1)
	}
	return i
}

// Get returns a segment's value.
func (m *Map[V]) Get(s origin.Segment) (value V) {
	if m.numbered != nil {
		return m.numbered.get(s.Index)
	}
	if m.used == 0 {
		return value
	}
	return m.slots[m.find(keyOf(s))].value
}

// Set sets a segment's value.
func (m *Map[V]) Set(s origin.Segment, value V) {
	if m.numbered != nil {
		m.numbered.set(s.Index, value)
		return
	}
	if old := m.slots; 2*m.used >= len(old) {
		size := max(8, 2*len(old))
		m.slots = make([]slot[V], size)
		for _, kept := range old {
			if kept.key != 0 {
				m.slots[m.find(kept.key)] = kept
			}
		}
	}
	place := &m.slots[m.find(keyOf(s))]
	if place.key == 0 {
		m.used++
	}
	*place = slot[V]{keyOf(s), value}
}

// Take removes a segment, and returns the value that it had.
func (m *Map[V]) Take(s origin.Segment) (value V) {
	if m.numbered != nil {
		value = m.numbered.get(s.Index)
		m.numbered.delete(s.Index)
		return value
	}
	if m.used == 0 {
		return value
	}
	hole, mask := m.find(keyOf(s)), len(m.slots)-1
	if m.slots[hole].key == 0 {
		return value
	}
	value, m.used = m.slots[hole].value, m.used-1
	// Later entries move back, unless that would put them before their homes.
	for i := (hole + 1) & mask; m.slots[i].key != 0; i = (i + 1) & mask {
		if (i-m.home(m.slots[i].key))&mask >= (i-hole)&mask {
			m.slots[hole], hole = m.slots[i], i
		}
	}
	m.slots[hole] = slot[V]{}
	return value
}

// Has reports whether a segment is present.
func (m *Map[V]) Has(s origin.Segment) bool {
	if m.numbered != nil {
		return m.numbered.has(s.Index)
	}
	return m.used > 0 && m.slots[m.find(keyOf(s))].key != 0
}

// Delete removes a segment.
func (m *Map[V]) Delete(s origin.Segment) {
	if m.numbered != nil {
		m.numbered.delete(s.Index)
	} else {
		m.Take(s)
	}
}

// Len is the number of segments.
func (m *Map[V]) Len() int {
	if m.numbered != nil {
		return m.numbered.used
	}
	return m.used
}

// Keys yields the segments of a map that is not Numbered, in an order that depends only on what was done to it.
func (m *Map[V]) Keys(yield func(origin.Segment) bool) {
	for i := range m.slots {
		if key := m.slots[i].key; key != 0 && !yield(Unpack(key-1)) {
			return
		}
	}
}
