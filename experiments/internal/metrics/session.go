package metrics

import (
	"time"

	"dashemu/client"
	"dashemu/client/qoe"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/origin"
)

// A session is what the metrics of one session are computed from: its record and [qoe],
// beside the plain counts that the network kept of it. It holds what several metrics share.
type session struct {
	*world.Session
	qoe *spec.QoE

	played time.Duration
	stalls []client.Stall

	// These are worked out when first needed.
	picture    qoe.Picture
	rated      bool
	sessionMOS float64
	stalledBy  map[result.Bottleneck]time.Duration
}

// measure returns a session's values of the metrics that apply, in the order of OfSessions.
func (s *session) measure(of *world.Session, scoring *spec.QoE, applies []bool) []float64 {
	*s = session{Session: of, qoe: scoring, played: of.Played(), stalls: of.Stalls(), picture: s.picture}
	values := make([]float64, len(OfSessions))
	for k := range values {
		values[k] = absent
		if m := &OfSessions[k]; applies[k] && s.has(m) {
			values[k] = m.session(s)
		}
	}
	return values
}

func (s *session) has(m *Metric) bool {
	if s.OnlyDownloads {
		return m.ofDownloads
	}
	return s.played > 0 || m.ofEverySession
}

// fetched sums the downloads' sizes, and their times from request to last byte.
func (s *session) fetched() (size origin.Size, seconds float64) {
	for i := range s.Downloads {
		size += s.Downloads[i].Size
		seconds += float64(s.Downloads[i].Elapsed()) // whose sum over a batch could overflow a Duration
	}
	return size, seconds / 1e9
}

// ifLive measures the sessions of live streams, and no others.
func ifLive(of func(*client.Session) time.Duration) func(*session) float64 {
	return func(s *session) float64 {
		if s.Video.Live == nil {
			return absent
		}
		return of(s.Session.Session).Seconds()
	}
}

