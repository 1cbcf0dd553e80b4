package browser

import (
	"slices"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/origin"
	"dashemu/origin/media"
)

// A record builds a session from what passes over the network and the screen. It never asks the player.
type record struct {
	client.Session
	attempts []client.Attempt
	// versions has, by segment, the attempt that is or would be played.
	versions map[int]int
	arrivals []abr.Download // of video, in order

	rate    float64 // at which the playhead moves
	started bool
	updated time.Duration
}

func newRecord(video *origin.Video, now time.Duration) *record {
	return &record{Session: client.Session{Video: video, Arrival: now}, versions: map[int]int{}, updated: now}
}

// advance counts the time since the last call as startup, playing or a stall.
func (r *record) advance(now time.Duration) {
	elapsed := now - r.updated
	switch last := len(r.Stalls) - 1; {
	case elapsed == 0:
	case r.rate > 0:
		r.started = true
		r.Played += time.Duration(float64(elapsed) * r.rate)
	case !r.started:
		r.Startup += elapsed
	case last >= 0 && r.Stalls[last].Position == r.Played:
		r.Stalls[last].Length += elapsed
	default:
		r.Stalls = append(r.Stalls, client.Stall{At: r.updated, Position: r.Played, Length: elapsed})
	}
	r.updated = now
}

// isNew reports whether a file is a segment of the video that has not arrived before.
func (r *record) isNew(f media.File) bool {
	_, arrived := r.versions[f.Index]
	return f.Kind == media.Media && !f.Audio && !arrived
}

// add notes a request that has ended.
func (r *record) add(a client.Attempt) {
	r.Received += a.Received
	if a.Result == client.Abandoned && a.Track == client.VideoTrack {
		r.Abandoned++
	}
	if a.Whole() && a.Track == client.VideoTrack {
		r.arrivals = append(r.arrivals, downloadOf(a))
		if _, ok := r.versions[a.Segment.Index]; ok {
			a.Result = client.TooLate // unless it is appended in time
		} else {
			r.versions[a.Segment.Index] = len(r.attempts)
		}
	}
	r.attempts = append(r.attempts, a)
}

func downloadOf(a client.Attempt) abr.Download {
	return abr.Download{
		Level: a.Segment.Level, Size: a.Size, Requested: a.Requested, FirstByte: a.FirstByte, Arrived: a.Ended,
	}
}

// throughput is what the model player would report of the same downloads.
func (r *record) throughput() origin.Rate {
	return (&abr.State{History: r.arrivals}).Throughput()
}

// appended finds the download from which frames came, by their time and their picture's size.
func (r *record) appended(frames appended, buffer time.Duration) {
	video, track := r.Video, client.VideoTrack
	if !frames.video {
		video, track = r.Video.Audio, client.AudioTrack
	}
	if video == nil {
		return
	}
	index := video.IndexAt((frames.start + frames.end) / 2)
	for i := len(r.attempts) - 1; i >= 0; i-- {
		a := &r.attempts[i]
		if a.Track != track || !a.Whole() || a.Segment.Index != index {
			continue
		}
		if frames.video && media.Picture(a.Segment.Level).Height != frames.height {
			continue
		}
		a.Buffer = buffer
		if earlier := r.versions[index]; frames.video && earlier != i && !frames.late {
			r.attempts[earlier].Result = client.Replaced
			a.Result = client.Kept
			r.versions[index] = i
			r.Replacements = append(r.Replacements, index)
		}
		return
	}
}

// finish completes the session, after its last request has been added.
func (r *record) finish(now time.Duration, why client.Ending, detailed bool) {
	r.advance(now)
	r.End, r.Ending = now, why
	for index := range r.Video.Segments() {
		if i, ok := r.versions[index]; ok {
			a := r.attempts[i]
			r.Downloads = append(r.Downloads, downloadOf(a))
			if detailed {
				r.Details = append(r.Details, client.Detail{Response: a.Response, Buffer: a.Buffer})
			}
		}
	}
	r.countFrozenEndAsStall()
	r.countAncillary()
	if detailed {
		r.Attempts = r.attempts
	}
	r.attempts, r.arrivals = nil, nil
	r.versions = nil
}

// countFrozenEndAsStall deals with a session that ends after its sound has played on into a segment that never came.
// That time has no level, so it cannot count as played.
func (r *record) countFrozenEndAsStall() {
	pictures := r.Video.Start(len(r.Downloads))
	frozen := r.Played - pictures
	if frozen <= 0 {
		return
	}
	r.Played = pictures
	first := slices.IndexFunc(r.Stalls, func(s client.Stall) bool { return s.Position >= pictures })
	if first >= 0 {
		for _, s := range r.Stalls[first:] {
			frozen += s.Length
		}
		r.Stalls = r.Stalls[:first]
	}
	r.Stalls = append(r.Stalls, client.Stall{At: r.End - frozen, Position: pictures, Length: frozen})
}

func (r *record) countAncillary() {
	heard := map[int]bool{}
	for _, a := range r.attempts {
		switch index := a.Segment.Index; {
		case a.Track == client.VideoInit || a.Track == client.AudioInit:
			r.Ancillary += a.Received
		case a.Track == client.AudioTrack && a.Whole() && !heard[index] && r.Video.Audio.Start(index) < r.Played:
			heard[index] = true
			r.Ancillary += a.Size
		}
	}
}
