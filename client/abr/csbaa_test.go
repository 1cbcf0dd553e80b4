package abr

import (
	"math"
	"slices"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

type fakeNetwork struct {
	view   View
	cached []bool
}

func (n fakeNetwork) Cached(_, level int) bool { return n.cached[level] }
func (n fakeNetwork) View() View               { return n.view }

// subroutineOne follows the paper's pseudocode: three passes over the bitrates,
// each with one condition fewer. Rates are in Mbit/s and the buffer in Mbit.
func subroutineOne(rates []float64, cached []bool, beta, previous, mean, estimate, share, fits, buffer float64) int {
	const C, Bmax, deltaF = 5, 250, 0.5
	Rmin, Rmax := rates[0], rates[len(rates)-1]
	byBuffer := Rmin
	for _, r := range rates {
		if r <= Rmin+(Rmax-Rmin)*buffer/Bmax {
			byBuffer = r
		}
	}
	deltaS := math.Abs(byBuffer - previous)
	for pass := range 3 {
		chosen, maxUtility := -1, math.Inf(-1)
		for level, r := range slices.Backward(rates) {
			E, F := math.Abs(r-previous), math.Abs(r-mean)
			if r > fits || r > max(estimate, share, buffer/C) || pass < 2 && E > deltaS || pass < 1 && 1-F/(Rmax-Rmin) < deltaF {
				continue
			}
			data := r
			if cached[level] {
				data = 0
			}
			QE := r/Rmax*r - (1-E/(Rmax-Rmin))*E - (1-F/(Rmax-Rmin))*F
			if utility := beta*QE - (1-beta)*data; utility > maxUtility {
				chosen, maxUtility = level, utility
			}
		}
		if chosen >= 0 {
			return chosen
		}
	}
	return 0
}

var paperLadder = []float64{15, 17, 22, 26, 30, 35, 38, 43, 45, 50}

func csbaaSession(network fakeNetwork) Session {
	return Session{Video: origin.NewVideo(ladder(paperLadder...), origin.Cut(270*time.Second, 5*time.Second), nil), MaxSize: 250e6, Network: network}
}

func TestCSBAAEqualsThePapersPseudocode(t *testing.T) {
	chosen := map[int]bool{}
	for seed := range 20000 {
		random := engine.NewStream(4, seed)
		between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
		beta, previous, seconds, estimate := between(0, 1), random.IntN(10), between(0, 5), between(5, 60)
		share, fits, mean := between(5, 60), between(5, 90), between(15, 50)
		network := fakeNetwork{view: View{origin.Rate(share * 1e6), origin.Rate(fits * 1e6), origin.Rate(mean * 1e6)}}
		for range paperLadder {
			network.cached = append(network.cached, random.IntN(4) == 0)
		}
		size := origin.Size(paperLadder[previous] * 5e6)
		last := Download{Level: previous, Size: size, Arrived: engine.Seconds(float64(size) / estimate / 1e6)}
		got := csbaa{Beta: beta, Fairness: 0.5}.New(csbaaSession(network)).Choose(&State{Index: 1, Buffer: engine.Seconds(seconds), History: []Download{last}})
		if want := subroutineOne(paperLadder, network.cached, beta, paperLadder[previous], mean, estimate, share, fits, seconds*paperLadder[previous]); got != want {
			t.Fatalf("case %d: chose level %d, want %d", seed, got, want)
		}
		chosen[got] = true
	}
	if len(chosen) != len(paperLadder) {
		t.Errorf("the cases reached only the levels %v", chosen)
	}
}

func TestCSBAAsFirstSegmentAndBetaOfZero(t *testing.T) {
	network := fakeNetwork{View{Fits: 36e6}, make([]bool, 10)}
	choose := func(beta float64) int { return csbaa{Beta: beta}.New(csbaaSession(network)).Choose(&State{}) }
	if first, empty := choose(0.5), choose(0); first != 5 || empty != 0 {
		t.Errorf("got levels %d and %d, want the highest that fits and the lowest", first, empty)
	}
	if network.cached[2], network.cached[8] = true, true; choose(0) != 8 {
		t.Errorf("got level %d, want the highest cached", choose(0))
	}
}
