package client

import (
	"iter"
	"time"

	"dashemu/client/abr"
	"dashemu/origin"
)

// Ending says why a session ended.
type Ending uint8

// The ways in which a session ends.
const (
	Open     Ending = iota // it has not ended
	Finished               // the viewer saw all they came for, or left
	CutOff                 // the run ended first
	GaveUp                 // a segment took longer than the player's patience
)

// A Stall is a pause for lack of media, after playback has begun.
type Stall struct {
	At       time.Duration // on the run's clock
	Position time.Duration // in the video
	Length   time.Duration
}

// A Session is the record of one viewing.
type Session struct {
	Video   *origin.Video
	Arrival time.Duration
	End     time.Duration
	Ending  Ending
	// Startup is the wait for the first frame: all of the session, if none came.
	Startup time.Duration
	Played  time.Duration
	Stalls  []Stall
	// Downloads lists the segments that arrived, played or not.
	Downloads []abr.Download
	// Busy is the time for which a request was open.
	Busy time.Duration
}

// Stalled is the total length of the stalls.
func (s *Session) Stalled() time.Duration {
	var total time.Duration
	for _, stall := range s.Stalls {
		total += stall.Length
	}
	return total
}

// Watched yields the level of each segment that was played, and for how long.
func (s *Session) Watched() iter.Seq2[*origin.Level, time.Duration] {
	return func(yield func(*origin.Level, time.Duration) bool) {
		for i := range s.Downloads {
			played := min(s.Video.Duration(i), s.Played-s.Video.Start(i))
			if played <= 0 || !yield(&s.Video.Levels[s.Downloads[i].Segment.Level], played) {
				return
			}
		}
	}
}

// Bitrate is the mean nominal bitrate over the time played, which must not be 0.
func (s *Session) Bitrate() origin.Rate {
	var sum origin.Rate
	for level, played := range s.Watched() {
		sum += level.Bitrate * origin.Rate(played)
	}
	return sum / origin.Rate(s.Played)
}

// Switches returns the number of level changes that the viewer saw, and the
// sum of their sizes.
func (s *Session) Switches() (count int, size origin.Rate) {
	var previous *origin.Level
	for level := range s.Watched() {
		if previous != nil && level != previous {
			count++
			size += max(level.Bitrate-previous.Bitrate, previous.Bitrate-level.Bitrate)
		}
		previous = level
	}
	return count, size
}
