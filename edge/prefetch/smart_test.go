package prefetch

import (
	"testing"
	"time"

	"dashemu/internal/step"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

func TestTheForecast(t *testing.T) {
	var levels []origin.Level
	for mbps := range 20 {
		levels = append(levels, origin.Level{Bitrate: origin.Rate(1+mbps) * 1e6})
	}
	f := smart{Alpha: 0.5, Mirror: "highest", Rule: step.Rule{Headroom: 1}}.New(origin.NewVideo(levels, []time.Duration{1}, nil)).(*forecaster)
	// 6 Mbit in 2 s, and then halfway from 0 to 8, from 4 to 8, and from 6 to 12.
	first := Served{Response: origin.Response{Size: 6e6, FirstByte: 3 * time.Second}, Requested: time.Second}
	for i, c := range []struct {
		Served
		mbps int
	}{{first, 3}, {Served{Reported: 8e6}, 4}, {Served{Reported: 8e6}, 6}, {Served{Reported: 12e6}, 9}} {
		if got := f.Next(c.Served).Level + 1; got != c.mbps {
			t.Errorf("guess %d is %d Mbit/s, want %d", i, got, c.mbps)
		}
	}
	testenv.Near(t, "error", f.ForecastError(), 50, 1e-9)
}
