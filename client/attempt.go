package client

import (
	"time"

	"dashemu/origin"
)

// Track says what a request was for.
type Track uint8

// The tracks of a presentation.
const (
	VideoTrack Track = iota
	AudioTrack
	VideoInit // an initialization segment of the video
	AudioInit
)

func (t Track) String() string { return [...]string{"video", "audio", "video-init", "audio-init"}[t] }

// Result says what became of a request.
type Result uint8

// The results of a request.
const (
	Kept       Result = iota // it arrived, and went into the buffer
	Abandoned                // the player gave it up
	Replaced                 // it arrived, and another version took its place before it was played
	TooLate                  // it was to replace a segment that had begun to play when it arrived
	Unfinished               // the session ended before it went into the buffer
)

func (r Result) String() string {
	return [...]string{"kept", "abandoned", "replaced", "too-late", "unfinished"}[r]
}

// An Attempt is one request of a session.
type Attempt struct {
	// Response has only the Segment, the whole Size and any FirstByte of a request that did not arrive whole.
	origin.Response
	Track     Track
	Result    Result
	Requested time.Duration
	Ended     time.Duration
	Received  origin.Size
	Buffer    time.Duration // the media that was ready to play just after it ended
}

// Whole reports whether all of the answer arrived.
func (a *Attempt) Whole() bool { return a.Result != Abandoned && a.Result != Unfinished }
