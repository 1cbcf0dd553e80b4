package report

import (
	"math"
	"time"

	"dashemu/client/qoe"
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

	// The rest have an entry for each segment.
	Requested  []float64 `json:"requested_s"`
	Arrived    []float64 `json:"arrived_s"`
	Bitrate    []float64 `json:"bitrate_kbps"`
	Throughput []float64 `json:"throughput_kbps"`
	Duration   []float64 `json:"duration_s"`
	Buffer     []float64 `json:"buffer_s"`
	Outcome    []int     `json:"outcome"` // 0 miss, 1 hit, 2 late hit

	// The session's own traffic on each link, in equal spans from 0 to End.
	Access   []float64 `json:"access_kbps"`
	Backhaul []float64 `json:"backhaul_kbps,omitempty"`
	// These are steps: each value holds from its time on.
	StallMOS [][2]float64 `json:"mos_stall"`
	VideoMOS [][2]float64 `json:"mos_video,omitempty"`
}

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }

func newTimeline(w *spec.World, s *world.Session) *Timeline {
	const mostSegments, spans = 2000, 200
	since := func(t time.Duration) float64 { return seconds(t - s.Arrival) }
	t := &Timeline{Client: s.Client, Startup: seconds(s.Startup), End: since(s.End), Access: make([]float64, spans)}
	downloads := s.Downloads
	if len(downloads) > mostSegments {
		downloads, t.End = downloads[:mostSegments], since(downloads[mostSegments].Arrived)
	}
	if w.Backhaul != nil {
		t.Backhaul = make([]float64, spans)
	}
	var previous time.Duration
	for i, d := range downloads {
		detail := s.Details[i]
		// A segment of a batch is waited for from when the one before has arrived.
		began, arrived := max(d.Requested, previous), max(d.Arrived, previous)
		t.Requested, t.Arrived, previous = append(t.Requested, since(began)), append(t.Arrived, since(arrived)), arrived
		t.Bitrate = append(t.Bitrate, s.Video.Bitrate(d.Level).Kbps())
		t.Throughput = append(t.Throughput, math.Round(d.Size.Over(d.Arrived-min(began, d.FirstByte)).Kbps()))
		t.Duration, t.Buffer = append(t.Duration, seconds(s.Video.Duration(i))), append(t.Buffer, seconds(detail.Buffer))
		t.Outcome = append(t.Outcome, int(detail.Outcome))
		t.spread(t.Access, d.Size, since(d.FirstByte), since(d.Arrived))
		if detail.Outcome == origin.Miss {
			t.spread(t.Backhaul, d.Size, since(detail.FetchBegan), since(detail.FetchEnded))
		}
	}
	t.addScores(w, s)
	return t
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
		if stalled += stall.Length; from < t.End {
			t.Stalls = append(t.Stalls, [2]float64{from, to})
			t.StallMOS = append(t.StallMOS, [2]float64{to, qoe.StallMOS(i+1, stalled/time.Duration(i+1))})
		}
	}
	if !w.Catalog.HasResolutions() {
		return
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
