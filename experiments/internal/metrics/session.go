package metrics

import (
	"time"

	"dashemu/client"
	"dashemu/client/qoe"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/internal/units"
)

// played limits a metric to sessions that showed a picture.
func played(measure func(*spec.World, *world.Session) float64) func(*spec.World, *world.Session) float64 {
	return func(w *spec.World, s *world.Session) float64 {
		if s.Played == 0 {
			return absent
		}
		return measure(w, s)
	}
}

var sessionMetrics = []Metric{
	{
		Name: "startup_s", Label: "Startup delay", Unit: "s", Better: Lower,
		Help:    "From arrival to the first frame, or to the session's end if none came. Never counted as a stall",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Startup.Seconds() },
	},
	{
		Name: "stalls", Label: "Stalls", Unit: "per session", Better: Lower, Stalling: true,
		Help:    "Number of stalls, with any that is still open at the end",
		session: played(func(_ *spec.World, s *world.Session) float64 { return float64(len(s.Stalls)) }),
	},
	{
		Name: "stall_s", Label: "Stall time", Unit: "s", Better: Lower, Stalling: true,
		Help:    "Total length of the stalls",
		session: played(func(_ *spec.World, s *world.Session) float64 { return s.Stalled().Seconds() }),
	},
	{
		Name: "stall_ratio", Label: "Time stalled", Unit: "share of session", Better: Lower, Stalling: true,
		Help:    "Stall time over session time",
		session: played(func(_ *spec.World, s *world.Session) float64 { return ratio(s.Stalled(), s.End-s.Arrival) }),
	},
	{
		Name: "stalled_share", Label: "Sessions that stall", Unit: "share", Better: Lower, Stalling: true,
		Help:    "1 for a session with a stall, else 0, so its mean is the share of sessions that stall",
		session: played(func(_ *spec.World, s *world.Session) float64 { return indicator(len(s.Stalls) > 0) }),
	},
	{
		Name: "played_s", Label: "Time played", Unit: "s", Better: Higher,
		Help:    "Media that the viewer saw",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Played.Seconds() },
	},
	{
		Name: "bitrate_kbps", Label: "Bitrate", Unit: "kbit/s", Better: Higher,
		Help:    "Nominal bitrate of the segments played, weighted by time",
		session: played(func(_ *spec.World, s *world.Session) float64 { return s.Bitrate().Kbps() }),
	},
	{
		Name: "height_px", Label: "Picture height", Unit: "pixels", Better: Higher, Needs: resolutions,
		Help: "Picture height of the segments played, weighted by time",
		session: played(func(_ *spec.World, s *world.Session) float64 {
			sum := 0.0
			for level, time := range s.Watched() {
				sum += float64(level.Resolution.Height) * float64(time)
			}
			return ratio(sum, s.Played)
		}),
	},
	{
		Name: "switches", Label: "Level switches", Unit: "per session", Better: Lower,
		Help: "Number of level changes between the segments played",
		session: played(func(_ *spec.World, s *world.Session) float64 {
			count, _ := s.Switches()
			return float64(count)
		}),
	},
	{
		Name: "switch_kbps", Label: "Size of switches", Unit: "kbit/s", Better: Lower,
		Help: "Sum of the sizes of those changes",
		session: played(func(_ *spec.World, s *world.Session) float64 {
			_, size := s.Switches()
			return size.Kbps()
		}),
	},
	{
		Name: "fetch_s", Label: "Fetch time", Unit: "s", Better: Lower,
		Help: "Mean time from a request to its last byte",
		session: func(_ *spec.World, s *world.Session) float64 {
			_, seconds := fetched(s)
			return ratio(seconds, len(s.Downloads))
		},
	},
	{
		Name: "throughput_kbps", Label: "Throughput", Unit: "kbit/s", Better: Higher,
		Help: "Bits fetched over the total of that time",
		session: func(_ *spec.World, s *world.Session) float64 {
			size, seconds := fetched(s)
			return ratio(size, seconds) / 1000
		},
	},
	{
		Name: "origin_bytes", Label: "Backhaul traffic of a session", Unit: "bytes", Better: Lower,
		Help:    "Drawn over the backhaul by the fetches that the session began",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Origin.Bytes() },
	},
	{
		Name: "busy_s", Label: "Time on the network", Unit: "s", Better: Lower,
		Help:    "Time with a request open",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Busy.Seconds() },
	},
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
		Name: "mos_video", Label: "MOS for picture quality", Unit: "1 to 5", Better: Higher, Needs: resolutions,
		Help: "P.1203's O.22 in mode 0, averaged over the time played",
		session: played(func(w *spec.World, s *world.Session) float64 {
			scores, sum, i := s.SegmentMOS(w), 0.0, 0
			for _, time := range s.Watched() {
				sum, i = sum+scores[i]*float64(time), i+1
			}
			return ratio(sum, s.Played)
		}),
	},
	{
		Name: "mos_session", Label: "MOS with switching", Unit: "1 to 5", Better: Higher, Needs: resolutions,
		Help: "P.1203's O.35, which also charges for switching, but not for stalls",
		session: played(func(w *spec.World, s *world.Session) float64 {
			return qoe.SessionMOS(qoe.BySecond(s.Session, s.SegmentMOS(w)), qoe.AudioMOS(w.QoE.AudioCodec, w.QoE.AudioBitrate))
		}),
	},
	{
		Name: "mos_buffering", Label: "MOS for waiting", Unit: "1 to 5", Better: Higher,
		Help: "P.1203's O.23, for the startup delay and the stalls",
		session: played(func(_ *spec.World, s *world.Session) float64 {
			return qoe.BufferingMOS(s.Played, append([]client.Stall{{Length: s.Startup}}, s.Stalls...))
		}),
	},
	{
		Name: "qoe_linear", Label: "Linear QoE", Unit: "Mbit/s", Better: Higher,
		Help:    "Bitrate less switches and a penalty for stalls, per segment",
		session: played(func(w *spec.World, s *world.Session) float64 { return qoe.Linear(s.Session, w.StallPenalty(s.Video)) }),
	},
	{
		Name: "fairness_gap_kbps", Label: "Distance from other clients", Unit: "kbit/s", Better: Lower, Needs: company,
		Help:    "Mean distance of a request's bitrate from the mean of the other clients' at the time",
		session: func(_ *spec.World, s *world.Session) float64 { return ratio(s.Gaps.Kbps(), s.Compared) },
	},
	{
		Name: "utility", Label: "CSBAA's utility", Unit: "Mbit/s", Needs: csbaa,
		Help: "Mean of csbaa's objective over the segments. It depends on beta",
		session: func(_ *spec.World, s *world.Session) float64 {
			if rule, ok := s.Rule.(interface{ Utility() float64 }); ok {
				return rule.Utility()
			}
			return absent
		},
	},
	{
		Name: "handovers", Label: "Handovers", Unit: "per session", Needs: cells,
		Help:    "Changes of cell",
		session: func(_ *spec.World, s *world.Session) float64 { return float64(s.Handovers) },
	},
	{
		Name: "out_of_coverage_s", Label: "Time out of coverage", Unit: "s", Better: Lower, Needs: cells,
		Help:    "Time with data to receive and an SNR below min_snr",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Uncovered.Seconds() },
	},
}

func fetched(s *world.Session) (size units.Size, seconds float64) {
	for i := range s.Downloads {
		size += s.Downloads[i].Size
		seconds += float64(s.Downloads[i].Elapsed())
	}
	return size, seconds / 1e9
}
