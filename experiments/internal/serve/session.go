package serve

import (
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/units"
	"dashemu/origin"
	"dashemu/origin/media"
)

// absence is how long a session may ask for nothing before its client leaves the world. HTTP does not say when a
// viewer has gone, and rules that count the clients of a cell should not count that one for ever.
const absence = 5 * time.Minute

// A session is one outside player.
type session struct {
	name, sid, agent string

	world  World
	video  *origin.Video
	client *world.Visitor // nil while it is absent
	leave  engine.Timer
	visit  media.Visit

	start, lastHeard time.Duration
	open             int           // transfers
	busySince        time.Duration // while any is open
	busy             time.Duration

	requests, cancelled, late int
	bytes                     int64
	playback                  playback
}

func newSession(w World, video *origin.Video, who identity) *session {
	clock := w.Clock()
	s := &session{name: who.name, agent: who.agent, world: w, video: video, start: clock.Now(), lastHeard: clock.Now()}
	s.playback.video, s.visit.Began = video, clock.Now()
	s.leave = clock.NewTimer(func() {
		s.client.Leave()
		s.client = nil
	})
	return s
}

// attend puts the session's client in the world, unless it is there, and keeps it there for a while.
func (s *session) attend() error {
	if s.client == nil {
		client, err := s.world.Join(s.video)
		if err != nil {
			return err
		}
		s.client = client
	}
	if s.open == 0 {
		s.leave.After(absence)
	}
	return nil
}

// began counts a request that is about to be sent.
func (s *session) began() {
	s.leave.Cancel()
	if s.open == 0 {
		s.busySince = s.world.Clock().Now()
	}
	s.open++
	s.requests++
}

func (s *session) ended(t *transfer) {
	now := s.world.Clock().Now()
	s.lastHeard = now
	s.open--
	if s.open == 0 {
		s.busy += now - s.busySince
		s.leave.After(absence)
	}
	s.bytes += t.entry.Bytes
	switch {
	case t.entry.Outcome == cancelled:
		s.cancelled++
	case t.file.Kind == media.Media && t.last:
		s.playback.arrived(t.file, now)
	}
}

func (s *session) summary() result.ServedSession {
	summary := result.ServedSession{
		Name:           s.name,
		SID:            s.sid,
		Agent:          s.agent,
		Start:          s.start.Seconds(),
		End:            s.lastHeard.Seconds(),
		Requests:       s.requests,
		Cancelled:      s.cancelled,
		Late:           s.late,
		Bytes:          s.bytes,
		ThroughputKbps: (origin.Size(s.bytes) * units.Byte).Over(s.busy).Kbps(),
	}
	summary.Playback = s.playback.summary(s.start, s.lastHeard)
	return summary
}
