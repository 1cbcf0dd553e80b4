package output

import (
	"slices"
	"testing"

	"dashemu/experiments/result"
)

func TestAColumnOfZerosStillShowsItsIntervals(t *testing.T) {
	interval := func(mean, low, high float64) *result.Interval {
		return &result.Interval{Mean: mean, Low: &low, High: &high}
	}
	for _, c := range []struct {
		intervals []*result.Interval
		want      []string
	}{
		{[]*result.Interval{interval(0, 0, 0.2589)}, []string{"0 <0.26"}},
		{[]*result.Interval{interval(0, 0, 0.09503)}, []string{"0 <0.096"}},
		{[]*result.Interval{interval(0, 0, 0.0002995), interval(0.5, 0.4, 0.6)}, []string{"0.000 <0.00030", "0.500 ±0.100  "}},
		{[]*result.Interval{interval(0, -0.3, 0.3)}, []string{"0.000 ±0.300"}},
		{[]*result.Interval{interval(0, 0, 0), {}, nil}, []string{"0 ±0", "0   ", "-"}},
	} {
		if got := columnFor("stalled_share", c.intervals).cells(c.intervals, false); !slices.Equal(got, c.want) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
