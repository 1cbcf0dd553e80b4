package ladder

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/optimize"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/origin"
)

func city(rungs int) Problem {
	return Problem{Lowest: 38.4e3, Highest: 2069.7e3, A1: 0.9511, A2: 157.9, Budget: 3000 * units.KB, Overhead: units.KB / 2, Length: 8 * time.Second, Rungs: rungs}
}

func TestTableIII(t *testing.T) {
	for _, c := range []struct {
		qoe, lambda float64
		rates       []float64
	}{
		{3.7961, 0, []float64{561.9155}},
		{4.2099, 0, []float64{313.3511, 971.1587}},
		{4.3863, 0, []float64{220.5182, 605.9671, 1218.5062}},
		// The published five rungs spend the whole budget, and score 4.4825.
		{4.4834, 0, []float64{173.3575, 434.6588, 834.1998, 1378.0241}},
		{4.5323, 4.1e-5, []float64{115.1226, 251.6908, 470.7999, 807.2227, 1313.7640}},
		{4.5456, 6.6e-5, []float64{79.7274, 149.2230, 263.8175, 451.3724, 757.4690, 1256.4907}},
		{4.5470, 7.8e-5, []float64{59.4591, 95.3222, 156.1283, 259.0700, 433.2547, 727.9343, 1226.4315}},
		{4.5446, 8.3e-5, []float64{47.0031, 64.8498, 97.2356, 153.8850, 251.8490, 420.6284, 711.0542, 1210.5949}},
		{4.5413, 8.5e-5, []float64{38.9422, 46.5990, 63.4723, 94.6768, 149.8223, 245.9452, 412.7589, 701.8355, 1202.5478}},
	} {
		d, err := Uniform(city(len(c.rates) + 1))
		testenv.Must(t, err)
		testenv.Near(t, "QoE", d.QoE, c.qoe, 0.5e-4)
		testenv.Near(t, "λ", d.Lambda, c.lambda, 0.05e-5)
		for i, want := range c.rates {
			testenv.Near(t, fmt.Sprintf("rung %d of %d", i+1, len(d.Bitrates)), d.Bitrates[i+1].Kbps(), want, 0.5e-4)
		}
	}
	if d, _ := Uniform(city(0)); len(d.Bitrates) != 8 {
		t.Errorf("the best count is %d, want 8", len(d.Bitrates))
	}
}

func randomProblem(seed int) Problem {
	random := engine.NewStream(13, seed)
	p := Problem{Lowest: origin.Rate(2e4 + 3e5*random.Float64()), A1: 0.5 + random.Float64(), A2: 50 + 300*random.Float64(), Length: time.Minute, Rungs: 2 + random.IntN(5)}
	p.Highest, p.Overhead = p.Lowest*origin.Rate(10+90*random.Float64()), origin.Size(random.IntN(1e6))
	p.Budget = (p.Highest * origin.Rate(0.7+2*random.Float64())).For(p.Length)
	return p
}

// score averages a ladder's score over some wanted rates, directly.
func score(p Problem, rungs []origin.Rate, demand []Want) (mean float64) {
	total, i := 0.0, 0
	for _, w := range demand {
		for i+1 < len(rungs) && rungs[i+1] <= w.Rate {
			i++
		}
		mean, total = mean+w.Weight*p.A1*math.Log(p.A2*float64(rungs[i]/w.Rate)), total+w.Weight
	}
	return mean / total
}

func TestANumericalSearchFindsNothingBetter(t *testing.T) {
	for seed := range 60 {
		p := randomProblem(seed)
		d, err := Uniform(p)
		if err != nil {
			continue
		}
		testenv.Near(t, "the integral", d.QoE, score(p, d.Bitrates, Even(p)), 1e-3)
		// Any point is a ladder: its rungs are sorted, and shrunk into the budget.
		cost := func(x []float64) float64 {
			rungs := []origin.Rate{p.Lowest}
			for _, v := range x {
				rungs = append(rungs, p.Lowest+(p.Highest-p.Lowest)/origin.Rate(1+math.Exp(-v)))
			}
			slices.Sort(rungs)
			floor := p.stored(slices.Repeat(rungs[:1], len(rungs)))
			shrink := min(1, (float64(p.Budget)-floor)/(p.stored(rungs)-floor))
			for i := range rungs {
				rungs[i] = p.Lowest + (rungs[i]-p.Lowest)*origin.Rate(shrink)
			}
			return -p.uniformQoE(rungs)
		}
		best, random := math.Inf(-1), engine.NewStream(14, seed)
		for range 3 {
			start := make([]float64, p.Rungs-1)
			for i := range start {
				start[i] = random.Norm() - 1
			}
			found, err := optimize.Minimize(optimize.Problem{Func: cost}, start, nil, &optimize.NelderMead{})
			testenv.Must(t, err)
			best = max(best, -found.F)
		}
		if best > d.QoE+1e-9 || best < d.QoE-1e-3 || d.Stored > p.Budget {
			t.Errorf("case %d: the search scores %v, and the design %v with %v of %v", seed, best, d.QoE, d.Stored, p.Budget)
		}
	}
}

