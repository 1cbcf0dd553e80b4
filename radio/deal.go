package radio

import "slices"

// A dealer is a scheduler that can tell, without giving out the pieces of a slot
// one by one, who would get them.
type dealer interface {
	// deal sets the keys and the bar of d, or reports that Assign must decide.
	deal(c *columns, d *deal) bool
}

// A deal gives each client of a crowd the same number of pieces, and some one more.
type deal struct {
	piece  float64 // in blocks
	each   float64 // blocks that everyone gets
	extras int32   // clients that get another piece: those whose keys are above the bar
	keys   []int32
	bar    int32

	ends []float64 // seconds until each row's flow ends
}

// begin readies a deal of blocks that are each cut into pieces.
func (d *deal) begin(clients, blocks, pieces int) {
	d.piece = 1 / float64(pieces)
	d.each, d.extras = float64(float64(blocks*pieces/clients)*d.piece), int32(blocks*pieces%clients)
	d.keys, d.ends = slices.Grow(d.keys[:0], clients+groupSize)[:clients], slices.Grow(d.ends[:0], clients+groupSize)[:clients]
}

func (d *deal) blocks(row int) float64 {
	if d.keys[row] > d.bar {
		return d.each + d.piece
	}
	return d.each
}

// setBar puts the bar under the highest keys, and among equals those of the last
// clients, whose keys it raises. The keys lie from least to most.
func (d *deal) setBar(byID []int32, least, most int32) {
	var above int32
	d.bar, above = d.bisect(least-1, most)
	for place := len(byID) - 1; above < d.extras; place-- {
		if key := &d.keys[byID[place]]; *key == d.bar {
			*key++
			above++
		}
	}
}
