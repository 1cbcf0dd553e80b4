package viewport

import (
	"math"
	"testing"

	"dashemu/internal/testenv"
)

var model = Model{QualityWeight: 0.5, MaxQuality: 4.5, JoinSeconds: 2, Knees: DefaultKnees()}

func TestWorth(t *testing.T) {
	testenv.Near(t, "at the knee", model.Worth(720, 5.2, 2.6), 0.5*4.5*0.95+0.5*(5-0.963*math.Log10(1+5.381)), 1e-12)
	testenv.Near(t, "too slow", model.Worth(720, 2.5, 2.6), 0, 0)
	for height, knee := range map[int]float64{900: 3.8, 2160: 20, 120: 0.0625} {
		testenv.Near(t, "β", model.Beta(height), math.Log(20)/knee, 1e-9)
	}
}

func TestTheFitRecoversItsCurve(t *testing.T) {
	mbps := []float64{0.2, 0.5, 1, 3}
	var scores []float64
	for _, x := range mbps {
		scores = append(scores, 4.5*(1-math.Exp(-1.7*x)))
	}
	knee, err := model.FitKnee(mbps, scores)
	testenv.Must(t, err)
	testenv.Near(t, "β", math.Log(20)/knee, 1.7, 1e-6)
	if _, err := model.FitKnee(mbps, []float64{5, 5, 5, 5}); err == nil {
		t.Error("flat scores were fitted")
	}
}