func TestTheGeneralSolverAgreesOnUniformDemand(t *testing.T) {
	for seed := range 40 {
		p := randomProblem(seed)
		if seed < 10 {
			p = city(seed)
		}
		want, err := Uniform(p)
		if err != nil {
			continue
		}
		got, err := ForDemand(p, Even(p), []float64{1})
		testenv.Must(t, err)
		testenv.Near(t, fmt.Sprint("case ", seed), p.uniformQoE(got[0].Bitrates), want.QoE, 0.003)
		testenv.Near(t, "its own score", got[0].QoE, score(p, got[0].Bitrates, Even(p)), 1e-9)
		if got[0].Stored > p.Budget {
			t.Errorf("case %d overspends", seed)
		}
	}
}

func TestRungsSitOnTheRatesThatAreWanted(t *testing.T) {
	got, err := ForDemand(city(3), []Want{{300e3, 1}, {1500e3, 1}, {310e3, 0.01}, {9e6, 0.01}}, []float64{1})
	if err != nil || !slices.Equal(got[0].Bitrates, []origin.Rate{38.4e3, 300e3, 1500e3}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestABudgetIsSplitAsWellAsAnyDivisionInTwo(t *testing.T) {
	p, best := city(0), 0.0
	for part := 50 * units.KB; part < p.Budget; part += 50 * units.KB {
		first, second := p, p
		first.Budget, second.Budget = part, p.Budget-part
		a, _ := Uniform(first)
		b, _ := Uniform(second)
		best = max(best, 0.8*a.QoE+0.2*b.QoE)
	}
	got, err := ForDemand(p, Even(p), []float64{0.8, 0.2})
	testenv.Must(t, err)
	if testenv.Near(t, "QoE", 0.8*got[0].QoE+0.2*got[1].QoE, best, 0.005); got[0].Stored+got[1].Stored > p.Budget {
		t.Error("it overspends")
	}
}

func TestSpacedLaddersSpendTheBudget(t *testing.T) {
	for geometric, middle := range map[bool]func(a, b float64) float64{
		false: func(a, b float64) float64 { return (a + b) / 2 },
		true:  func(a, b float64) float64 { return math.Sqrt(a * b) },
	} {
		d, err := Spaced(city(7), geometric)
		testenv.Must(t, err)
		testenv.Near(t, "stored", d.Stored.Bytes(), 3e6, 1)
		testenv.Near(t, "the middle rung", float64(d.Bitrates[3]), middle(38.4e3, float64(d.Bitrates[6])), 1e-3)
	}
}

func TestFit(t *testing.T) {
	// City's scores in Table I.
	rates := []origin.Rate{5332.2e3, 4212.2e3, 2069.7e3, 896.7e3, 437.9e3, 388.1e3, 335.5e3, 137.7e3, 44.6e3, 38.4e3}
	scores := []float64{5, 5, 5, 4, 3.5, 3, 3, 2, 1.5, 1}
	a1, a2, _, err := Fit(rates, scores, 2069.7e3)
	testenv.Must(t, err)
	testenv.Near(t, "a1", a1, 0.9463, 0.5e-4)
	testenv.Near(t, "a2", a2, 162.4, 0.05)
	slices.Reverse(scores)
	if _, _, _, err := Fit(rates, scores, 9e6); err == nil {
		t.Error("falling scores were fitted")
	}
}

func TestTableIsScoresGiveTableII(t *testing.T) {
	for name, c := range map[string]struct {
		rates  []origin.Rate
		scores []float64
		a1, a2 float64
	}{
		"City":   {[]origin.Rate{2069.7, 896.7, 437.9, 388.1, 335.5, 137.7, 44.6, 38.4}, []float64{5, 4, 3.5, 3, 3, 2, 1.5, 1}, 0.9511, 157.9},
		"Crew":   {[]origin.Rate{4584.5, 2428.8, 1275, 622.3, 466.6, 315.7, 178.3, 72.2, 48.2}, []float64{5, 4, 3.5, 3, 3, 2.4, 2, 1.4, 1}, 0.8205, 311.9},
		"Soccer": {[]origin.Rate{2467.4, 1188.4, 600.4, 463, 318.8, 154, 63.4, 39.1}, []float64{5, 4, 3, 3, 2.6, 2, 2, 1.4}, 0.7955, 286.9},
	} {
		for i := range c.rates {
			c.rates[i] *= 1000
		}
		a1, a2, residual, err := Fit(c.rates, c.scores, c.rates[0])
		testenv.Must(t, err)
		testenv.Near(t, name+"'s a1", a1, c.a1, 0.01*c.a1)
		testenv.Near(t, name+"'s a2", a2, c.a2, 0.03*c.a2)
		published := 0.0
		for i, rate := range c.rates {
			published += math.Pow(c.scores[i]-c.a1*math.Log(c.a2*float64(rate/c.rates[0])), 2)
		}
		if residual > published {
			t.Errorf("%s: least squares leave %v, and the paper's parameters only %v", name, residual, published)
		}
	}
}

func TestBudgetsThatAreTooSmall(t *testing.T) {
	small := city(0)
	small.Budget = 30 * units.KB
	for want, p := range map[string]Problem{"cannot hold the lowest rung of 1 video; 39kB would": small, "cannot usefully hold 11 rungs": city(11)} {
		if _, err := Uniform(p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkDesign finds City's best ladder, with its number of rungs.
func BenchmarkDesign(b *testing.B) {
	b.Run("uniform", func(b *testing.B) {
		for b.Loop() {
			_, _ = Uniform(city(0))
		}
	})
	b.Run("any-demand", func(b *testing.B) {
		demand := Even(city(0))
		for b.Loop() {
			_, _ = ForDemand(city(0), demand, []float64{1})
		}
	})
}
