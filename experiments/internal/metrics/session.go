package metrics

import (
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/origin"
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
		Name: "never_started_share", Label: "Sessions that never start", Unit: "share", Better: Lower,
		Help:    "1 for a session that ended before its first frame, else 0, so its mean is their share",
		session: func(_ *spec.World, s *world.Session) float64 { return indicator(s.Played == 0) },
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
		Name: "height_px", Label: "Picture height", Unit: "pixels", Better: Higher,
		Help: "Picture height of the segments played, weighted by time",
		session: played(func(_ *spec.World, s *world.Session) float64 {
			return s.Mean(func(l *origin.Level) float64 { return float64(l.Resolution.Height) })
		}),
	},
	{
		Name: "switches", Label: "Level switches", Unit: "per session", Better: Lower,
		Help:    "Number of level changes between the segments played",
		session: played(func(_ *spec.World, s *world.Session) float64 { return float64(s.Seen().Switches) }),
	},
	{
		Name: "switch_kbps", Label: "Size of switches", Unit: "kbit/s", Better: Lower,
		Help:    "Sum of the sizes of those changes",
		session: played(func(_ *spec.World, s *world.Session) float64 { return s.Seen().Switched.Kbps() }),
	},
	{
		Name: "fetch_s", Label: "Fetch time", Unit: "s", Better: Lower,
		Help: "Mean time from a request to its last byte",
		session: func(_ *spec.World, s *world.Session) float64 {
			_, seconds := s.Fetched()
			return ratio(seconds, len(s.Downloads))
		},
	},
	{
		Name: "throughput_kbps", Label: "Throughput", Unit: "kbit/s", Better: Higher,
		Help: "Bits fetched over the total of that time",
		session: func(_ *spec.World, s *world.Session) float64 {
			size, seconds := s.Fetched()
			return ratio(size, seconds) / 1000
		},
	},
	{
		Name: "origin_bytes", Label: "Backhaul traffic of a session", Unit: "bytes", Better: Lower,
		Help:    "Drawn over the backhaul, from the origin or a parent, by the fetches that the session began",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Origin.Bytes() },
	},
	{
		Name: "busy_s", Label: "Time on the network", Unit: "s", Better: Lower,
		Help:    "Time with a request open",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Busy.Seconds() },
	},
	{
		Name: "forecast_error", Label: "Forecast error", Unit: "%", Better: Lower, Needs: forecasts,
		Help: "Mean absolute error of smart's forecasts, as a percentage of the throughput then reported",
		session: func(_ *spec.World, s *world.Session) float64 {
			if p, ok := s.Prefetcher.(interface{ ForecastError() float64 }); ok {
				return p.ForecastError()
			}
			return absent
		},
	},
	{
		Name: "fairness_gap_kbps", Label: "Distance from other clients", Unit: "kbit/s", Better: Lower, Needs: severalClients,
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
	{
		Name: "abandoned", Label: "Abandoned downloads", Unit: "per session",
		Help:    "Downloads that the player gave up, replacements included",
		session: func(_ *spec.World, s *world.Session) float64 { return float64(s.Abandoned) },
	},
	{
		Name: "replaced", Label: "Replaced segments", Unit: "per session",
		Help:    "Segments that were fetched again and played at the new level",
		session: func(_ *spec.World, s *world.Session) float64 { return float64(s.Replaced()) },
	},
	{
		Name: "wasted_bytes", Label: "Wasted data", Unit: "bytes", Better: Lower,
		Help:    "Received and never played: abandoned, replaced, or still in the buffer when the session ended",
		session: func(_ *spec.World, s *world.Session) float64 { return s.Wasted().Bytes() },
	},
}
