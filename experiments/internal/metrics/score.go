package metrics

import (
	"math"
	"time"

	"dashemu/client"
	"dashemu/client/qoe"
	"dashemu/origin"
)

// scoreMetrics are the models of QoE, measured on each session.
var scoreMetrics = []Metric{
	{
		Name: "mos_stall", Label: "MOS for stalling", Unit: "1.5 to 5", Better: Higher,
		Help: "Opinion score from the number and mean length of stalls",
		session: func(s *session) float64 {
			over := len(s.stalls)
			if s.qoe.StallLength == "per-segment" {
				over = 0
				for range s.Shown() {
					over++
				}
			}
			return qoe.StallMOS(len(s.stalls), s.Stalled()/time.Duration(max(over, 1)))
		},
	},
	{
		Name: "mos_video", Label: "MOS for picture quality", Unit: "1 to 5", Better: Higher,
		Help: "P.1203's O.22 in mode 0, adjusted for the codec or taken from VMAF, averaged over the time played",
		session: func(s *session) float64 {
			return s.ratedPicture().Mean()
		},
	},
	{
		Name: "mos_session", Label: "MOS with switching", Unit: "1 to 5", Better: Higher,
		Help:    "P.1203's O.35, which also charges for switching, but not for stalls",
		session: func(s *session) float64 { return s.pictureMOS() },
	},
	{
		Name: "mos_buffering", Label: "MOS for waiting", Unit: "1 to 5", Better: Higher,
		Help: "P.1203's O.23, for the startup delay and the stalls. It is 1 if the session failed or the viewer quit",
		session: func(s *session) float64 {
			return s.bufferingMOS()
		},
	},
	{
		Name: "qoe_linear", Label: "Linear QoE", Unit: "Mbit/s", Better: Higher,
		Help:    "Bitrate, or another utility, less switches and a penalty for stalls, per segment",
		session: func(s *session) float64 { return s.qoe.Score(s.Session.Session) },
	},
	{
		Name: "qoe_optimum", Label: "Best possible linear QoE", Unit: "Mbit/s", Needs: anOptimum, ofEverySession: true,
		Help:    "The qoe_linear of the best plan found with the link's future known",
		session: func(s *session) float64 { return s.Optimum },
	},
	{
		Name: "qoe_gap", Label: "Distance from the optimum", Unit: "Mbit/s", Better: Lower, Needs: anOptimum,
		Help: "qoe_optimum − qoe_linear",
		session: func(s *session) float64 {
			return s.Optimum - s.qoe.Score(s.Session.Session)
		},
	},
	{
		Name: "mos_viewport", OfPaper: true, Label: "MOS for the viewport", Unit: "MOS", Better: Higher,
		Help:    "The viewport's quality at the bitrates played, weighed against the startup delay",
		session: viewportMOS,
	},
	{
		Name: "mos_viewport_on_hits", OfPaper: true, Label: "Measured QoE of hits", Unit: "MOS", Needs: filePlan,
		Help: "The same, for sessions that the cache served wholly",
		session: func(s *session) float64 {
			if s.Requests[origin.Miss]+s.Requests[origin.LateHit] > 0 {
				return absent
			}
			return viewportMOS(s)
		},
	},
	{
		Name: "log_bitrate", OfPaper: true, Label: "Log of bitrate", Unit: "ln kbit/s", Better: Higher,
		Help: "Mean of ln(bitrate in kbit/s) over the time played, which a designed ladder maximises",
		session: func(s *session) float64 {
			return s.Mean(func(l *origin.Level) float64 { return math.Log(l.Bitrate.Kbps()) })
		},
	},
	{
		Name: "mos", Label: "MOS", Unit: "1 to 5", Better: Higher, ofEverySession: true,
		Help: "One score for picture, switching, startup and stalls, from P.1203. It is 1 if nothing played, the session failed or the viewer quit",
		session: func(s *session) float64 {
			if s.played == 0 {
				return 1
			}
			return qoe.OverallMOS(s.pictureMOS(), s.bufferingMOS())
		},
	},
}

func (s *session) ratedPicture() *qoe.Picture {
	if !s.rated {
		s.picture.Codec = s.qoe.Codec
		s.picture.Rate(s.Session.Session, s.qoe.Screen(s.Display))
		if s.qoe.VMAF != nil {
			s.picture.UseVMAF(func(index, level int) float64 { return s.qoe.VMAF(index, s.Video.Rung(index, level)) })
		}
		s.rated = true
	}
	return &s.picture
}

func (s *session) pictureMOS() float64 {
	if s.sessionMOS == 0 {
		s.sessionMOS = s.ratedPicture().SessionMOS(s.qoe.Audio(s.Video))
	}
	return s.sessionMOS
}

// bufferingMOS takes the last wait of a session that failed or was quit to have no end.
// Otherwise the sooner a player died, the better it would score.
func (s *session) bufferingMOS() float64 {
	if s.Ending == client.Failed || s.Ending == client.Quit {
		return 1
	}
	return qoe.BufferingMOS(s.Session.Session)
}

func viewportMOS(s *session) float64 {
	model := &s.qoe.Model
	beta := model.Beta(s.Display.Height)
	quality := s.Mean(func(l *origin.Level) float64 { return model.Quality(beta, l.Bitrate.Mbps()) })
	return model.Score(quality, s.Startup().Seconds())
}
