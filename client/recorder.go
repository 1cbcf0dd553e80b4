package client

import (
	"slices"
	"time"

	"dashemu/client/abr"
	"dashemu/origin"
)

// A Recorder writes a Session from what a player does: when its playhead moves and stops, and what it fetches.
// It never asks the player what it thinks has happened, so every kind of player is measured alike.
//
// While the session runs, the recorder notes only changes of state. Finish then works out which download was on the
// screen at each moment. The times that it is given must not go backwards.
type Recorder struct {
	Session
	// Changed, if set, is called after each change of state or of rate. It must not call back into the player.
	Changed func()
	// Traffic, if set, is likewise called as a request is sent, and as one for media arrives whole.
	// It is told which it was, and whether any request is open.
	Traffic func(arrived, open bool)

	updated         time.Duration // the end of the last span
	position        time.Duration // at that time
	played          time.Duration
	rate            float64 // at which the playhead moves unless paused; 0 while it waits for media
	paused, seeking bool

	detailed  bool
	open      int // requests
	busySince time.Duration
	initSize  origin.Size
	audio     []int // the segments of audio that have arrived
	// parts are the downloads of video that did not end, but whose chunks may have been played.
	parts []abr.Download
	// buffered is when each download went into the buffer, if that is not as it arrived.
	buffered []time.Duration

	firstSpans [4]Span // enough for a session with one stall
}

// Begin starts a session, and keeps its Attempts if it is detailed. room, if set, holds its downloads for as long as
// they fit. The recorder must not be copied after that.
func (r *Recorder) Begin(video *origin.Video, now time.Duration, detailed bool, room []abr.Download) {
	*r = Recorder{Session: Session{Video: video, Arrival: now, Downloads: room[:0]}, updated: now, detailed: detailed}
	r.Spans = r.firstSpans[:0]
}

// State is what playback is doing.
func (r *Recorder) State() State {
	switch {
	case r.paused:
		return Paused
	case r.rate > 0:
		return Playing
	case r.played == 0:
		return Starting
	case r.seeking:
		return Seeking
	}
	return Stalled
}

// Rate is the speed at which the playhead moves.
func (r *Recorder) Rate() float64 {
	if r.paused {
		return 0
	}
	return r.rate
}

// Position is where the playhead is now.
func (r *Recorder) Position(now time.Duration) time.Duration { return r.position + r.movedBy(now) }

// PlayedBy is the media that has been played by now.
func (r *Recorder) PlayedBy(now time.Duration) time.Duration { return r.played + r.movedBy(now) }

// TimeBy is the time that has been spent in a state by now.
func (r *Recorder) TimeBy(state State, now time.Duration) time.Duration {
	if r.State() == state && r.Ending == Open {
		return r.Time(state) + now - r.updated
	}
	return r.Time(state)
}

func (r *Recorder) movedBy(now time.Duration) time.Duration {
	if r.rate == 1 && !r.paused {
		return now - r.updated
	}
	return time.Duration(float64(now-r.updated) * r.Rate())
}

// advance brings the spans up to a time.
func (r *Recorder) advance(now time.Duration) {
	if now == r.updated {
		return
	}
	span := Span{State: r.State(), At: r.updated, Length: now - r.updated, Position: r.position, Played: r.movedBy(now)}
	r.Spans = extend(r.Spans, span)
	r.updated, r.position, r.played = now, r.position+span.Played, r.played+span.Played
}

// extend adds a span to a list, as part of the last one if it carries that on.
func extend(spans []Span, next Span) []Span {
	if len(spans) > 0 {
		last := &spans[len(spans)-1]
		sameRate := (last.Played == last.Length) == (next.Played == next.Length) &&
			(last.Played == last.Length || int(1000*last.Rate()+0.5) == int(1000*next.Rate()+0.5))
		continues := last.State != Playing || last.Level == next.Level && last.Position+last.Played == next.Position && sameRate
		if last.State == next.State && next.Length > 0 && continues {
			last.Length, last.Played = last.Length+next.Length, last.Played+next.Played
			return spans
		}
	}
	return append(spans, next)
}

// A transfer's end is rounded to a nanosecond, so a segment that is due just in time may be a few late.
// Such a gap is no stall, and counts as part of the playing before it.
const shortestStall = time.Microsecond

// Move says that the player has the media to play at a rate from now on, or with 0 that it waits for media.
func (r *Recorder) Move(now time.Duration, rate float64) {
	if rate == r.rate {
		return
	}
	r.advance(now)
	if last := len(r.Spans) - 1; last > 0 && r.Spans[last].State == Stalled && r.Spans[last].Length < shortestStall {
		r.Spans[last-1].Length += r.Spans[last].Length
		r.Spans = r.Spans[:last]
	}
	r.rate = rate
	r.seeking = r.seeking && rate == 0
	r.changed()
}

