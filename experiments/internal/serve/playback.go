package serve

import (
	"maps"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/experiments/result"
	"dashemu/origin"
	"dashemu/origin/media"
)

// playback estimates what a viewer saw from what their player fetched, which is all that a server knows.
type playback struct {
	video    *origin.Video
	pictures map[int]time.Duration // when each segment of the video first arrived
	sound    map[int]time.Duration // the same for the audio
	// downloads has the first arrival of each segment of the video at each level, in order.
	downloads []client.Attempt
}

func (p *playback) arrived(file media.File, now time.Duration) {
	if p.pictures == nil {
		p.pictures, p.sound = map[int]time.Duration{}, map[int]time.Duration{}
	}
	first := p.pictures
	if file.Audio {
		first = p.sound
	}
	if _, again := first[file.Index]; !again {
		first[file.Index] = now
	}
	segment := origin.Segment{Index: file.Index, Level: file.Level}
	if !file.Audio && !slices.ContainsFunc(p.downloads, func(a client.Attempt) bool { return a.Segment == segment }) {
		p.downloads = append(p.downloads, client.Attempt{Response: origin.Response{Segment: segment}, Ended: now})
	}
}

// level is that of the latest version of a segment, or -1.
func (p *playback) level(index int) int {
	for _, a := range slices.Backward(p.downloads) {
		if a.Segment.Index == index {
			return a.Segment.Level
		}
	}
	return -1
}

// ready is when a segment could first be played: it had arrived, and so had the sound at its middle, if that ever did.
func (p *playback) ready(index int) time.Duration {
	at := p.pictures[index]
	if audio := p.video.Audio; audio != nil {
		at = max(at, p.sound[audio.IndexAt(p.video.Start(index)+p.video.Duration(index)/2)])
	}
	return at
}

// estimate plays the segments in order, each as soon as it is ready and the one before has ended. A wait that is
// still going on at the session's end counts as a stall. It returns nil if no segment arrived.
func (p *playback) estimate(start, end time.Duration) *result.ServedPlayback {
	indexes := slices.Sorted(maps.Keys(p.pictures))
	if len(indexes) == 0 {
		return nil
	}
	var r client.Recorder
	r.Begin(p.video, start, false, nil)
	for i := range p.downloads {
		r.Add(&p.downloads[i])
	}
	now := start
	for _, index := range indexes {
		r.Jump(now, p.video.Start(index))
		now = max(now, p.ready(index))
		r.Move(now, 1)
		now += p.video.Duration(index)
		r.Move(now, 0)
	}
	if indexes[len(indexes)-1] < p.video.Segments()-1 {
		now = max(now, end)
	}
	r.Finish(now, client.Finished)
	switches, _ := r.Switches()
	return &result.ServedPlayback{
		Segments: len(indexes), Startup: r.Startup().Seconds(), Stalls: len(r.Stalls()), Stalled: r.Stalled().Seconds(),
		Switches: switches, BitrateKbps: r.Bitrate().Kbps(),
	}
}
