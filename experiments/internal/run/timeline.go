package run

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"dashemu/client"
	"dashemu/client/qoe"
	"dashemu/engine"
	"dashemu/experiments/internal/diagnosis"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/origin"
)

// A Timeline is one session. Times are seconds since its Arrival.
type Timeline struct {
	Run     int     `json:"run,omitempty"`
	Arrival float64 `json:"arrival_s,omitempty"` // on the run's clock
	Client  int     `json:"client"`
	Experience
	Startup float64      `json:"startup_s"`
	End     float64      `json:"end_s"`
	Stalls  [][2]float64 `json:"stalls_s"` // start and end
	Seeks   [][2]float64 `json:"seeks_s,omitempty"`
	Pauses  [][2]float64 `json:"pauses_s,omitempty"`

	// These have an entry for each download of video that arrived.
	Requested  []float64 `json:"requested_s"`
	Arrived    []float64 `json:"arrived_s"`
	Bitrate    []float64 `json:"bitrate_kbps"`
	Throughput []float64 `json:"throughput_kbps"`
	Duration   []float64 `json:"duration_s"`
	Buffer     []float64 `json:"buffer_s"`
	Outcome    []int     `json:"outcome"` // 0 miss, 1 hit, 2 late hit

	// Discarded is the downloads of video that were given up or never played.
	Discarded []Discarded `json:"discarded,omitempty"`
	// Buffered has the corners of the buffer's curve. Without it, the curve is inferred from Buffer and Duration.
	Buffered [][2]float64 `json:"buffered_s,omitempty"`

	// Latency has the corners of the curve of a live session's distance from the edge.
	Latency [][2]float64 `json:"latency_s,omitempty"`

	// The capacity of the access, and the session's own traffic on each link, in equal spans from 0 to End.
	Capacity []float64 `json:"capacity_kbps,omitempty"`
	Access   []float64 `json:"access_kbps"`
	Backhaul []float64 `json:"backhaul_kbps,omitempty"`
	// These are steps: each value holds from its time on.
	StallMOS [][2]float64 `json:"mos_stall"`
	VideoMOS [][2]float64 `json:"mos_video,omitempty"`
}

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }

// Discarded is a download of video that was given up or never played.
type Discarded struct {
	Requested float64 `json:"requested_s"`
	Ended     float64 `json:"ended_s"`
	Bitrate   float64 `json:"bitrate_kbps"`
	Abandoned bool    `json:"abandoned"`
}

// NewTimeline takes a session of a detailed run.
func NewTimeline(w *spec.World, s *world.Session, run int) *Timeline {
	const mostAttempts, spans = 2000, 200
	t := &Timeline{Run: run, Arrival: seconds(s.Arrival), Client: s.Client, Startup: seconds(s.Startup()), Access: make([]float64, spans)}
	attempts, end := s.Attempts, s.End
	if len(attempts) > mostAttempts {
		attempts, end = attempts[:mostAttempts], attempts[mostAttempts].Ended
	}
	t.End = seconds(end - s.Arrival)
	if w.Backhaul != nil {
		t.Backhaul = make([]float64, spans)
	}
	for i := range attempts {
		t.addTraffic(s, &attempts[i])
		if attempts[i].Track == client.VideoTrack {
			t.addDownload(s, &attempts[i])
		}
	}
	t.Buffered = bufferCurve(s.Session, attempts, end)
	t.Capacity = meanCapacities(s, end, spans)
	t.addSpans(s.Session)
	t.addScores(w, s)
	return t
}

func (t *Timeline) addDownload(s *world.Session, a *client.Attempt) {
	requested, ended := seconds(a.Requested-s.Arrival), seconds(a.Ended-s.Arrival)
	bitrate := s.Video.Encoding(a.Segment.Index, a.Segment.Level).Bitrate.Kbps()
	if a.Result != client.Kept && a.Result != client.Unfinished {
		t.Discarded = append(t.Discarded, Discarded{requested, ended, bitrate, a.Result == client.Abandoned})
	}
	if !a.Whole() {
		return
	}
	// A segment of a batch is waited for from when the one before has arrived.
	var previous float64
	if n := len(t.Arrived); n > 0 {
		previous = t.Arrived[n-1]
	}
	began := max(a.Requested, s.Arrival+engine.Seconds(previous))
	t.Requested = append(t.Requested, max(requested, previous))
	t.Arrived = append(t.Arrived, max(ended, previous))
	t.Bitrate = append(t.Bitrate, bitrate)
	t.Throughput = append(t.Throughput, math.Round(a.Size.Over(a.Ended-min(began, a.FirstByte)-a.Idle).Kbps()))
	t.Duration = append(t.Duration, seconds(s.Video.Duration(a.Segment.Index)))
	t.Buffer = append(t.Buffer, seconds(a.Buffer))
	t.Outcome = append(t.Outcome, int(a.Outcome))
}

