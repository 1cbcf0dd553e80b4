package media

import (
	"net/url"
	"strconv"
	"time"

	"dashemu/origin"
)

// clockName is the file from which players of a live MPD take the time.
const clockName = "time"

// A Visit is one player's view of a presentation, on which the text of its manifests depends.
type Visit struct {
	// Folder is the URL of the folder from which the player fetches, with its final slash.
	Folder string
	// Epoch is the date at which the run's clock showed 0, and Began when the player came.
	Epoch time.Time
	Began time.Duration
	// Target is the latency to recommend for a live video.
	Target time.Duration

	zero    time.Duration
	playing bool // it has asked for media
}

// A moment is when, and for whom, a manifest is written.
type moment struct {
	Visit
	now    time.Duration
	prefix string // before each path
}

func (m moment) date(at time.Duration) string {
	return m.Epoch.Add(at).UTC().Format("2006-01-02T15:04:05.000Z")
}

func (m moment) clock() string { return m.date(m.now) }

// manifest returns a text file that is yet to be written. of is the track with which it changes, if any.
func (p *Presentation) manifest(contentType string, text func(moment) string, of *track, level int) File {
	f := File{Kind: Manifest, ContentType: contentType, text: text}
	if of != nil && of.Live != nil {
		f.Refresh, f.track = new(of.Refresh(level)), of
	}
	return f
}

// WrittenAt returns a manifest as the origin wrote it at a time.
func (f File) WrittenAt(now time.Duration) File {
	f.moment.now = now
	f.Head = []byte(f.text(f.moment))
	f.Size = len(f.Head)
	return f
}

// Take must be given each file that the player asks for, with the request's query. It returns
// the player's own version, in which any path follows a prefix.
func (v *Visit) Take(f File, query url.Values, prefix string, now time.Duration) File {
	if f.Kind != Manifest {
		v.playing = v.playing || f.Kind == Media
		return f
	}
	f.moment = moment{Visit: *v, prefix: prefix}
	if f.Refresh != nil && f.Refresh.Level != origin.AnyLevel {
		if !f.Audio {
			v.zero = f.track.Start(f.track.oldestListed(v.Began, v.Target))
		}
		f.Refresh.After = f.track.blocksUntil(query, now, v.Target)
		now = max(now, f.Refresh.After)
	}
	return f.WrittenAt(now)
}

// Zero is the position in the video at which the player's timeline begins. Players of live HLS put that
// at the start of their first playlist, which is why playlists slide only once a player has asked for media.
func (v *Visit) Zero() time.Duration { return v.zero }

// oldestListed is the first segment of a live playlist. The window has room for the target, and for a stall as long.
func (t *track) oldestListed(now, target time.Duration) int {
	const shortestWindow = 20 * time.Second
	window := max(shortestWindow, 2*target+3*t.SegmentDuration())
	return t.IndexAt(min(t.Live.Edge(now), t.Length()) - window)
}

// blocksUntil is when a playlist will have the segment or part that a blocking reload names, or 0.
// Servers do not wait for what is over two segments away.
func (t *track) blocksUntil(query url.Values, now, target time.Duration) time.Duration {
	index, err := strconv.Atoi(query.Get("_HLS_msn"))
	if err != nil || !t.IsChunked() || index < 0 || index > t.IndexAt(t.Live.Edge(now))+2 {
		return 0
	}
	end := t.Length() + t.partsLast(target) // of the playlist
	part, err := strconv.Atoi(query.Get("_HLS_part"))
	switch {
	case index >= t.Segments():
	case err != nil || part < 0:
		end = t.Start(index + 1)
	case part < t.Parts(index):
		end = t.PartEnd(index, part+1)
	case index+1 < t.Segments(): // a part beyond the last stands for the next segment's first
		end = t.PartEnd(index+1, 1)
	}
	return max(0, end-t.Live.Past)
}
