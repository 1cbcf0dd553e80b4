package radio

import (
	"math"
	"math/bits"
	"slices"
)

// lanes is how many blocks the vector code takes at a time.
const lanes = 4

// topTwo spares proportional fair most of its searches, and changes no choice.
// Each block's choice waits for the weights that the one before left, so the
// searches cannot overlap. But weights only fall within a slot. So the best two
// users of every block are found at once, with the first weights, and a leader
// that still beats what the second had then is certain to win.
type topTwo struct {
	// A key is the bits of a weighted rate, with the user in those of mask.
	first, second []uint32 // keys, by block; empty if not known
	mask          uint32
}

func (t *topTwo) find(s *Slot, weights []float32) {
	t.first = t.first[:0]
	if !vectors {
		return
	}
	t.first = slices.Grow(t.first, s.stride)[:s.stride]
	t.second = slices.Grow(t.second[:0], s.stride)[:s.stride]
	t.mask = 1<<bits.Len(uint(len(weights)-1)) - 1
	bestTwo(t.first, t.second, s.rates[:len(weights)*s.stride], weights, t.mask)
}

// certainWinner returns the winner of the block on offer, or −1 if it takes a search.
func (t *topTwo) certainWinner(s *Slot, weights []float32) int {
	if s.block < len(t.first) {
		leader := int(t.first[s.block] & t.mask)
		if math.Float32bits(s.rates[leader*s.stride+s.block]*weights[leader]) > t.second[s.block]|t.mask {
			return leader
		}
	}
	return -1
}
