package client

import (
	"iter"
	"math"
	"slices"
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
	// Downloads has, for each segment that arrived, the version that was played or would have been.
	Downloads []abr.Download
	Video     *origin.Video
	Arrival   time.Duration
	End       time.Duration
	Ending    Ending
	// Startup is the wait for the first frame: all of the session, if none came.
	Startup time.Duration
	Played  time.Duration
	Stalls  []Stall
	// Details has an entry for each download, if the player was asked for them.
	Details []Detail
	// Attempts lists every request as it ended, or a batch's in order, if the player was asked for details.
	Attempts []Attempt
	// Busy is the time for which a request was open.
	Busy time.Duration
	// Abandoned counts the downloads that were given up.
	Abandoned int
	// Replacements lists the index of each segment that was fetched again in time to take the earlier version's place.
	Replacements []int
	// Received is all the media that arrived: video, audio and initialization segments, whole or in part.
	Received origin.Size
	// Ancillary is the part of Received that was initialization segments, or audio that was played.
	Ancillary origin.Size

	seen *Seen
}

// A Detail is what a timeline shows of a download, beyond what a rule knows.
type Detail struct {
	origin.Response
	Buffer time.Duration // just after it arrived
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
			if played <= 0 || !yield(&s.Video.Levels[s.Downloads[i].Level], played) {
				return
			}
		}
	}
}

// Seen sums up what a viewer saw.
type Seen struct {
	Segments int             // played, wholly or in part
	Bitrates origin.Rate     // the sum of their nominal bitrates
	Switches int             // changes of level between them
	Switched origin.Rate     // the sum of those changes' sizes
	ByLevel  []time.Duration // the time played
}

// Seen sums up the session, which must have ended.
func (s *Session) Seen() *Seen {
	if s.seen != nil {
		return s.seen
	}
	video := s.Video
	seen := Seen{ByLevel: make([]time.Duration, len(video.Levels))}
	if s.Played > 0 {
		seen.Segments = min(len(s.Downloads), video.IndexAt(s.Played-1)+1)
	}
	for i := range s.Downloads[:seen.Segments] {
		level, previous := s.Downloads[i].Level, s.Downloads[max(i-1, 0)].Level
		seen.ByLevel[level] += min(video.Duration(i), s.Played-video.Start(i))
		seen.Bitrates += video.Bitrate(level)
		seen.Switched += origin.Rate(math.Abs(float64(video.Bitrate(level) - video.Bitrate(previous))))
		if level != previous {
			seen.Switches++
		}
	}
	s.seen = &seen
	return s.seen
}

// Mean averages a function of the level over the time played, which must not be 0.
func (s *Session) Mean(of func(*origin.Level) float64) float64 {
	sum := 0.0
	for level, played := range s.Seen().ByLevel {
		if played > 0 {
			sum += of(&s.Video.Levels[level]) * float64(played)
		}
	}
	return sum / float64(s.Played)
}

// Bitrate is the mean nominal bitrate over the time played, which must not be 0.
func (s *Session) Bitrate() origin.Rate {
	return origin.Rate(s.Mean(func(l *origin.Level) float64 { return float64(l.Bitrate) }))
}

// Replaced counts the segments that were fetched again and then played at the new level.
func (s *Session) Replaced() int {
	indices := slices.Compact(slices.Sorted(slices.Values(s.Replacements)))
	played, _ := slices.BinarySearch(indices, s.Seen().Segments)
	return played
}

// Wasted is what was received and never played. A segment that was played in part counts as played.
func (s *Session) Wasted() origin.Size {
	wasted := s.Received - s.Ancillary
	for i := range s.Downloads[:s.Seen().Segments] {
		wasted -= s.Downloads[i].Size
	}
	return wasted
}
