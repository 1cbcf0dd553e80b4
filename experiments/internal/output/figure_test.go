package output

import (
	"fmt"
	"io"
	"testing"

	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

// drawn draws the means of some variants in a metric, each with an interval of ±1, and returns the first figure.
func drawn(t *testing.T, metric string, means ...float64) *Figure {
	t.Helper()
	s := &result.Summary{Show: []string{metric}}
	for i, mean := range means {
		estimate := result.Estimate{Interval: result.Interval{Mean: mean, Low: new(mean - 1), High: new(mean + 1)}}
		s.Points = append(s.Points, result.Point{Variant: fmt.Sprint("v", i), Measures: result.Measures{Metrics: map[string]result.Estimate{metric: estimate}}})
	}
	f := Figures(s, &Details{})[0]
	testenv.Must(t, f.Write(io.Discard, "svg"))
	return f
}

func TestAnAxisOfMOSStaysOnItsScale(t *testing.T) {
	if axis := drawn(t, "mos", 1.2, 4.8).panels[0].X; axis.Min != 1 || axis.Max != 5 {
		t.Errorf("it runs from %v to %v", axis.Min, axis.Max)
	}
}

func TestAnOutlierDoesNotFlattenManyVariants(t *testing.T) {
	f := drawn(t, "startup_s", 5, 2, 250, 3, 4, 6, 7, 8, 9)
	ticks := f.panels[0].Y.Tick.Marker.Ticks(0, 0)
	if most := f.panels[0].X.Max; most > 11 || ticks[0].Label != "v1: 2.00" || ticks[8].Label != "v2: 250.00" {
		t.Errorf("the axis runs to %v, with the rows %v", most, ticks)
	}
	if most := drawn(t, "startup_s", 1, 2, 3, 4, 5, 6, 7, 8, 12).panels[0].X.Max; most < 13 {
		t.Errorf("without an outlier, the axis runs only to %v", most)
	}
}
