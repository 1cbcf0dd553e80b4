package placement

import (
	"fmt"
	"math"
	"math/bits"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"dashemu/edge/cache"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/viewport"
	"dashemu/origin"
)

var papersLadder = []float64{0.25, 0.55, 0.95, 1.5, 2.6, 5, 8}

// screens has 60 s videos, and devices spread over five viewports and a range of rates.
func screens(videos int, ladder []float64, devices int, slowest, fastest, cacheMbit float64) *Problem {
	var levels []origin.Level
	for _, mbps := range ladder {
		levels = append(levels, origin.Level{Bitrate: origin.Rate(mbps * 1e6)})
	}
	video := origin.NewVideo(levels, []time.Duration{time.Minute}, nil)
	p := &Problem{
		Catalog: origin.NewCatalog(slices.Repeat([]*origin.Video{video}, videos),
			0.56), Capacity: cache.Capacity{Amount: int64(cacheMbit * 1e6)},
		Model: &viewport.Model{QualityWeight: 0.5, MaxQuality: 4.5, JoinSeconds: 2, Knees: viewport.DefaultKnees()},
	}
	for d := range devices {
		rate := slowest + (fastest-slowest)*float64(d)/float64(max(devices-1, 1))
		p.Devices = append(p.Devices, Device{1 / float64(devices), origin.Rate(rate * 1e6),
			origin.Resolution{Height: p.Model.Knees[d%5].Height}, AnyVideo})
	}
	return p
}

// bestPlacement tries every set of levels of every video from the given one on.
func bestPlacement(p *Problem, video, maxLevels int, space origin.Size) float64 {
	if video == len(p.Catalog.Videos) {
		return 0
	}
	v, best := p.Catalog.Videos[video], 0.0
	for set := range uint(1) << len(v.Levels) {
		left, value := space, 0.0
		for level := range v.Levels {
			left -= v.Size(0, level) * origin.Size(set>>level&1)
		}
		if left < 0 || maxLevels > 0 && bits.OnesCount(set) > maxLevels {
			continue
		}
		for _, d := range p.Devices {
			score, asks := 0.0, p.Catalog.Popularity(video)
			if d.Video != AnyVideo {
				asks = float64(1 - min(1, (d.Video-video)*(d.Video-video)))
			}
			for level := range v.Levels {
				score = max(score,
					float64(set>>level&1)*p.Model.Worth(d.Viewport.Height, d.Rate.Mbps(), v.Bitrate(level).Mbps()))
			}
			value += d.Share * asks * score
		}
		best = max(best, value+bestPlacement(p, video+1, maxLevels, left))
	}
	return best
}

func TestScreenCacheEqualsBruteForceAndNothingBeatsIt(t *testing.T) {
	for seed := range 400 {
		random := engine.NewStream(7, seed)
		ladder := []float64{0.01 + 0.3*random.Float64()*random.Float64()}
		for range random.IntN(5) {
			ladder = append(ladder, ladder[len(ladder)-1]*(1.2+2*random.Float64()))
		}
		top, maxLevels := ladder[len(ladder)-1], random.IntN(4)
		p := screens(1+random.IntN(3), ladder, 2+random.IntN(8), ladder[0]*2*random.Float64(),
			top*(1+random.Float64()), 60*(1.01*ladder[0]+3*top*random.Float64()))
		// A low weight on quality makes some devices' worth dip before it peaks.
		p.Model.QualityWeight, p.Devices[0].Video = math.Pow(random.Float64(), 2), random.IntN(2)-1
		want := bestPlacement(p, 0, maxLevels, origin.Size(p.Capacity.Amount))
		for _, a := range []Algorithm{screenCache{MaxLevels: maxLevels}, qoeScoreMax{}, popularity{}, femtoCache{}} {
			plan, err := a.Plan(p)
			testenv.Must(t, err)
			if f := plan.Files; f.Gap != nil {
				testenv.Near(t, fmt.Sprint("case ", seed), f.QoE, want, 1e-9)
			} else if maxLevels == 0 && f.QoE > want+1e-9 {
				t.Errorf("case %d: %T beats the optimum", seed, a)
			}
			if int64(plan.Files.Cached) > p.Capacity.Amount {
				t.Errorf("case %d: %T exceeds the cache", seed, a)
			}
		}
	}
}

func TestScreenCacheEqualsGLPKOnThePapersSize(t *testing.T) {
	t.Parallel()
	glpsol := testenv.Tool(t, "glpsol")
	const meanFile = 60 * 18.85 / 7
	for _, c := range []struct {
		slowest, fastest, files float64
		maxLevels               int
	}{{10, 18, 1, 0}, {10, 18, 40, 1}, {1, 7, 1, 0}, {1, 7, 10, 0}, {1, 7, 30, 2}} {
		plan, err := screenCache{MaxLevels: c.maxLevels}.Plan(screens(20, papersLadder, 20, c.slowest, c.fastest,
			c.files*meanFile))
		testenv.Must(t, err)
		program, solution := filepath.Join(t.TempDir(), "p.lp"), filepath.Join(t.TempDir(), "s.txt")
		testenv.Must(t, os.WriteFile(program, plan.Files.Program.LP(), 0o600))
		testenv.Must(t, exec.Command(glpsol, "--lp", program, "--pcost", "--cuts", "--tmlim", "600", "--output",
			solution).Run())
		report, _ := os.ReadFile(solution)
		m := regexp.MustCompile(`INTEGER OPTIMAL\nObjective: +qoe = (\S+)`).FindSubmatch(report)
		if m == nil {
			t.Fatalf("%.300s", report)
		}
		want, _ := strconv.ParseFloat(string(m[1]), 64)
		testenv.Near(t, fmt.Sprintf("%+v", c), plan.Files.QoE, want, 1e-6)
	}
}

func TestTheBaselinesOrders(t *testing.T) {
	// Files of 15, 33 and 57 Mbit, in a cache of 115.
	for a, want := range map[Algorithm]string{
		popularity{}:  "[[0 1] [0 1] [0]]",
		femtoCache{}:  "[[0 1] [0 1] [0]]",
		qoeScoreMax{}: "[[1] [1] [1]]",
	} {
		plan, err := a.Plan(screens(3, papersLadder[:3], 5, 10, 18, 115))
		if err != nil || fmt.Sprint(plan.Files.Levels) != want {
			t.Errorf("%T: got %v, %v; want %s", a, plan.Files.Levels, err, want)
		}
	}
}

func BenchmarkScreenCache(b *testing.B) {
	var long []float64
	for level := range 20 {
		long = append(long, 0.2*math.Pow(1.21, float64(level)))
	}
	for _, ladder := range [][]float64{papersLadder, long} {
		b.Run(fmt.Sprint("videos=10000/levels=", len(ladder)), func(b *testing.B) {
			p := screens(10000, ladder, 20, 1, 7, 3000*160)
			for b.Loop() {
				plan, err := screenCache{}.Plan(p)
				if err != nil || *plan.Files.Gap > 0.001 {
					b.Fatal(err, *plan.Files.Gap)
				}
				b.ReportMetric(*plan.Files.Gap*1e6, "gap-ppm")
			}
		})
	}
}
