package origin

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"dashemu/engine"
)

var ladder = []Level{{Bitrate: 1e6}, {Bitrate: 4e6}}

func TestTheLastSegmentMayBeShort(t *testing.T) {
	v := NewVideo(ladder, Cut(9*time.Second, 4*time.Second), nil)
	if v.Segments() != 3 || v.Duration(2) != time.Second || v.Size(2, 1) != 4e6 || v.Size(0, 0) != 4e6 {
		t.Errorf("%d segments, the last of %v and %v", v.Segments(), v.Duration(2), v.Size(2, 1))
	}
	if v.IndexAt(4*time.Second-1) != 0 || v.IndexAt(4*time.Second) != 1 || v.IndexAt(v.Length()) != 3 {
		t.Error("a position is in the wrong segment")
	}
}

func TestVariedSizesKeepTheirMeanAndSpread(t *testing.T) {
	v := NewVideo(ladder, Cut(50000*time.Second, time.Second), nil).Vary(0.3, engine.NewStream(1, 0))
	sizes := make([]float64, v.Segments())
	for i := range sizes {
		sizes[i] = float64(v.Size(i, 1))
	}
	if mean, sd := stat.MeanStdDev(sizes, nil); math.Abs(mean/4e6-1) > 1e-6 || math.Abs(sd/mean-0.3) > 0.005 {
		t.Errorf("mean %g, coefficient of variation %g", mean, sd/mean)
	}
}

func TestPicksFollowZipf(t *testing.T) {
	v := NewVideo(ladder, Cut(time.Second, time.Second), nil)
	catalog := NewCatalog([]*Video{v, v, v}, 1)
	random := engine.NewStream(1, 0)
	const n = 100000
	var picks [3]float64
	for range n {
		picks[catalog.Pick(&random).ID]++
	}
	for i, want := range []float64{6.0 / 11, 3.0 / 11, 2.0 / 11} {
		if math.Abs(catalog.Popularity(i)-want) > 1e-12 || math.Abs(picks[i]/n-want) > 4*math.Sqrt(want*(1-want)/n) {
			t.Errorf("video %d: popularity %g, picked %g, want %g", i, catalog.Popularity(i), picks[i]/n, want)
		}
	}
}

func TestViewersLeaveByTheRetentionCurve(t *testing.T) {
	v := NewVideo(ladder, Cut(100*time.Second, time.Second), nil)
	v.Retention = func(at time.Duration) float64 { return 1 - at.Seconds()/200 }
	if early, whole := v.LeavesAt(0.9), v.LeavesAt(0.4); (early-20*time.Second).Abs() > time.Microsecond || whole != v.Length() {
		t.Errorf("left at %v and %v", early, whole)
	}
}
