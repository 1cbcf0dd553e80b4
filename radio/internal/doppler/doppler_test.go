package doppler

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"dashemu/engine"
	"dashemu/internal/testenv"
)

const (
	blocks      = 40
	blockWidth  = 720e3
	delaySpread = 300 * time.Nanosecond
	scale       = 4000 // levels in a gain of 1
	slot        = 500 * time.Microsecond
	slots       = 12_000
)

var field = sync.OnceValue(func() *Field {
	return NewField(blocks, blockWidth, delaySpread, func(gain float64) uint16 { return uint16(min(gain, 16) * scale) })
})

// 30 km/h at 2 GHz is 55.6 Hz.
var shift = float64(Shift(30/3.6, 2e9))

// gains returns a client's power gains, by block and slot.
func gains(client int) [][]float64 {
	reader, out := NewReader(Shift(30/3.6, 2e9), slot, engine.NewStream(1, client)), make([][]float64, blocks)
	for i := range slots {
		for block, level := range reader.At(field(), i) {
			out[block] = append(out[block], (float64(level)+0.5)/scale)
		}
	}
	return out
}

func TestGainsAreExponential(t *testing.T) {
	testenv.Near(t, "the shift", shift, 55.6, 0.01)
	all := slices.Concat(gains(0)...)
	testenv.Near(t, "the mean", stat.Mean(all, nil), 1, 0.01)
	for _, gain := range []float64{0.01, 0.1, 1, 3} {
		below := 0.0
		for _, g := range all {
			if g < gain {
				below++
			}
		}
		want := -math.Expm1(-gain)
		testenv.Near(t, fmt.Sprint("the share below ", gain), below/float64(len(all)), want, 0.05*want)
	}
}

// The correlation of a Rayleigh channel's power is the square of its gain's, J₀.
func TestAutocorrelationIsClarkes(t *testing.T) {
	byBlock := gains(0)
	for lag := 1; lag < 80; lag += 3 {
		got := 0.0
		for _, g := range byBlock {
			got += stat.Correlation(g[lag:], g[:slots-lag], nil) / blocks
		}
		want := math.J0(2 * math.Pi * shift * slot.Seconds() * float64(lag))
		testenv.Near(t, fmt.Sprint("after slots: ", lag), got, want*want, 0.03)
	}
}

func TestLevelCrossingRateIsClarkes(t *testing.T) {
	byBlock := gains(0)
	for _, decibels := range []float64{-15, -10, -5, 0, 5} {
		level, crossings := math.Pow(10, decibels/10), 0.0
		for _, g := range byBlock {
			for i := 1; i < slots; i++ {
				if g[i-1] < level && g[i] >= level {
					crossings++
				}
			}
		}
		got, want := crossings/blocks/(slots*slot).Seconds(), math.Sqrt(2*math.Pi*level)*shift*math.Exp(-level)
		t.Logf("at %v dB: %+.1f%%", decibels, 100*(got/want-1))
		testenv.Near(t, fmt.Sprint("crossings a second at dB: ", decibels), got, want, 0.05*want)
	}
}

func TestBlocksAreCorrelatedByTheDelaySpread(t *testing.T) {
	byBlock := gains(0)
	for _, apart := range []int{1, 2, 4, 10} {
		got := stat.Correlation(slices.Concat(byBlock[apart:]...), slices.Concat(byBlock[:blocks-apart]...), nil)
		x := 2 * math.Pi * float64(apart) * blockWidth * delaySpread.Seconds()
		testenv.Near(t, fmt.Sprint("blocks apart: ", apart), got, 1/(1+x*x), 0.03)
	}
}

func TestClientsFadeApart(t *testing.T) {
	first := slices.Concat(gains(0)...)
	for client := 1; client < 4; client++ {
		testenv.Near(t, "the correlation", stat.Correlation(first, slices.Concat(gains(client)...), nil), 0, 0.05)
	}
}

func TestFadesDependOnTimeAlone(t *testing.T) {
	random := engine.NewStream(2, 0)
	used := NewReader(300, slot, engine.NewStream(3, 0))
	for range 1000 {
		fresh, at := NewReader(300, slot, engine.NewStream(3, 0)), random.IntN(10_000)
		if !slices.Equal(used.At(field(), at), fresh.At(field(), at)) {
			t.Fatalf("slot %d depends on what was read before", at)
		}
	}
}
