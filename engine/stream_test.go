package engine

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestDrawsFollowTheirDistributions(t *testing.T) {
	const n = 20000
	s := NewStream(1, 0)
	i := 0
	for _, c := range []struct {
		name string
		draw func() float64
		cdf  func(float64) float64
	}{
		{"uniform", s.Float64, distuv.UnitUniform.CDF},
		{"exponential", s.Exp, distuv.Exponential{Rate: 1}.CDF},
		{"normal", s.Norm, distuv.UnitNormal.CDF},
		{"first of each child", func() float64 { i++; child := s.At(i); return child.Float64() }, distuv.UnitUniform.CDF},
	} {
		x := make([]float64, n)
		for j := range x {
			x[j] = c.draw()
		}
		if r := stat.Correlation(x[1:], x[:n-1], nil); math.Abs(r) > 4/math.Sqrt(n) {
			t.Errorf("%s: neighbours correlate by %v", c.name, r)
		}
		slices.Sort(x)
		for j, v := range x {
			// Kolmogorov's bound at p = 0.001.
			if d := math.Abs(c.cdf(v) - float64(j)/n); d > 1.95/math.Sqrt(n) {
				t.Fatalf("%s: the CDF is off by %v at %v", c.name, d, v)
			}
		}
	}
}

func TestDerivedStreamsIgnoreDrawsAndDiffer(t *testing.T) {
	root := NewStream(1, 0)
	before := root.Named("fading")
	root.Uint64()
	if root.Named("fading") != before {
		t.Error("a draw moved a derived stream")
	}
	seen := map[uint64]bool{}
	for _, s := range []Stream{before, root.Named("arrival"), root.Named(""), root.At(0), root.At(1), NewStream(1, 1), NewStream(2, 0), NewStream(0, 1)} {
		first := s.Uint64()
		if seen[first] {
			t.Error("two streams are the same")
		}
		seen[first] = true
	}
}
