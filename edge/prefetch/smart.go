package prefetch

import (
	"math"

	"dashemu/internal/step"
	"dashemu/origin"
)

// smart is the Smart Cache of Kiani Mehr and Medhi. It smooths the throughput
// that the client reports, and applies the client's own rule to that forecast.
//
// The forecast is F ← α·T + (1 − α)·F, where T comes with each request and F starts at 0. The first guess uses the first
// segment's size over its time to the first byte. The authors' cache has no special case for the top level; ours mirrors
// the client there too.
type smart struct {
	Alpha  float64 `key:"alpha" above:"0" max:"1" help:"Weight of the newest report in the forecast"`
	Mirror string  `key:"rule" oneof:"step highest" help:"The client's rule: step, or the highest level that has the headroom"`
	step.Rule
	Cancel bool `key:"cancel" help:"Drop a prefetch once it is known to be wrong"`
}

func (s smart) New(video *origin.Video) Prefetcher { return &forecaster{smart: s, video: video} }

type forecaster struct {
	smart
	video    *origin.Video
	smoothed origin.Rate
	forecast origin.Rate // that the last guess used

	errorSum   float64
	errorCount int
}

func (f *forecaster) Next(s Served) Guess {
	if s.Reported == 0 {
		f.forecast = s.Size.Over(s.FirstByte - s.Requested) // Eq. 3
	} else {
		// Eq. 3 leaves out the access link, and after a hit has no bound, so only
		// the smoothed forecasts count towards the error.
		if f.smoothed > 0 {
			f.errorSum += math.Abs(float64(f.forecast/s.Reported) - 1)
			f.errorCount++
		}
		f.smoothed += origin.Rate(f.Alpha) * (s.Reported - f.smoothed)
		f.forecast = f.smoothed
	}
	if f.Mirror == "highest" {
		return Guess{step.Affordable(f.Rule, f.video.Bitrate, f.video.Top(), f.forecast), f.Cancel}
	}
	return Guess{step.Next(f.Rule, f.video.Bitrate, f.video.Top(), s.Segment.Level, f.forecast), f.Cancel}
}

// ForecastError is the mean absolute error of the forecasts, as a percentage
// of the next report, or NaN if there were none.
func (f *forecaster) ForecastError() float64 { return 100 * f.errorSum / float64(f.errorCount) }
