package serve

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/engine"
	"dashemu/experiments/result"
	"dashemu/origin"
	"dashemu/origin/media"
)

// playback works out what a viewer saw. Our own page reports that. For any other player it
// is estimated from what was fetched, which is all that a server knows.
type playback struct {
	video     *origin.Video
	pictures  map[int]time.Duration // when each segment of the video first arrived
	sound     map[int]time.Duration // the same for the audio
	downloads []client.Attempt      // of video, in order

	// The rest is on the page's clock, which is behind the world's by offset.
	changes []change
	heard   time.Duration // when it last reported, or 0
	offset  time.Duration
}

func (p *playback) arrived(file media.File, now time.Duration) {
	if p.pictures == nil {
		p.pictures, p.sound = map[int]time.Duration{}, map[int]time.Duration{}
	}
	first := p.pictures
	if file.Audio {
		first = p.sound
	}
	if _, again := first[file.Index]; !again {
		first[file.Index] = now
	}
	if !p.video.IsChunked() {
		p.mayShow(file, now)
	}
}

// mayShow notes a segment from which pictures may be shown from now on. A chunked one need only have begun.
func (p *playback) mayShow(file media.File, now time.Duration) {
	segment := origin.Segment{Index: file.Index, Level: file.Level}
	if !file.Audio {
		p.downloads = append(p.downloads, client.Attempt{Response: origin.Response{Segment: segment}, Ended: now})
	}
}

// A report is what the page has to tell. Its times are seconds since its player started.
type report struct {
	Now float64 `json:"now_s"`
	// First is the number of changes before these. Sending one twice does no harm.
	First   int      `json:"first"`
	Changes []change `json:"changes"`
}

// A change is the state of the page's video element from a time on.
type change struct {
	At       float64 `json:"at_s"`
	Position float64 `json:"position_s"`
	Rate     float64 `json:"rate"` // 0 while it waits for media
	Paused   bool    `json:"paused"`
	Sought   bool    `json:"sought"`
}

// add takes a report that has arrived now, from a player whose timeline begins at some position.
func (p *playback) add(r report, now, zero time.Duration) error {
	const mostChanges, longest, fastest = 20_000, 1e7, 16
	if r.First < 0 || r.First > len(p.changes) || r.Now <= 0 || r.Now > longest {
		return errors.New("the report does not follow the last one")
	}
	fresh, last := r.Changes[min(len(r.Changes), len(p.changes)-r.First):], 0.0
	if len(p.changes) > 0 {
		last = p.changes[len(p.changes)-1].At
	}
	for _, c := range fresh {
		if c.At < last || c.At > r.Now || c.Position < 0 || c.Position > longest || c.Rate < 0 || c.Rate > fastest {
			return fmt.Errorf("the change at %v s is out of order or out of range", c.At)
		}
		last = c.At
	}
	if len(p.changes)+len(fresh) > mostChanges {
		return fmt.Errorf("a session may report %d changes; start a new one", mostChanges)
	}
	// The report that was delayed least tells the offset best.
	sent := engine.Seconds(r.Now)
	if p.heard == 0 || now-sent < p.offset {
		p.offset = now - sent
	}
	for _, c := range fresh {
		c.Position += zero.Seconds()
		p.changes = append(p.changes, c)
	}
	p.heard = max(p.heard, sent)
	return nil
}

// reported returns the session up to the page's last report. It only reads, so it can work on a copy of the playback.
func (p *playback) reported() *client.Session {
	// Players move the playhead by themselves: a little to get over gaps, and any distance in a live stream.
	const shortestSeek = time.Second
	r := &client.Recorder{}
	r.Begin(p.video, 0, false, nil)
	for _, a := range p.downloads {
		a.Ended -= p.offset
		r.Add(&a)
	}
	for _, c := range p.changes {
		at, position := engine.Seconds(c.At), min(engine.Seconds(c.Position), p.video.Length())
		if c.Sought && p.video.Live == nil && (position-r.Position(at)).Abs() >= shortestSeek {
			r.Seek(at, position)
		} else {
			r.Jump(at, position)
		}
		r.SetPaused(at, c.Paused)
		r.Move(at, c.Rate)
	}
	r.Finish(p.heard, client.Finished)
	return &r.Session
}

// latency is the distance from the live edge at the end of a reported session.
func (p *playback) latency(s *client.Session) time.Duration {
	last := s.Spans[len(s.Spans)-1]
	return p.video.Live.Edge(s.End+p.offset) - last.Position - last.Played
}

// shownLast is the segment on the screen at the end of a session. Its level is -1 if there is none.
func shownLast(s *client.Session) origin.Segment {
	for _, span := range slices.Backward(s.Spans) {
		if span.Played > 0 {
			return origin.Segment{Index: s.Video.IndexAt(span.Position + span.Played - 1), Level: span.Level}
		}
		for i := len(s.Downloads) - 1; i >= 0 && span.State == client.Seeking; i-- {
			if s.Downloads[i].Index == s.Video.IndexAt(span.Position) {
				return origin.Segment{Index: s.Downloads[i].Index, Level: s.Downloads[i].Level}
			}
		}
	}
	return origin.Segment{Level: -1}
}

// summary returns nil if nothing was played.
func (p *playback) summary(start, end time.Duration) *result.ServedPlayback {
	if p.heard > 0 {
		return p.summarize(p.reported(), true)
	}
	return p.summarize(p.estimated(start, end), false)
}

func (p *playback) summarize(s *client.Session, reported bool) *result.ServedPlayback {
	if s.Played() == 0 {
		return nil
	}
	out := &result.ServedPlayback{
		Reported: reported, Startup: s.Startup().Seconds(), Stalls: len(s.Stalls()), Stalled: s.Stalled().Seconds(),
		BitrateKbps: s.Bitrate().Kbps(), Seeks: s.Seeks, Paused: s.Time(client.Paused).Seconds(),
	}
	out.Switches, _ = s.Switches()
	if reported && p.video.Live != nil {
		out.Latency = (s.Latency() + p.offset).Seconds()
	}
	shown := map[int]bool{}
	for segment := range s.Shown() {
		shown[segment.Index] = true
	}
	out.Segments = len(shown)
	return out
}

// ready is when a segment could first be played: it had arrived, and so had the sound at its middle, if that ever did.
func (p *playback) ready(index int) time.Duration {
	at := p.pictures[index]
	if audio := p.video.Audio; audio != nil {
		at = max(at, p.sound[audio.IndexAt(p.video.Start(index)+p.video.Duration(index)/2)])
	}
	return at
}

// estimated plays the segments in order, each as soon as it is ready and the one before has ended. A wait that is
// still going on at the session's end counts as a stall.
func (p *playback) estimated(start, end time.Duration) *client.Session {
	indexes := slices.Sorted(maps.Keys(p.pictures))
	if len(indexes) == 0 {
		return &client.Session{}
	}
	var r client.Recorder
	r.Begin(p.video, start, false, nil)
	for i := range p.downloads {
		r.Add(&p.downloads[i])
	}
	now := start
	for _, index := range indexes {
		r.Jump(now, p.video.Start(index))
		now = max(now, p.ready(index))
		r.Move(now, 1)
		now += p.video.Duration(index)
		r.Move(now, 0)
	}
	if indexes[len(indexes)-1] < p.video.Segments()-1 {
		now = max(now, end)
	}
	r.Finish(now, client.Finished)
	return &r.Session
}
