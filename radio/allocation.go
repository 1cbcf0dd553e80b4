package radio

import "slices"

// An allocator is a scheduler that can tell, without giving out the pieces of a
// slot one by one, who would get them.
type allocator interface {
	// allocate sets the keys and the threshold of a, or reports that Assign must decide.
	allocate(c *columns, a *allocation) bool
}

// An allocation gives each row the same number of pieces, and some rows one more.
type allocation struct {
	piece     float64 // in blocks
	each      float64 // blocks that everyone gets
	extras    int32   // rows that get another piece: those whose keys are above the threshold
	keys      []int32
	threshold int32

	ends []float64 // seconds until each row's flow ends
}

// begin readies an allocation of blocks that are each cut into pieces.
func (a *allocation) begin(clients, blocks, pieces int) {
	a.piece = 1 / float64(pieces)
	a.each = float64(float64(blocks*pieces/clients) * a.piece)
	a.extras = int32(blocks * pieces % clients)
	a.keys = slices.Grow(a.keys[:0], clients+groupSize)[:clients]
	a.ends = slices.Grow(a.ends[:0], clients+groupSize)[:clients]
}

func (a *allocation) blocks(row int) float64 {
	if a.keys[row] > a.threshold {
		return a.each + a.piece
	}
	return a.each
}

// setThreshold puts the threshold under the highest keys, and among equals those
// of the last clients, whose keys it raises. The keys lie from least to most.
func (a *allocation) setThreshold(byID []int32, least, most int32) {
	var above int32
	a.threshold, above = a.bisect(least-1, most)
	for place := len(byID) - 1; above < a.extras; place-- {
		if key := &a.keys[byID[place]]; *key == a.threshold {
			*key++
			above++
		}
	}
}
