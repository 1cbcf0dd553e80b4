package viewer

import (
	"time"

	"dashemu/engine"
)

// An Action is a pause or a seek.
type Action struct {
	After time.Duration // the media that has been played by then
	Pause time.Duration // how long it lasts; 0 for a seek
	Seek  time.Duration // the position to go to
}

// Habits are what a viewer does while they watch.
type Habits struct {
	Listed []Action // in order
	// SeekEvery and PauseEvery, if set, draw the media that is played between two seeks and between two pauses.
	SeekEvery, PauseEvery func() time.Duration
	// SeekTo and PauseFor draw the position of such a seek and the length of such a pause.
	SeekTo, PauseFor func() time.Duration
}

// Actions merges the listed and the random actions, for Config.Actions.
func (h Habits) Actions() func() (Action, bool) {
	seek, pause := engine.Never, engine.Never
	if h.SeekEvery != nil {
		seek = h.SeekEvery()
	}
	if h.PauseEvery != nil {
		pause = h.PauseEvery()
	}
	return func() (next Action, ok bool) {
		switch {
		case len(h.Listed) > 0 && h.Listed[0].After <= min(seek, pause):
			next, h.Listed = h.Listed[0], h.Listed[1:]
		case pause < seek:
			next = Action{After: pause, Pause: max(h.PauseFor(), 1)}
			pause = engine.Later(pause, h.PauseEvery())
		case seek != engine.Never:
			next = Action{After: seek, Seek: h.SeekTo()}
			seek = engine.Later(seek, h.SeekEvery())
		default:
			return next, false
		}
		return next, true
	}
}