func (t *Timeline) addTraffic(s *world.Session, a *client.Attempt) {
	since := func(at time.Duration) float64 { return seconds(at - s.Arrival) }
	t.spread(t.Access, a.Received, since(max(a.FirstByte, a.Requested)), since(a.Ended))
	if a.Whole() && a.Outcome == origin.Miss {
		t.spread(t.Backhaul, a.Size, since(a.FetchBegan), since(a.FetchEnded))
	}
}

// meanCapacities samples the access's capacity evenly within each span.
func meanCapacities(s *world.Session, end time.Duration, spans int) []float64 {
	const samples = 16
	capacity := s.Capacity()
	step := (end - s.Arrival) / time.Duration(spans*samples)
	kbps := make([]float64, spans)
	for span := range kbps {
		for i := range samples {
			kbps[span] += capacity(s.Arrival+step*time.Duration(span*samples+i)+step/2).Kbps() / samples
		}
		kbps[span] = math.Round(kbps[span])
	}
	return kbps
}

// spread adds a transfer to the spans that it lasts through, at its mean rate.
func (t *Timeline) spread(kbps []float64, size origin.Size, from, to float64) {
	to = max(to, from+0.001)
	for i := range kbps {
		span := t.End / float64(len(kbps))
		if overlap := min(to, float64(i+1)*span) - max(from, float64(i)*span); overlap > 0 {
			kbps[i] += math.Round(float64(size) / 1000 * overlap / (to - from) / span)
		}
	}
}

func (t *Timeline) addSpans(s *client.Session) {
	lists := map[client.State]*[][2]float64{client.Stalled: &t.Stalls, client.Seeking: &t.Seeks, client.Paused: &t.Pauses}
	for _, span := range s.Spans {
		if list, from := lists[span.State], seconds(span.At-s.Arrival); list != nil && from < t.End {
			*list = append(*list, [2]float64{from, seconds(span.At + span.Length - s.Arrival)})
		}
		if live := s.Video.Live; live != nil && span.State != client.Starting && seconds(span.At-s.Arrival) < t.End {
			end := span.At + span.Length
			t.Latency = append(t.Latency,
				[2]float64{seconds(span.At - s.Arrival), seconds(live.Edge(span.At) - span.Position)},
				[2]float64{seconds(end - s.Arrival), seconds(live.Edge(end) - span.Position - span.Played)})
		}
	}
}

func (t *Timeline) addScores(w *spec.World, s *world.Session) {
	t.StallMOS = [][2]float64{{0, qoe.StallMOS(0, 0)}}
	var stalled time.Duration
	for i, stall := range s.Stalls() {
		stalled += stall.Length
		if seconds(stall.At-s.Arrival) < t.End {
			score := qoe.StallMOS(i+1, stalled/time.Duration(i+1))
			t.StallMOS = append(t.StallMOS, [2]float64{seconds(stall.At + stall.Length - s.Arrival), score})
		}
	}
	var picture qoe.Picture
	picture.Rate(s.Session, w.QoE.Screen(s.Display))
	for i, shown := range picture.Shown {
		if at := seconds(shown.At - s.Arrival); at < t.End {
			t.VideoMOS = append(t.VideoMOS, [2]float64{at, picture.Scores[i]})
		}
	}
}

