//go:build !amd64 || purego

package radio

// Without vector instructions, finding the top two costs more than it spares.
const vectors = false

func bestTwo(_, _ []uint32, _, _ []float32, _ uint32) {}
