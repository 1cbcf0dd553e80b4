package placement

import (
	"fmt"
	"math"
	"testing"
	"time"

	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/origin"
)

func slice(video *origin.Video, r1, r2 origin.Rate, space origin.Size) *Problem {
	return &Problem{
		Catalog: origin.NewCatalog([]*origin.Video{video}, 0), Capacity: cache.Capacity{Amount: int64(space)},
		Devices: []Device{{Share: 1, Rate: r1, Video: AnyVideo}}, Backhaul: r2,
	}
}

// exhaustive tries every division of the segments from e on, and every d, by
// the paper's bounds. Segments count from 1.
func exhaustive(sizes []float64, e int, r1, r2, t float64) float64 {
	sum := func(from, to int) (total float64) {
		for m := from; m <= to; m++ {
			total += sizes[m-1]
		}
		return total
	}
	if e > len(sizes) {
		return 0
	}
	best := math.Inf(1)
	for f := e + 1; f <= len(sizes); f++ {
		rest := exhaustive(sizes, f+1, r1, r2, t)
		for d := e; d < f; d++ {
			ok, i := true, max(e, 2)
			for l := i; l <= f; l++ {
				ok = ok && sum(i, l) <= r1*t*float64(l-i+1) && (l <= d || sum(d+1, l) <= r2*t*float64(l-e))
			}
			if ok {
				best = min(best, sum(e, d)+rest)
			}
		}
	}
	return best
}

func TestEpochEqualsExhaustiveSearch(t *testing.T) {
	const seconds, startup = 2, 3
	kinds := map[int]int{}
	for seed := range 3000 {
		random := engine.NewStream(5, seed)
		levels := []origin.Level{{Bitrate: 1e3}, {Bitrate: 2e3}, {Bitrate: 4e3}}
		video := origin.NewVideo(levels, origin.Cut(time.Duration(1+random.IntN(12))*seconds*time.Second,
			seconds*time.Second), nil).Vary(0.7, random.At(0))
		r1, r2, space := 1e3+8e3*random.Float64(), 2e2+3e3*random.Float64(), 4e4*random.Float64()

		wantLevel, wantCost := -1, 0.0
		for level := range levels {
			var sizes []float64
			plain, later := true, 0.0
			for i := range video.Segments() {
				sizes = append(sizes, float64(video.Size(i, level)))
				if i > 0 {
					later += sizes[i]
					plain = plain && later <= min(r1, r2)*seconds*float64(i)
				}
			}
			cost := exhaustive(sizes, 1, r1, r2, seconds)
			if plain && sizes[0] <= min(r1, r2)*startup {
				cost = 0
			}
			if sizes[0] <= r1*startup && cost <= space {
				wantLevel, wantCost = level, cost
			}
		}
		plan, err := Epoch{startup * time.Second}.Plan(slice(video, origin.Rate(r1), origin.Rate(r2),
			origin.Size(space)))
		if (err != nil) != (wantLevel < 0) || err == nil &&
			(plan.Schedules[0].Level != wantLevel || float64(plan.Schedules[0].Cached) != wantCost) {
			t.Fatalf("case %d: got %+v, %v; want level %d with %v bits", seed, plan, err, wantLevel, wantCost)
		}
		if err == nil {
			kinds[min(len(plan.Schedules[0].Epochs), 2)]++
		}
	}
	if min(kinds[0], kinds[1], kinds[2]) < 50 {
		t.Errorf("too few cases with no, one or several epochs: %v", kinds)
	}
}

func TestVideosShareTheCacheByPopularity(t *testing.T) {
	// Ten segments of 1 s on a 1 bit/µs backhaul: at r bit/µs the first d must be
	// cached, where (10 − d)·r ≤ 9. That is 0, 12 and 32 Mbit for r = 1, 2 and 4.
	video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}, {Bitrate: 2e6}, {Bitrate: 4e6}},
		origin.Cut(10*time.Second, time.Second), nil)
	p := slice(video, 10e6, 1e6, 50e6)
	p.Catalog = origin.NewCatalog([]*origin.Video{video, video, video}, 1) // 6 : 3 : 2
	plan, err := Epoch{10 * time.Second}.Plan(p)
	testenv.Must(t, err)
	// The last has space for 9, the second then for 16, and the first for 38.
	for id, want := range []int{2, 1, 0} {
		if got := plan.Schedules[id].Level; got != want {
			t.Errorf("video %d has level %d, want %d", id, got, want)
		}
	}
}

// BenchmarkEpoch plans six levels, all of which need a search: only the lowest fits.
func BenchmarkEpoch(b *testing.B) {
	for _, segments := range []time.Duration{64, 3600} {
		b.Run(fmt.Sprint("segments=", int(segments)), func(b *testing.B) {
			levels := []origin.Level{{Bitrate: 1e6}, {Bitrate: 1.5e6}, {Bitrate: 2e6}, {Bitrate: 3.5e6},
				{Bitrate: 5e6}, {Bitrate: 9e6}}
			video := origin.NewVideo(levels, origin.Cut(segments*10*time.Second, 10*time.Second), nil).Vary(0.3,
				engine.NewStream(1, 0))
			p := slice(video, 100*units.Mbps, 0.7e6, origin.Rate(0.5e6).For(video.Length()))
			for b.Loop() {
				plan, err := Epoch{10 * time.Second}.Plan(p)
				if err != nil || plan.Schedules[0].Level != 0 {
					b.Fatal(plan, err)
				}
			}
		})
	}
}