// bufferCurve returns the corners of a session's buffer level, in seconds since it began. The level is the
// distance from the playhead to the end of what has arrived, so it bends or jumps only when a request or a span ends.
func bufferCurve(s *client.Session, attempts []client.Attempt, end time.Duration) (corners [][2]float64) {
	var loaded time.Duration
	corner := func(at, position time.Duration, known bool) {
		// Chunks fill the buffer between arrivals, so it is known only at those, and in stalls.
		if at <= end && (known || !s.Video.IsChunked()) {
			corners = append(corners, [2]float64{seconds(at - s.Arrival), seconds(max(0, loaded-position))})
		}
	}
	for _, span := range s.Spans {
		if span.State == client.Seeking && span.Length > 0 {
			loaded = span.Position // the seek left the buffer
		}
		corner(span.At, span.Position, span.State == client.Stalled)
		for ; len(attempts) > 0 && attempts[0].Ended <= span.At+span.Length; attempts = attempts[1:] {
			a := &attempts[0]
			position := span.Position + time.Duration(float64(a.Ended-span.At)*span.Rate())
			if a.Whole() {
				corner(a.Ended, position, false)
				loaded = position + a.Buffer
				corner(a.Ended, position, true)
			}
		}
		corner(span.At+span.Length, span.Position+span.Played, span.State == client.Stalled)
	}
	return slices.Compact(corners)
}

// Experience orders sessions from the best to the worst: by stall time, and then by MOS.
type Experience struct {
	Stalled float64 `json:"stall_s,omitempty"`
	MOS     float64 `json:"mos,omitempty"`
	// Bottleneck is the one to which most of the stall time is due.
	Bottleneck result.Bottleneck `json:"bottleneck,omitempty"`
}

// Compare is positive if the session is worse than the other.
func (e Experience) Compare(other Experience) int {
	return cmp.Or(cmp.Compare(e.Stalled, other.Stalled), cmp.Compare(other.MOS, e.MOS))
}

// worstSoFar remembers, for each point, the runs that had a worse session than any earlier one.
// Only those can hold the worst of all, so only they need its timeline.
type worstSoFar struct {
	sync.Mutex
	byPoint map[int]map[int]Experience
}

// admits reports whether no earlier run is known to have had a session as bad.
func (w *worstSoFar) admits(o *Outcome, e Experience) bool {
	w.Lock()
	defer w.Unlock()
	for run, worst := range w.byPoint[o.Point] {
		if run < o.Run && worst.Compare(e) >= 0 {
			return false
		}
	}
	if w.byPoint == nil {
		w.byPoint = map[int]map[int]Experience{}
	}
	if w.byPoint[o.Point] == nil {
		w.byPoint[o.Point] = map[int]Experience{}
	}
	w.byPoint[o.Point][o.Run] = e
	return true
}

// addTimelines gives a detailed run's outcome its median session, if it is one of the first runs, and
// its worst, if that may be the worst of all. Sessions without a picture have nothing to draw.
func (r *Runner) addTimelines(o *Outcome, record *world.Record) {
	const sessionsForAMedian, mostMedians = 20, 9
	stalled, mos := metrics.Index("stall_s"), metrics.Index("mos")
	experience := func(s metrics.Session) Experience {
		return Experience{Stalled: s.Values[stalled], MOS: s.Values[mos]}
	}
	played := slices.DeleteFunc(slices.Clone(o.Sessions), func(s metrics.Session) bool { return math.IsNaN(s.Values[stalled] + s.Values[mos]) })
	if len(played) == 0 {
		return
	}
	slices.SortStableFunc(played, func(a, b metrics.Session) int { return experience(a).Compare(experience(b)) })
	timeline := func(measured metrics.Session) *Timeline {
		i := slices.IndexFunc(record.Sessions, func(s world.Session) bool { return s.Client == measured.Client })
		t := NewTimeline(record.Spec, &record.Sessions[i], o.Run)
		t.Experience = experience(measured)
		times := diagnosis.StallTimes(&record.Sessions[i])
		for _, b := range result.Bottlenecks() {
			if times[b] > times[t.Bottleneck] {
				t.Bottleneck = b
			}
		}
		return t
	}
	if o.Run < mostMedians && o.Run*record.Spec.Clients.Total < sessionsForAMedian {
		o.Timeline = timeline(played[(len(played)-1)/2])
	}
	if worst := played[len(played)-1]; r.worst.admits(o, experience(worst)) {
		o.Worst = timeline(worst)
	}
}