var sessionMetrics = []Metric{
	{
		Name: "startup_s", Label: "Startup delay", Unit: "s", Better: Lower,
		Help:    "From arrival to the first frame, in sessions that had one. Never counted as a stall",
		session: func(s *session) float64 { return s.Startup().Seconds() },
	},
	{
		Name: "stalls", Label: "Stalls", Unit: "per session", Better: Lower, Stalling: true,
		Help:    "Number of stalls, with any that is still open at the end",
		session: func(s *session) float64 { return float64(len(s.stalls)) },
	},
	{
		Name: "stall_s", Label: "Stall time", Unit: "s", Better: Lower, Stalling: true,
		Help:    "Total length of the stalls",
		session: func(s *session) float64 { return s.Stalled().Seconds() },
	},
	{
		Name: "stall_ratio", Label: "Time stalled", Unit: "share of session", Better: Lower, Stalling: true,
		Help:    "Stall time over the session's time, less its pauses",
		session: func(s *session) float64 { return ratio(s.Stalled(), s.Watched()) },
	},
	{
		Name: "stalled_share", Label: "Sessions that stall", Unit: "share", Better: Lower, Stalling: true,
		Help:    "1 for a session with a stall, else 0, so its mean is the share of sessions that stall",
		session: func(s *session) float64 { return indicator(len(s.stalls) > 0) },
	},
	{
		Name: "never_started_share", Label: "Sessions that never start", Unit: "share", Better: Lower, ofEverySession: true,
		Help:    "1 for a session that ended before its first frame, else 0, so its mean is their share",
		session: func(s *session) float64 { return indicator(s.played == 0) },
	},
	{
		Name: "failed_share", Label: "Sessions that fail", Unit: "share", Better: Lower, ofEverySession: true, ofDownloads: true,
		Help:    "1 if the player gave up, met a fatal error, or had no byte for give_up_after",
		session: func(s *session) float64 { return indicator(s.Ending == client.Failed) },
	},
	{
		Name: "quit_share", Label: "Viewers who quit", Unit: "share", Better: Lower, ofEverySession: true,
		Help:    "1 if the viewer ran out of patience",
		session: func(s *session) float64 { return indicator(s.Ending == client.Quit) },
	},
	{
		Name: "seeks", Label: "Seeks", Unit: "per session", ofEverySession: true,
		Help:    "Seeks that the viewer made",
		session: func(s *session) float64 { return float64(s.Seeks) },
	},
	{
		Name: "seek_s", Label: "Wait after seeks", Unit: "s", Better: Lower, ofEverySession: true,
		Help:    "Total time from those seeks to the next frame. Never counted as a stall",
		session: func(s *session) float64 { return s.Time(client.Seeking).Seconds() },
	},
	{
		Name: "paused_s", Label: "Time paused", Unit: "s", ofEverySession: true,
		Help:    "Time for which the viewer had paused. Never counted as a stall",
		session: func(s *session) float64 { return s.Time(client.Paused).Seconds() },
	},
	{
		Name: "latency_s", Label: "Live latency", Unit: "s", Better: Lower, Needs: liveStream,
		Help:    "Mean distance from the live edge while playing",
		session: ifLive((*client.Session).Latency),
	},
	{
		Name: "catch_up_s", Label: "Time at another speed", Unit: "s", Better: Lower, Needs: liveStream,
		Help:    "Time for which a live stream played faster or slower than it was made",
		session: ifLive((*client.Session).OffSpeed),
	},
	{
		Name: "skipped_s", Label: "Media skipped", Unit: "s", Better: Lower, Needs: liveStream,
		Help:    "Media over which the player of a live stream jumped",
		session: ifLive((*client.Session).Skipped),
	},
	{
		Name: "played_s", Label: "Time played", Unit: "s", Better: Higher, ofEverySession: true,
		Help:    "Media that the viewer saw",
		session: func(s *session) float64 { return s.played.Seconds() },
	},
	{
		Name: "bitrate_kbps", Label: "Bitrate", Unit: "kbit/s", Better: Higher,
		Help:    "Nominal bitrate of the segments played, weighted by time",
		session: func(s *session) float64 { return s.Bitrate().Kbps() },
	},
	{
		Name: "height_px", Label: "Picture height", Unit: "pixels", Better: Higher,
		Help: "Picture height of the segments played, weighted by time",
		session: func(s *session) float64 {
			return s.Mean(func(l *origin.Level) float64 { return float64(l.Resolution.Height) })
		},
	},
	{
		Name: "switches", Label: "Level switches", Unit: "per session", Better: Lower,
		Help: "Number of level changes between the segments played",
		session: func(s *session) float64 {
			count, _ := s.Switches()
			return float64(count)
		},
	},
	{
		Name: "switch_kbps", Label: "Size of switches", Unit: "kbit/s", Better: Lower,
		Help: "Sum of the sizes of those changes",
		session: func(s *session) float64 {
			_, size := s.Switches()
			return size.Kbps()
		},
	},
	{
		Name: "fetch_s", Label: "Fetch time", Unit: "s", Better: Lower, ofDownloads: true,
		Help: "Mean time from a request to its last byte",
		session: func(s *session) float64 {
			_, seconds := s.fetched()
			return ratio(seconds, len(s.Downloads))
		},
	},
	{
		Name: "queue_delay_ms", Label: "Queueing delay", Unit: "ms", Better: Lower, ofDownloads: true,
		Needs: Need{"a queue, loss, a shaper or bbr", (*spec.World).HasQueues},
		Help:  "Mean time that the bytes received had waited in queues, on every hop and in a shaper",
		session: func(s *session) float64 {
			return 1000 * ratio(s.Queued, s.FromCache+s.Relayed+s.Bodies)
		},
	},
	{
		Name: "throughput_kbps", Label: "Throughput", Unit: "kbit/s", Better: Higher, ofDownloads: true,
		Help: "Bits fetched over the total of that time, in which requests that overlap count once",
		session: func(s *session) float64 {
			size, seconds := s.fetched()
			return ratio(size, min(seconds, s.Busy.Seconds())) / 1000
		},
	},
	{
		Name: "origin_bytes", Label: "Backhaul traffic of a session", Unit: "bytes", Better: Lower, ofEverySession: true,
		Help:    "Drawn over the backhaul, from the origin or a parent, by the fetches that the session began",
		session: func(s *session) float64 { return s.Origin.Bytes() },
	},
	{
		Name: "busy_s", Label: "Time on the network", Unit: "s", Better: Lower, ofEverySession: true, ofDownloads: true,
		Help:    "Time with a request open",
		session: func(s *session) float64 { return s.Busy.Seconds() },
	},
	{
		Name: "forecast_error", OfPaper: true, Label: "Forecast error", Unit: "%", Better: Lower, Needs: forecasts,
		Help:    "Mean absolute error of smart's forecasts, as a percentage of the throughput then reported",
		session: func(s *session) float64 { return s.ForecastError },
	},
	{
		Name: "fairness_gap_kbps", OfPaper: true, Label: "Distance from other clients", Unit: "kbit/s", Better: Lower, Needs: severalClients, ofEverySession: true,
		Help:    "Mean distance of a request's bitrate from the mean of the other clients' at the time",
		session: func(s *session) float64 { return ratio(s.Gaps.Kbps(), s.Compared) },
	},
	{
		Name: "utility", OfPaper: true, Label: "CSBAA's utility", Unit: "Mbit/s", Needs: csbaa, ofEverySession: true,
		Help:    "Mean of csbaa's objective over the segments. It depends on beta",
		session: func(s *session) float64 { return s.Utility },
	},
	{
		Name: "handovers", Label: "Handovers", Unit: "per session", Needs: cells, ofEverySession: true, ofDownloads: true,
		Help:    "Changes of cell",
		session: func(s *session) float64 { return float64(s.Handovers) },
	},
	{
		Name: "out_of_coverage_s", Label: "Time out of coverage", Unit: "s", Better: Lower, Needs: cells, ofEverySession: true, ofDownloads: true,
		Help:    "Time with data to receive and an SNR below min_snr",
		session: func(s *session) float64 { return s.Uncovered.Seconds() },
	},
	{
		Name: "abandoned", Label: "Abandoned downloads", Unit: "per session", ofEverySession: true,
		Help:    "Downloads that the player gave up, replacements included",
		session: func(s *session) float64 { return float64(s.Abandoned) },
	},
	{
		Name: "errors", Label: "Failed requests", Unit: "per session", Better: Lower, ofEverySession: true,
		Help:    "Requests that were answered with an error, or that the model player timed out",
		session: func(s *session) float64 { return float64(s.Errors) },
	},
	{
		Name: "replaced", Label: "Replaced segments", Unit: "per session", ofEverySession: true,
		Help:    "Segments that were fetched again and played at the new level",
		session: func(s *session) float64 { return float64(s.Replaced) },
	},
	{
		Name: "wasted_bytes", Label: "Wasted data", Unit: "bytes", Better: Lower, ofEverySession: true,
		Help:    "Received and never played: abandoned, replaced, or still in the buffer when the session ended",
		session: func(s *session) float64 { return s.Wasted.Bytes() },
	},
}
