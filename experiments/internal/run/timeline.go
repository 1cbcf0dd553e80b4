package run

import (
	"math"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/client/qoe"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/origin"
)

// A Timeline is one session of the first run. Times are seconds since it began.
type Timeline struct {
	Client  int          `json:"client"`
	Startup float64      `json:"startup_s"`
	End     float64      `json:"end_s"`
	Stalls  [][2]float64 `json:"stalls_s"` // start and end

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

func newTimeline(w *spec.World, s *world.Session) *Timeline {
	const mostAttempts, spans = 2000, 200
	t := &Timeline{Client: s.Client, Startup: seconds(s.Startup), Access: make([]float64, spans)}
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
	t.addScores(w, s)
	return t
}

func (t *Timeline) addDownload(s *world.Session, a *client.Attempt) {
	requested, ended := seconds(a.Requested-s.Arrival), seconds(a.Ended-s.Arrival)
	bitrate := s.Video.Bitrate(a.Segment.Level).Kbps()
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
	t.Throughput = append(t.Throughput, math.Round(a.Size.Over(a.Ended-min(began, a.FirstByte)).Kbps()))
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

func (t *Timeline) addScores(w *spec.World, s *world.Session) {
	t.StallMOS = [][2]float64{{0, qoe.StallMOS(0, 0)}}
	var stalled time.Duration
	for i, stall := range s.Stalls {
		from, to := seconds(stall.At-s.Arrival), seconds(stall.At+stall.Length-s.Arrival)
		stalled += stall.Length
		if from < t.End {
			t.Stalls = append(t.Stalls, [2]float64{from, to})
			t.StallMOS = append(t.StallMOS, [2]float64{to, qoe.StallMOS(i+1, stalled/time.Duration(i+1))})
		}
	}
	waited, stalls := s.Startup, s.Stalls
	for i, score := range s.SegmentMOS(w) {
		for ; len(stalls) > 0 && stalls[0].Position <= s.Video.Start(i); stalls = stalls[1:] {
			waited += stalls[0].Length
		}
		if at := seconds(waited + s.Video.Start(i)); at < t.End {
			t.VideoMOS = append(t.VideoMOS, [2]float64{at, score})
		}
	}
}

// bufferCurve returns the corners of a session's buffer level, in seconds since it began.
// The level is what has arrived less what has played, so it bends or jumps only when
// a request ends, or playback starts or stops.
func bufferCurve(s *client.Session, attempts []client.Attempt, end time.Duration) [][2]float64 {
	times := []time.Duration{s.Arrival, s.Arrival + s.Startup, end}
	for _, stall := range s.Stalls {
		times = append(times, stall.At, stall.At+stall.Length)
	}
	loadedAt := map[time.Duration]time.Duration{}
	var latest time.Duration // a segment that overtook another counts from when that one arrived
	for _, a := range attempts {
		latest = max(latest, a.Ended)
		loadedAt[latest] = a.Buffer + playedBy(s, latest)
		times = append(times, latest)
	}
	slices.Sort(times)

	var corners [][2]float64
	var loaded time.Duration
	for _, at := range slices.Compact(times) {
		if at > end {
			break
		}
		played := playedBy(s, at)
		corners = append(corners, [2]float64{seconds(at - s.Arrival), seconds(max(0, loaded-played))})
		if now, ok := loadedAt[at]; ok && now != loaded {
			loaded = now
			corners = append(corners, [2]float64{seconds(at - s.Arrival), seconds(loaded - played)})
		}
	}
	return corners
}

// playedBy is the position of the playhead at a time.
func playedBy(s *client.Session, at time.Duration) time.Duration {
	played := at - s.Arrival - s.Startup
	for _, stall := range s.Stalls {
		played -= min(stall.Length, max(0, at-stall.At))
	}
	return max(0, played)
}

// observe takes any cells from a run, and the timeline of the middle measured
// client, who is the same viewer in every variant.
func observe(record *world.Record) (timeline *Timeline, cells *Cells) {
	if record.Radio != nil {
		cells = observeCells(record)
	}
	var measured []*world.Session
	for i := range record.Sessions {
		if s := &record.Sessions[i]; s.Arrival >= record.Spec.Warmup {
			measured = append(measured, s)
		}
	}
	if len(measured) > 0 {
		timeline = newTimeline(record.Spec, measured[(len(measured)-1)/2])
	}
	return timeline, cells
}
