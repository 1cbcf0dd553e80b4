package serve

import (
	"maps"
	"slices"
	"time"

	"dashemu/experiments/result"
	"dashemu/origin"
	"dashemu/origin/media"
)

// playback estimates what a viewer saw from what their player fetched, which is all that a server knows.
type playback struct {
	video    *origin.Video
	versions map[int][]version     // of each segment of the video, in order of arrival
	sound    map[int]time.Duration // when each segment of the audio first arrived
}

type version struct {
	at    time.Duration
	level int
}

func (p *playback) arrived(file media.File, now time.Duration) {
	if p.versions == nil {
		p.versions = map[int][]version{}
		p.sound = map[int]time.Duration{}
	}
	if file.Audio {
		if _, again := p.sound[file.Index]; !again {
			p.sound[file.Index] = now
		}
		return
	}
	versions := p.versions[file.Index]
	if !slices.ContainsFunc(versions, func(v version) bool { return v.level == file.Level }) {
		p.versions[file.Index] = append(versions, version{now, file.Level})
	}
}

// levelAt is the level of the latest version of a segment that had arrived by a time, or -1.
func (p *playback) levelAt(index int, t time.Duration) int {
	level := -1
	for _, v := range p.versions[index] {
		if v.at <= t {
			level = v.level
		}
	}
	return level
}

// ready is when a segment could first be played: it had arrived, and so had the sound at its middle, if that ever did.
func (p *playback) ready(index int) time.Duration {
	at := p.versions[index][0].at
	if audio := p.video.Audio; audio != nil {
		at = max(at, p.sound[audio.IndexAt(p.video.Start(index)+p.video.Duration(index)/2)])
	}
	return at
}

// estimate plays the segments in order, each as soon as it is ready and the one before has ended. A wait that is
// still going on at the session's end counts as a stall. It returns nil if no segment arrived.
func (p *playback) estimate(start, end time.Duration) *result.ServedPlayback {
	indexes := slices.Sorted(maps.Keys(p.versions))
	if len(indexes) == 0 {
		return nil
	}
	now := p.ready(indexes[0])
	e := &result.ServedPlayback{Segments: len(indexes), Startup: (now - start).Seconds()}
	waitUntil := func(t time.Duration) {
		if t > now {
			e.Stalls++
			e.Stalled += (t - now).Seconds()
			now = t
		}
	}
	var kilobits, seconds float64
	previous := p.levelAt(indexes[0], now)
	for _, index := range indexes {
		waitUntil(p.ready(index))
		level := p.levelAt(index, now)
		if level != previous {
			e.Switches++
		}
		previous = level
		duration := p.video.Duration(index)
		kilobits += p.video.Bitrate(level).Kbps() * duration.Seconds()
		seconds += duration.Seconds()
		now += duration
	}
	if indexes[len(indexes)-1] < p.video.Segments()-1 {
		waitUntil(end)
	}
	e.BitrateKbps = kilobits / seconds
	return e
}
