package client

import (
	"iter"
	"time"

	"dashemu/client/abr"
	"dashemu/origin"
)

// A Session is the record of one viewing: what crossed the network, and what was on the screen. It is plain
// data, and the same for every kind of player. A Recorder writes it. Times are on the run's clock.
type Session struct {
	Video        *origin.Video
	Arrival, End time.Duration
	Ending       Ending

	// OnlyDownloads marks a Downloader's session. It plays nothing, and its Downloads are its files.
	OnlyDownloads bool

	// Spans follow each other without a gap, from Arrival to End.
	Spans []Span
	// Seeks counts the viewer's seeks after the first frame.
	Seeks int

	// Downloads has each segment of video that arrived whole, in order of arrival.
	// A segment that was fetched again is there twice.
	Downloads []abr.Download
	// Attempts has every request, in the order in which they ended. It is kept only on demand, since it is large.
	Attempts []Attempt

	// Busy is the time for which a request was open.
	Busy time.Duration
	// Abandoned counts the downloads of video that the player gave up.
	Abandoned int
	// Errors counts the requests that were answered with an error, or that the model player timed out.
	Errors int
	// Replaced counts the segments that were fetched again and then played in their new version.
	Replaced int
	// Received is all the media that arrived: video, audio and initialization segments, whole or in part.
	Received origin.Size
	// Wasted is the part of Received that was never played. A segment that was played in part counts as played.
	Wasted origin.Size
}

// Ending says why a session ended.
type Ending uint8

// The ways in which a session ends.
const (
	Open     Ending = iota // it has not ended
	Finished               // the viewer saw all that they came for
	CutOff                 // the run ended first
	Failed                 // the player gave up, or met a fatal error
	Quit                   // the viewer ran out of patience
)

func (e Ending) String() string {
	return [...]string{"open", "finished", "cut off", "failed", "quit"}[e]
}

// State is what playback is doing.
type State uint8

// The states of playback.
const (
	Starting State = iota // waiting for the first frame
	Playing
	Stalled // waiting for media that should have been there
	Seeking // waiting for the first frame after a seek
	Paused
)

func (s State) String() string {
	return [...]string{"starting", "playing", "stalled", "seeking", "paused"}[s]
}

// Waiting reports whether the viewer wants to see the video move, and it does not.
func (s State) Waiting() bool { return s != Playing && s != Paused }

// A Span is a stretch of time in one state. A playing span has one level and one rate throughout.
// Every seek begins a seeking span, which has no length if the media was in the buffer.
type Span struct {
	State      State
	At, Length time.Duration
	Position   time.Duration // in the video, as the span begins
	Played     time.Duration // how far the playhead moved
	Level      int           // that was shown, in a playing span of a session that has ended
}

// Rate is the speed of playback: 1 is normal, and 0 is standing still.
func (s *Span) Rate() float64 { return float64(s.Played) / float64(max(s.Length, 1)) }

// Time is the total time spent in a state.
func (s *Session) Time(state State) (total time.Duration) {
	for i := range s.Spans {
		if s.Spans[i].State == state {
			total += s.Spans[i].Length
		}
	}
	return total
}

// Startup is the wait for the first frame: all of the session, if none came.
func (s *Session) Startup() time.Duration { return s.Time(Starting) }

// Stalled is the total length of the stalls.
func (s *Session) Stalled() time.Duration { return s.Time(Stalled) }

// Watched is the time for which the viewer wanted the video to play: all of the session but its pauses.
func (s *Session) Watched() time.Duration { return s.End - s.Arrival - s.Time(Paused) }

// Played is the media that the viewer saw. What they saw twice counts twice.
func (s *Session) Played() (total time.Duration) {
	for i := range s.Spans {
		total += s.Spans[i].Played
	}
	return total
}

// A Stall is a wait for media after playback has begun, other than the one after a seek.
type Stall struct {
	At, Length time.Duration
	After      time.Duration // the media that had been played before it
}

// Stalls lists the stalls, with any that was still open at the end. A pause within a stall does not make it two.
func (s *Session) Stalls() (stalls []Stall) {
	var played time.Duration
	for i := range s.Spans {
		span := &s.Spans[i]
		played += span.Played
		if span.State != Stalled {
			continue
		}
		if len(stalls) == 0 || stalls[len(stalls)-1].After != played {
			stalls = append(stalls, Stall{At: span.At, After: played})
		}
		stalls[len(stalls)-1].Length += span.Length
	}
	return stalls
}

