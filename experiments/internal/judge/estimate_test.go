package judge

import (
	"math"
	"slices"
	"testing"

	"dashemu/engine"
	"dashemu/internal/testenv"
)

func TestStudentInterval(t *testing.T) {
	// s = √2.5, and tables give t = 2.776445 for four degrees of freedom.
	i := Mean([]float64{1, 2, math.NaN(), 3, 4, 5}).Interval(0.95)
	testenv.Near(t, "low", *i.Low, 3-2.776445*math.Sqrt(2.5/5), 1e-6)
	testenv.Near(t, "high", *i.High, 3+2.776445*math.Sqrt(2.5/5), 1e-6)
	if one := Mean([]float64{7}).Interval(0.95); one.Mean != 7 || one.Low != nil || one.High != nil {
		t.Errorf("one run gave %+v", one)
	}
}

func TestWelch(t *testing.T) {
	// The squared errors are 1/3 and 4, with 2 and 1 degrees of freedom.
	e := welch(Mean([]float64{1, 2, 3}), Mean([]float64{4, 8}))
	testenv.Near(t, "error", e.Error, math.Sqrt(13.0/3), 1e-12)
	testenv.Near(t, "freedom", e.Freedom, (169.0/9)/(1.0/18+16), 1e-12)
}

func TestHolmStepsDown(t *testing.T) {
	// The thresholds are 0.0125, 0.0167, 0.025 and 0.05.
	if got := holm([]float64{0.04, 0.012, 0.03, 0.016}, 0.05); !slices.Equal(got, []bool{false, true, false, true}) {
		t.Errorf("got %v", got)
	}
}

func TestRatioCoversTheTruth(t *testing.T) {
	const trials = 4000
	covered := 0.0
	for trial := range trials {
		random := engine.NewStream(5, trial)
		a, b := make([]float64, 8), make([]float64, 8)
		for i := range a {
			b[i] = -10 + 3*random.Norm()
			a[i] = 2 + 0.5*(b[i]+10) + random.Norm()
		}
		if r, _ := Ratio(a, b, 0.95); r.Low == nil || *r.Low <= 0.2 && 0.2 <= *r.High {
			covered++
		}
	}
	testenv.Near(t, "coverage", covered/trials, 0.95, 3*math.Sqrt(0.95*0.05/trials))
}

func TestCheckInterval(t *testing.T) {
	with := func(base float64, outliers ...float64) []float64 {
		return append(slices.Repeat([]float64{base}, 30-len(outliers)), outliers...)
	}
	for _, c := range []struct {
		values  []float64
		problem intervalProblem
		runs    int
	}{
		{with(0), NoEvent, 0}, {with(0, 1, 2), Rare, 300}, {with(3), NoProblem, 0},
		{with(3, 1, 2, 3.5, 4, 4.5), NoProblem, 0},
		{with(1, 50), Skewed, 750}, // one outlier in n has a skew of √n
	} {
		if problem, runs := checkInterval(c.values, 0); problem != c.problem || max(runs-c.runs, c.runs-runs) > 1 {
			t.Errorf("%v: problem %d and %d runs, want %d and %d", c.values, problem, runs, c.problem, c.runs)
		}
	}
	testenv.Near(t, "the chance of missing it", math.Pow(1-zeroEventUpperBound(30, 0.95), 30), 0.05, 1e-12)
	if n := runsToExclude(0.01, 0.95); zeroEventUpperBound(n, 0.95) > 0.01 || zeroEventUpperBound(n-1, 0.95) <= 0.01 {
		t.Errorf("%d runs", n)
	}
}
