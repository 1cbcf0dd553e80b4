// Package segments looks things up by segment.
package segments

import (
	"math/bits"

	"dashemu/origin"
)

// A Map is a hash table with linear probing. A look-up touches one cache line
// where Go's map touches five, which counts when a thousand edges take turns.
// The zero value is empty. A segment that is absent has the zero V.
type Map[V comparable] struct {
	slots []slot[V] // a power of two of them, at most half in use
	used  int

	byIndex  []V // in place of slots, if numbered
	numbered bool
}

// Numbered returns a Map for segments that differ only in their Index, which counts
// from 0 without gaps, as a request log's objects do. It is a plain array, and
// its values must not be zero.
func Numbered[V comparable]() Map[V] { return Map[V]{numbered: true} }

type slot[V comparable] struct {
	key   uint64 // 0 if free
	value V
}

// Pack makes one number of a segment, for any catalogue within the limits on input.
func Pack(s origin.Segment) uint64 {
	return uint64(s.Video)<<40 | uint64(s.Index)<<12 | uint64(s.Level)
}

// Unpack undoes Pack.
func Unpack(packed uint64) origin.Segment {
	return origin.Segment{Video: int(packed >> 40), Index: int(packed >> 12 % (1 << 28)), Level: int(packed % (1 << 12))}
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
	if uint(s.Index) < uint(len(m.byIndex)) {
		return m.byIndex[s.Index]
	}
	if len(m.slots) == 0 {
		return value
	}
	return m.slots[m.find(keyOf(s))].value
}

// Set sets a segment's value.
func (m *Map[V]) Set(s origin.Segment, value V) {
	if m.numbered {
		m.swap(s.Index, value)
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
	if m.numbered {
		return m.swap(s.Index, value)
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

func (m *Map[V]) swap(index int, value V) (old V) {
	var zero V
	if index >= len(m.byIndex) {
		grown := make([]V, 2*index+8)
		copy(grown, m.byIndex)
		m.byIndex = grown
	}
	old, m.byIndex[index] = m.byIndex[index], value
	if old != zero {
		m.used--
	}
	if value != zero {
		m.used++
	}
	return old
}

// Len is the number of segments.
func (m *Map[V]) Len() int { return m.used }
