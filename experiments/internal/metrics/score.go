package metrics

import (
	"math"
	"time"

	"dashemu/client/qoe"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/origin"
)

// scoreMetrics are the models of QoE, measured on each session.
var scoreMetrics = []Metric{
	{
		Name: "mos_stall", Label: "MOS for stalling", Unit: "1.5 to 5", Better: Higher,
		Help: "Opinion score from the number and mean length of stalls",
		session: played(func(w *spec.World, s *world.Session) float64 {
			over := max(len(s.Stalls), 1)
			if w.QoE.StallLength == "per-segment" {
				over = s.Video.IndexAt(s.Played-1) + 1
			}
			return qoe.StallMOS(len(s.Stalls), s.Stalled()/time.Duration(over))
		}),
	},
	{
		Name: "mos_video", Label: "MOS for picture quality", Unit: "1 to 5", Better: Higher,
		Help: "P.1203's O.22 in mode 0, averaged over the time played",
		session: played(func(w *spec.World, s *world.Session) float64 {
			scores := s.SegmentMOS(w)
			sum, i := 0.0, 0
			for _, time := range s.Watched() {
				sum += scores[i] * float64(time)
				i++
			}
			return ratio(sum, s.Played)
		}),
	},
	{
		Name: "mos_session", Label: "MOS with switching", Unit: "1 to 5", Better: Higher,
		Help:    "P.1203's O.35, which also charges for switching, but not for stalls",
		session: played(func(w *spec.World, s *world.Session) float64 { return s.SessionMOS(w) }),
	},
	{
		Name: "mos_buffering", Label: "MOS for waiting", Unit: "1 to 5", Better: Higher,
		Help: "P.1203's O.23, for the startup delay and the stalls",
		session: played(func(_ *spec.World, s *world.Session) float64 {
			return qoe.BufferingMOS(s.Session)
		}),
	},
	{
		Name: "qoe_linear", Label: "Linear QoE", Unit: "Mbit/s", Better: Higher,
		Help:    "Bitrate, or another utility, less switches and a penalty for stalls, per segment",
		session: played(func(w *spec.World, s *world.Session) float64 { return w.LinearQoE(s.Session) }),
	},
	{
		Name: "qoe_optimum", Label: "Best possible linear QoE", Unit: "Mbit/s", Needs: anOptimum,
		Help:    "The qoe_linear of the best plan found with the link's future known",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Optimum },
	},
	{
		Name: "qoe_gap", Label: "Distance from the optimum", Unit: "Mbit/s", Better: Lower, Needs: anOptimum,
		Help: "qoe_optimum − qoe_linear",
		session: played(func(w *spec.World, s *world.Session) float64 {
			return s.Optimum - w.LinearQoE(s.Session)
		}),
	},
	{
		Name: "mos_viewport", Label: "MOS for the viewport", Unit: "MOS", Better: Higher,
		Help:    "The viewport's quality at the bitrates played, weighed against the startup delay",
		session: played(viewportMOS),
	},
	{
		Name: "mos_viewport_on_hits", Label: "Measured QoE of hits", Unit: "MOS", Needs: filePlan,
		Help: "The same, for sessions that the cache served wholly",
		session: played(func(w *spec.World, s *world.Session) float64 {
			if s.Requests[origin.Miss]+s.Requests[origin.LateHit] > 0 {
				return absent
			}
			return viewportMOS(w, s)
		}),
	},
	{
		Name: "log_bitrate", Label: "Log of bitrate", Unit: "ln kbit/s", Better: Higher,
		Help: "Mean of ln(bitrate in kbit/s) over the time played, which a designed ladder maximises",
		session: played(func(_ *spec.World, s *world.Session) float64 {
			return s.Mean(func(l *origin.Level) float64 { return math.Log(l.Bitrate.Kbps()) })
		}),
	},
	{
		Name: "mos", Label: "MOS", Unit: "1 to 5", Better: Higher,
		Help: "One score for picture, switching, startup and stalls, from P.1203. It is 1 if nothing played",
		session: func(w *spec.World, s *world.Session) float64 {
			if s.Played == 0 {
				return 1
			}
			return qoe.OverallMOS(s.SessionMOS(w), qoe.BufferingMOS(s.Session))
		},
	},
}

func viewportMOS(w *spec.World, s *world.Session) float64 {
	model := &w.QoE.Model
	beta := model.Beta(s.Display.Height)
	quality := s.Mean(func(l *origin.Level) float64 { return model.Quality(beta, l.Bitrate.Mbps()) })
	return model.Score(quality, s.Startup.Seconds())
}
