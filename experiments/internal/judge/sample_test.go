package judge

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"dashemu/engine"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

// padded is n values that start with the given ones, and go on with zeros.
func padded(n int, values ...float64) []float64 {
	return append(slices.Clone(values), make([]float64, n-len(values))...)
}

func TestSharesOfZerosAndOnesHaveClopperAndPearsonsInterval(t *testing.T) {
	for n, tolerance := range map[int]float64{2: 1e-9, 30: 1e-9, 100: 1e-9, 101: 0.005, 5000: 0.005} {
		for _, k := range []int{0, 1, 2, n / 2, n} {
			got := newShare(padded(n, slices.Repeat([]float64{1}, k)...)).Interval(0.95)
			low, high := 0.0, 1.0
			if k > 0 {
				low = distuv.Beta{Alpha: float64(k), Beta: float64(n - k + 1)}.Quantile(0.025)
			}
			if k < n {
				high = distuv.Beta{Alpha: float64(k + 1), Beta: float64(n - k)}.Quantile(0.975)
			}
			testenv.Near(t, "low", *got.Low, low, tolerance*(high-low))
			testenv.Near(t, "high", *got.High, high, tolerance*(high-low))
		}
	}
}

// Every sample of ten runs from three values is weighed by its chance.
func TestAShareErrsAtMostItsTailOnEachSide(t *testing.T) {
	const n = 10
	for _, values := range [][3]float64{{0, 0.03, 1}, {0, 0.5, 0.6}, {0.2, 0.9, 1}} {
		intervals := map[[3]int]result.Interval{}
		for a := range n + 1 {
			for b := range n - a + 1 {
				runs := slices.Concat(slices.Repeat(values[:1], a), slices.Repeat(values[1:2], b), slices.Repeat(values[2:], n-a-b))
				intervals[[3]int{a, b, n - a - b}] = newShare(runs).Interval(0.95)
			}
		}
		for i := range 21 {
			for j := range 21 - i {
				p := [3]float64{float64(i) / 20, float64(j) / 20, float64(20-i-j) / 20}
				truth := p[0]*values[0] + p[1]*values[1] + p[2]*values[2]
				tooLow, tooHigh := 0.0, 0.0
				for counts, interval := range intervals {
					chance := float64(combin.Binomial(n, counts[0]) * combin.Binomial(n-counts[0], counts[1]))
					for k, count := range counts {
						chance *= math.Pow(p[k], float64(count))
					}
					if *interval.High < truth {
						tooLow += chance
					} else if *interval.Low > truth {
						tooHigh += chance
					}
				}
				if max(tooLow, tooHigh) > 0.025 {
					t.Errorf("%v with chances %v: errs by %v and %v", values, p, tooLow, tooHigh)
				}
			}
		}
	}
}

func TestMoreStallsNeverLowerAnUpperLimit(t *testing.T) {
	random := engine.NewStream(3, 0)
	for _, n := range []int{5, 30, 150} {
		shares, seconds := make([]float64, n), make([]float64, n)
		lastShare, lastSeconds := 0.0, 0.0
		for range 60 {
			i := random.IntN(n)
			shares[i] = min(1, shares[i]+random.Exp()/10)
			seconds[i%min(4, n/3)] += random.Exp()
			share, stalled := *newShare(shares).Interval(0.95).High, *NewSample(seconds).Interval(0.95).High
			if share < lastShare || stalled < lastSeconds {
				t.Fatalf("%d runs: %v and %v became %v and %v", n, lastShare, lastSeconds, share, stalled)
			}
			lastShare, lastSeconds = share, stalled
		}
	}
}

func TestAShareOfManyRunsIsAboutAsNarrowAsStudents(t *testing.T) {
	random := engine.NewStream(4, 0)
	values := make([]float64, 1000)
	for i := range values {
		values[i] = random.Float64()
	}
	testenv.Near(t, "ratio", HalfWidth(newShare(values).Interval(0.95))/Mean(values).HalfWidth(0.95), 1, 0.05)
}

// The factor in longSideLimit was chosen for exponential sizes, so these have others too.
func TestWidenedIntervalsCoverRareEventsOfAnySize(t *testing.T) {
	const trials, n = 1000, 30
	for name, size := range map[string]func(*engine.Stream) float64{ // each has a mean of 1
		"constant":    func(*engine.Stream) float64 { return 1 },
		"exponential": (*engine.Stream).Exp,
		"log-normal":  func(r *engine.Stream) float64 { return math.Exp(r.Norm() - 0.5) },
	} {
		for _, chance := range []float64{0.02, 0.07, 0.2} {
			missed, missedByT := 0, 0
			for trial := range trials {
				random := engine.NewStream(6, trial)
				values := make([]float64, n)
				for i := range values {
					if random.Float64() < chance {
						values[i] = size(&random)
					}
				}
				s := NewSample(values)
				if s.Problem != NoEvent && *s.Interval(0.95).High < chance {
					missed++
				}
				if s.Problem != NoEvent && *s.Estimate.Interval(0.95).High < chance {
					missedByT++
				}
				testenv.Near(t, "mirrored", -*NewSample(negated(values)).Interval(0.95).Low, *s.Interval(0.95).High, 1e-12)
			}
			t.Logf("%s at %v: too low in %d of %d, and Student's in %d", name, chance, missed, trials, missedByT)
			if missed > trials*5/100 {
				t.Error("want at most 5%")
			}
		}
	}
}

func TestAWidenedIntervalStopsAtZeroUnlessItsMetricCanBeNegative(t *testing.T) {
	values := append(slices.Repeat([]float64{0.001}, 19), 0.5)
	students := *Mean(values).Interval(0.95).Low
	if students >= 0 {
		t.Fatalf("Student's limit is %v", students)
	}
	for name, want := range map[string]float64{"stall_ratio": 0, "startup_s": 0, "qoe_linear": students} {
		testenv.Near(t, name, *ForMetric(name, values, false).Interval(0.95).Low, want, 0)
	}
}

func TestRunsUntil(t *testing.T) {
	got := newShare(make([]float64, 10)).runsUntil(0.95, func(i result.Interval) bool { return *i.High <= 0.01 })
	testenv.Near(t, "runs", float64(got), math.Log(0.025)/math.Log(0.99), 3)
	if got := NewSample(padded(30, 1)).runsUntil(0.95, func(i result.Interval) bool { return *i.High <= 0 }); got != MostRuns {
		t.Errorf("a limit below the mean takes %d runs", got)
	}
}