// SetPaused says that the viewer has paused or resumed.
func (r *Recorder) SetPaused(now time.Duration, paused bool) {
	if paused != r.paused {
		r.advance(now)
		r.paused = paused
		r.changed()
	}
}

// Seek says that the viewer has moved the playhead, which waits until the next Move.
// Before the first frame, that only chooses where to start.
func (r *Recorder) Seek(now, position time.Duration) {
	r.Jump(now, position)
	r.rate = 0
	if r.played > 0 {
		r.Seeks++
		r.seeking = true
		r.Spans = append(r.Spans, Span{State: Seeking, At: now, Position: position})
	}
	r.changed()
}

// Jump says that the player itself has moved the playhead, as over a gap. Any wait that follows is a stall.
func (r *Recorder) Jump(now, position time.Duration) {
	r.advance(now)
	r.position = position
}

func (r *Recorder) changed() {
	if r.Changed != nil {
		r.Changed()
	}
}

// Opened says that a request has been sent.
func (r *Recorder) Opened(now time.Duration) {
	if r.open == 0 {
		r.busySince = now
	}
	r.open++
	if r.Traffic != nil {
		r.Traffic(false, true)
	}
}

// Closed says that a request is no longer open. One for media must then be given to Add.
func (r *Recorder) Closed(now time.Duration) {
	r.open--
	if r.open == 0 {
		r.Busy += now - r.busySince
	}
}

// Add records a request for media that has ended. One that arrived whole is Kept; Finish finds those that were not.
func (r *Recorder) Add(a *Attempt) {
	r.Received += a.Received
	switch {
	case a.Result == Errored:
		r.Errors++
	case !a.Whole():
		if a.Result == Abandoned && a.Track == VideoTrack {
			r.Abandoned++
		}
		if a.Track == VideoTrack && a.Received > 0 && r.Video.IsChunked() {
			r.parts = append(r.parts, abr.Download{Index: a.Segment.Index, Level: a.Segment.Level, Size: a.Received})
		}
	case a.Track == VideoTrack || a.Track == File:
		r.Downloads = append(r.Downloads, abr.Download{})
		d := &r.Downloads[len(r.Downloads)-1] // filled in place, since copying a literal takes 4% of a session
		d.Index, d.Level, d.Size = a.Segment.Index, a.Segment.Level, a.Size
		d.Requested, d.FirstByte, d.Arrived = a.Requested+a.Idle, a.FirstByte+a.Idle, a.Ended
	case a.Track == AudioTrack:
		r.audio = append(r.audio, a.Segment.Index)
	default:
		r.initSize += a.Size
	}
	if r.detailed {
		r.Attempts = append(r.Attempts, *a)
	}
	if r.Traffic != nil && a.Whole() {
		r.Traffic(true, r.open > 0)
	}
}

// Buffered says that the latest download of a segment at a level has only now gone into the buffer, which then holds
// so much ahead of the playhead. It is for players that take time to append what has arrived.
func (r *Recorder) Buffered(now time.Duration, track Track, index, level int, buffer time.Duration) {
	for i, a := range slices.Backward(r.Attempts) {
		if a.Track == track && a.Whole() && a.Segment.Index == index && a.Segment.Level == level {
			r.Attempts[i].Buffer = buffer
			break
		}
	}
	for i, d := range slices.Backward(r.Downloads) {
		if track == VideoTrack && d.Index == index && d.Level == level {
			r.buffered = append(r.buffered, make([]time.Duration, max(0, i+1-len(r.buffered)))...)
			if r.buffered[i] == 0 {
				r.buffered[i] = now
			}
			return
		}
	}
}

// Finish completes the session, after its last request has been added.
func (r *Recorder) Finish(now time.Duration, why Ending) {
	r.advance(now)
	r.End, r.Ending = now, why
	versions := newVersions(r)
	r.Spans = versions.assignLevels(r.Spans)
	r.Wasted = r.Received - r.initSize - versions.playedSize - r.playedAudio()
	r.Replaced = versions.judge()
	r.audio, r.buffered = nil, nil
	r.changed()
}

// playedAudio is the size of the downloads of audio that were heard.
func (r *Recorder) playedAudio() (size origin.Size) {
	if r.audio == nil {
		return 0
	}
	first, previous := slices.Min(r.audio), -1
	copies := make([]int32, slices.Max(r.audio)+1-first)
	for _, index := range r.audio {
		copies[index-first]++
	}
	for i := range r.Spans {
		if r.Spans[i].State == Seeking {
			previous = -1
		}
		for index := range pieces(r.Video.Audio, &r.Spans[i]) {
			if k := index - first; index != previous && k >= 0 && k < len(copies) && copies[k] > 0 {
				copies[k]--
				size += r.Video.Audio.Size(index, 0)
			}
			previous = index
		}
	}
	return size
}