// A Showing is a segment that was played, wholly or in part.
type Showing struct {
	Index, Level int
	At           time.Duration // when it began
	Played       time.Duration
}

// Shown yields the segments that were played, in that order. A segment comes again only after a seek.
func (s *Session) Shown() iter.Seq[Showing] {
	return func(yield func(Showing) bool) {
		shown, sought := Showing{Index: -1}, false
		for i := range s.Spans {
			span := &s.Spans[i]
			sought = sought || span.State == Seeking
			for index, piece := range pieces(s.Video, span) {
				if index == shown.Index && !sought {
					shown.Played += piece.Played
					continue
				}
				if shown.Played > 0 && !yield(shown) {
					return
				}
				shown, sought = Showing{index, span.Level, piece.At, piece.Played}, false
			}
		}
		if shown.Played > 0 {
			yield(shown)
		}
	}
}

// pieces cuts what a span played at the ends of a track's segments, and yields each piece with its segment's index.
// The last segment takes whatever lies beyond it.
func pieces(track *origin.Video, span *Span) iter.Seq2[int, Span] {
	return func(yield func(int, Span) bool) {
		if span.Played == 0 {
			return
		}
		last, rest := track.Segments()-1, *span
		for index := min(track.IndexAt(rest.Position), last); ; index++ {
			piece := rest
			if played := track.Start(index+1) - rest.Position; index < last && played < rest.Played {
				piece.Played, piece.Length = played, played
				if rest.Length != rest.Played {
					piece.Length = time.Duration(float64(played) / rest.Rate())
				}
			}
			if !yield(index, piece) || piece.Played == rest.Played {
				return
			}
			rest.At, rest.Length = rest.At+piece.Length, rest.Length-piece.Length
			rest.Position, rest.Played = rest.Position+piece.Played, rest.Played-piece.Played
		}
	}
}

// encodings yields what the viewer saw, in that order, with the media played of each.
func (s *Session) encodings() iter.Seq2[*origin.Level, time.Duration] {
	return func(yield func(*origin.Level, time.Duration) bool) {
		for i := range s.Spans {
			span := &s.Spans[i]
			if s.Video.Periods == nil {
				if span.Played > 0 && !yield(&s.Video.Levels[span.Level], span.Played) {
					return
				}
				continue
			}
			for index, piece := range pieces(s.Video, span) {
				if !yield(s.Video.Encoding(index, span.Level), piece.Played) {
					return
				}
			}
		}
	}
}

// Switches counts the changes of level that the viewer saw, and sums their sizes.
func (s *Session) Switches() (count int, size origin.Rate) {
	var previous *origin.Level
	for level := range s.encodings() {
		if previous != nil && *level != *previous {
			change := level.Bitrate - previous.Bitrate
			count, size = count+1, size+max(change, -change)
		}
		previous = level
	}
	return count, size
}

// Mean averages a function of the level over the media played, of which there must be some.
func (s *Session) Mean(of func(*origin.Level) float64) float64 {
	sum := 0.0
	for level, played := range s.encodings() {
		sum += of(level) * float64(played)
	}
	return sum / float64(s.Played())
}

// Bitrate is the mean nominal bitrate of the media played, of which there must be some.
func (s *Session) Bitrate() origin.Rate {
	return origin.Rate(s.Mean(func(l *origin.Level) float64 { return float64(l.Bitrate) }))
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
func (a *Attempt) Whole() bool { return a.Result <= TooLate }

// Track says what a request was for.
type Track uint8

// The tracks of a presentation.
const (
	VideoTrack Track = iota
	AudioTrack
	VideoInit // an initialization segment of the video
	AudioInit
	File // of a Downloader
)

func (t Track) String() string {
	return [...]string{"video", "audio", "video-init", "audio-init", "file"}[t]
}

// Result says what became of a request.
type Result uint8

// The results of a request. The first three arrived whole.
const (
	Kept       Result = iota // it went into the buffer
	Replaced                 // another version took its place before it was played
	TooLate                  // it was to replace a segment that had begun to play
	Abandoned                // the player gave it up
	Cancelled                // the viewer sought elsewhere
	Errored                  // it was answered with an error, or timed out
	Unfinished               // the session ended first
)

func (r Result) String() string {
	return [...]string{"kept", "replaced", "too-late", "abandoned", "cancelled", "error", "unfinished"}[r]
}
