package external

import (
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/internal/units"
	"dashemu/origin"
)

// A Probe is an abr.Network that also shows what a rule's State leaves out.
type Probe interface {
	// Record is the session so far.
	Record() *client.Recorder
	// SNR is the signal now, if there is a radio.
	SNR() (units.Decibels, bool)
	// CanHit reports whether the edge may hold a segment before it is asked for.
	CanHit() bool
}

// An Observer follows one session from decision to decision.
type Observer struct {
	session abr.Session
	probe   Probe
	client  int
	seed    uint64

	state              *abr.State
	stalled, lastStall time.Duration
	snr                float64
	hasSNR             bool
}

// NewObserver returns the observer of a session whose Network is a Probe.
func NewObserver(session abr.Session, client int) *Observer {
	seed := session.Random.Uint64() >> 32
	return &Observer{session: session, probe: session.Network.(Probe), client: client, seed: seed}
}

// Record is the session so far.
func (o *Observer) Record() *client.Recorder { return o.probe.Record() }

// Advance moves to the next decision. The state must not change while it is being described.
func (o *Observer) Advance(state *abr.State) {
	stalled := o.probe.Record().TimeBy(client.Stalled, state.Now)
	o.state = state
	o.stalled, o.lastStall = stalled, max(stalled-o.stalled, 0)
	snr, ok := o.probe.SNR()
	o.snr, o.hasSNR = min(max(float64(snr), -200), 200), ok
}

func (o *Observer) hit() (hit, known bool) {
	s := o.state
	known = len(s.History) > 0 && !s.Last.Abandoned && o.probe.CanHit() && o.Record().Ending == client.Open
	return known && s.Last.Outcome != origin.Miss, known
}

// Describe writes the decision over an observation, with so many past downloads and coming segments.
func (o *Observer) Describe(out *Observation, history, coming int) {
	s, video := o.state, o.session.Video
	*out = Observation{
		Session: o.client, Seed: o.seed, Segments: video.Segments(), MaxBuffer: o.session.MaxBuffer.Seconds(),
		Segment: s.Index, Time: s.Now.Seconds(), Buffer: s.Buffer.Seconds(), Abandoned: s.Last.Abandoned, Sought: s.Sought,
		Latency: s.Latency.Seconds(),
		Stall:   o.stalled.Seconds(), LastStall: o.lastStall.Seconds(),
		Bitrates: emptied(out.Bitrates), History: emptied(out.History),
		Coming: emptied(out.Coming), Buffered: emptied(out.Buffered),
	}
	if o.hasSNR {
		out.SNR = new(o.snr)
	}
	if hit, known := o.hit(); known {
		out.Hit = &hit
	}
	for _, level := range video.Levels {
		out.Bitrates = append(out.Bitrates, level.Bitrate.Kbps())
	}
	for _, d := range s.History[max(0, len(s.History)-history):] {
		out.History = append(out.History, PastDownload{
			Level: d.Level, Bytes: d.Size.Bytes(), Latency: d.Latency().Seconds(), Elapsed: d.Elapsed().Seconds(),
		})
	}
	for index := s.Index; index < min(s.Index+coming, video.Segments()); index++ {
		sizes := make([]float64, len(video.Levels))
		for level := range sizes {
			sizes[level] = video.Size(index, level).Bytes()
		}
		out.Coming = append(out.Coming, ComingSegment{Duration: video.Duration(index).Seconds(), Bytes: sizes})
	}
	position := o.Record().Position(s.Now)
	for index := max(video.IndexAt(position), s.First); index < s.First+len(s.Segments); index++ {
		if video.Start(index) >= position {
			out.Buffered = append(out.Buffered, BufferedSegment{Segment: index, Level: s.Segments[index-s.First].Level})
		}
	}
}

// emptied keeps a list's memory, and is never nil, which JSON would write as null.
func emptied[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list[:0]
}
