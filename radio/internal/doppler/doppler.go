// Package doppler is Rayleigh fading that is correlated in time and across blocks.
//
// The gain is a sum of waves. Their Doppler shifts have Clarke's spectrum, and
// their delays an exponential profile. So the autocorrelation after a distance d is
// J₀(2πd/λ), and the powers at frequencies Δf apart have the correlation
// 1/(1 + (2πΔf·σ)²), for a delay spread σ.
//
// Summing waves in each slot would cost many times the rest of the slot. So the
// gains along one path are computed once, and each client reads them at its own
// speed, from places of its own.
package doppler

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"

	"dashemu/engine"
	"dashemu/internal/units"
)

const (
	wavelengths       = 256 // the length of the path, which is a loop
	rowsPerWavelength = 64
	rows              = wavelengths * rowsPerWavelength

	speedOfLight = 299_792_458
)

// A Field holds a level for each block at each place on the path. It is read-only.
type Field struct {
	levels []uint16
	blocks int
}

// NewField computes a field. level turns a power gain, whose mean is 1, into what is stored.
func NewField(blocks int, width units.Frequency, delaySpread time.Duration, level func(gain float64) uint16) *Field {
	f := &Field{levels: make([]uint16, rows*blocks), blocks: blocks}
	waves, fft := drawWaves(), fourier.NewCmplxFFT(rows)
	gains := make([]complex128, rows)
	for block := range blocks {
		clear(gains)
		turn := -2 * math.Pi * float64(block) * float64(width) * delaySpread.Seconds()
		for _, w := range waves {
			gains[(w.cycles+rows)%rows] = cmplx.Rect(w.amplitude, w.phase+turn*w.delay)
		}
		for row, h := range fft.Sequence(gains, gains) {
			f.levels[row*blocks+block] = level(real(h)*real(h) + imag(h)*imag(h))
		}
	}
	return f
}

type wave struct {
	cycles           int // along the path
	amplitude, phase float64
	delay            float64 // in delay spreads
}

// drawWaves returns a wave for each Doppler shift that fits the loop. Its power is
// the share of directions that give that shift, so the mean gain is exactly 1.
func drawWaves() []wave {
	random := engine.NewStream(0, 0)
	random = random.Named("waves")
	waves := make([]wave, 2*wavelengths+1)
	angle := func(cycles float64) float64 { return math.Asin(min(max(cycles/wavelengths, -1), 1)) }
	passed := 0.0 // the power of the waves with shorter delays
	for _, i := range rand.New(&random).Perm(len(waves)) {
		cycles := i - wavelengths
		power := (angle(float64(cycles)+0.5) - angle(float64(cycles)-0.5)) / math.Pi
		waves[i] = wave{
			cycles: cycles, amplitude: math.Sqrt(power), phase: 2 * math.Pi * random.Float64(),
			delay: -math.Log1p(-(passed + power/2)),
		}
		passed += power
	}
	return waves
}

// Shift is the greatest Doppler shift at a speed.
func Shift(speed units.Speed, carrier units.Frequency) units.Frequency {
	return units.Frequency(speed) * carrier / speedOfLight
}

// A Reader is one client's way through a field. What it reads depends on time alone.
type Reader struct {
	random      engine.Stream
	rowsPerSlot float64
	lap, start  int // the row at which that lap began
}

// NewReader returns the reader of a client with a greatest Doppler shift.
func NewReader(shift units.Frequency, slot time.Duration, random engine.Stream) Reader {
	return Reader{random: random, rowsPerSlot: float64(shift) * slot.Seconds() * rowsPerWavelength, lap: -1}
}

// At returns the level of each block in a slot, which must not be negative. After each
// lap a client jumps to another place, so that it neither repeats itself nor keeps in
// step with another.
func (r *Reader) At(f *Field, slot int) []uint16 {
	travelled := uint64(float64(slot) * r.rowsPerSlot)
	if lap := int(travelled / rows); lap != r.lap {
		random := r.random.At(lap)
		r.lap, r.start = lap, random.IntN(rows)
	}
	row := int((uint64(r.start) + travelled) % rows)
	return f.levels[row*f.blocks:][:f.blocks]
}
