package placement

import (
	"fmt"
	"math"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

func TestRandomOffersEverySegmentOnceInAFairOrder(t *testing.T) {
	video := origin.NewVideo(make([]origin.Level, 3), origin.Cut(2*time.Second, time.Second), nil)
	plan, err := random{}.Plan(&Problem{Catalog: origin.NewCatalog([]*origin.Video{video, video}, 2)})
	testenv.Must(t, err)
	const trials = 6000
	early := map[origin.Segment]float64{}
	for trial := range trials {
		offered := map[origin.Segment]bool{}
		plan.Fill(func(s origin.Segment) bool {
			if offered[s] = true; len(offered) <= 3 {
				early[s]++
			}
			return true
		}, engine.NewStream(1, trial))
		if len(offered) != 12 {
			t.Fatalf("offered %v", offered)
		}
	}
	for s, count := range early {
		testenv.Near(t, fmt.Sprint(s), count/trials, 0.25, 4*math.Sqrt(0.25*0.75/trials))
	}
}
