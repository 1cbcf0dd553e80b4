package engine

import (
	"math"
	"math/bits"
)

// A Stream is a sequence of random numbers (SplitMix64). Streams form a tree:
// each entity and purpose derives its own with Named and At, so that what one
// draws never shifts what another gets. It is a math/rand/v2 Source.
type Stream struct {
	key   uint64
	drawn uint64
}

const goldenGamma = 0x9e3779b97f4a7c15

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// NewStream returns the root of one run's streams.
func NewStream(seed uint64, run int) Stream {
	root := Stream{key: mix(seed + goldenGamma)}
	return root.At(run)
}

// Named derives the stream for a purpose. Draws from s do not affect it.
func (s *Stream) Named(name string) Stream {
	key := mix(s.key ^ 0x6e616d6564)
	for i := range len(name) {
		key = mix(key + goldenGamma + uint64(name[i]))
	}
	return Stream{key: key}
}

// At derives the stream for the i-th entity or instant, in constant time.
// Draws from s do not affect it.
func (s *Stream) At(i int) Stream {
	return Stream{key: mix(mix(s.key) + goldenGamma*uint64(i+1))}
}

// Uint64 draws 64 random bits.
func (s *Stream) Uint64() uint64 {
	s.drawn++
	return mix(s.key + goldenGamma*s.drawn)
}

// Float64 draws uniformly from the open interval (0, 1).
func (s *Stream) Float64() float64 {
	return (float64(s.Uint64()>>12) + 0.5) / (1 << 52)
}

// IntN draws uniformly from 0 to n − 1.
func (s *Stream) IntN(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// Exp draws from the exponential distribution with mean 1.
func (s *Stream) Exp() float64 { return -math.Log(s.Float64()) }

// Norm draws from the standard normal distribution.
func (s *Stream) Norm() float64 { return math.Sqrt2 * math.Erfinv(2*s.Float64()-1) }
