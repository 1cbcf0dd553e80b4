//go:build !purego

package radio

const vectors = true

// bestTwo finds the two highest keys of each block. rates has a row for each
// weight, as long as first and second: a multiple of lanes. None may be empty.
//
//go:noescape
func bestTwo(first, second []uint32, rates, weights []float32, mask uint32)
