package radio

import (
	"math"
	"math/bits"
	"slices"
)

// lanes is how many blocks the vector code takes at a time.
const lanes = 4

// leads spare proportional fair most of its searches, and change no choice.
// Each block's choice waits for the weights that the one before left, so the
// searches cannot overlap. But weights only fall within a slot. So the best two
// users of every block are found at once, with the first weights, and a leader
// that still beats what the second had then is sure to win.
type leads struct {
	// A key is the bits of a weighted rate, with the user in those of mask.
	first, second []uint32 // keys, by block; empty if not known
	mask          uint32
}

func (l *leads) find(s *Slot, weights []float32) {
	l.first = l.first[:0]
	if !vectors {
		return
	}
	l.first, l.second = slices.Grow(l.first, s.stride)[:s.stride], slices.Grow(l.second[:0], s.stride)[:s.stride]
	l.mask = 1<<bits.Len(uint(len(weights)-1)) - 1
	bestTwo(l.first, l.second, s.rates[:len(weights)*s.stride], weights, l.mask)
}

// sure returns the winner of the block on offer, or −1 if it takes a search.
func (l *leads) sure(s *Slot, weights []float32) int {
	if s.block < len(l.first) {
		leader := int(l.first[s.block] & l.mask)
		if math.Float32bits(s.rates[leader*s.stride+s.block]*weights[leader]) > l.second[s.block]|l.mask {
			return leader
		}
	}
	return -1
}
