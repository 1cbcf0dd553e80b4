package world

import (
	"dashemu/client"
	"dashemu/engine"
)

// A meter tells how far a run has got, with the pilots and the rehearsal that come before it.
// It counts work in sessions. A nil meter does nothing.
type meter struct {
	report      func(share float64)
	done, total int
	// sessions is the size of the world under way, and past counts the viewers who have warmed its caches.
	sessions, past int
}

// expect adds so many sessions to the work.
func (m *meter) expect(sessions int) {
	if m != nil {
		m.total += sessions
	}
}

// follow begins a world. Since a report visits every viewer, a large world makes one after more events.
func (m *meter) follow(w *World) {
	if m == nil {
		return
	}
	m.sessions = w.spec.Clients.Total
	polls, between := 0, max(16, m.sessions/16)
	w.clock.Polled = func() {
		if polls++; polls%between == 0 {
			m.tell(w.played())
		}
	}
}

// warmed counts a viewer of a history.
func (m *meter) warmed() {
	if m != nil {
		m.past++
		m.tell(0)
	}
}

// finish ends a world. One that was only warmed, to see whether that settles its caches, is part of the next.
func (m *meter) finish(w *World) {
	if m != nil && w.arrived > 0 {
		m.done, m.past = m.done+m.sessions, 0
	}
}

// tell reports that a share of the world under way has been played. Nobody knows how long
// a history must be, so it comes ever nearer to the part of the work that one usually is.
func (m *meter) tell(played float64) {
	const usualPart, usualViewers = 0.2, 3 // for each of the world's own
	warmed := usualPart * float64(m.past) / float64(m.past+usualViewers*m.sessions)
	m.report(min(1, (float64(m.done)+float64(m.sessions)*(warmed+(1-warmed)*played))/float64(m.total)))
}

// played is the share of the sessions that is over, in whole or in part, or of the duration if that is more.
func (w *World) played() float64 {
	now, sessions := w.clock.Now(), 0.0
	for v := range w.arrivedViewers {
		if record := v.player.Record(); record.Ending == client.Open {
			sessions += min(1, float64(record.PlayedBy(now))/float64(max(1, v.intends)))
		} else {
			sessions++
		}
	}
	if w.end() == engine.Never {
		return sessions / float64(len(w.viewers))
	}
	return max(sessions/float64(len(w.viewers)), float64(now)/float64(w.end()))
}
