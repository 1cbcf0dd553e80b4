package client

import (
	"fmt"
	"slices"

	"dashemu/client/abr"
	"dashemu/origin"
)

// A replacer fetches buffered segments again at a higher level.
type replacer struct {
	track *videoTrack
	// history is every download in order of arrival. The session keeps only each segment's last version.
	history []abr.Download
}

// pick returns the segment to fetch at a level: one to replace, or else the next.
func (r *replacer) pick(level int) int {
	t := r.track
	s := &t.player.session
	strategy := t.player.config.Replace
	if strategy == ReplaceByRule {
		return r.askRule(level)
	}
	// A segment that plays sooner than this would seldom be replaced in time.
	soonest := s.Played + t.video.TypicalDuration()*3/2
	picked := t.next()
	for index := t.next() - 1; index >= 0 && t.video.Start(index) >= soonest; index-- {
		if s.Downloads[index].Level < level {
			picked = index
			if strategy == ReplaceLatest {
				break
			}
		}
	}
	return picked
}

func (r *replacer) askRule(level int) int {
	t := r.track
	if t.next() == 0 {
		return 0
	}
	t.inRule = true
	rule, ok := t.player.config.Rule.(abr.Replacer)
	if !ok {
		panic(`it has no method Replace, so it cannot say what to replace; use "earliest" or "latest"`)
	}
	index, ok := rule.Replace(&t.state, level)
	switch {
	case !ok:
		index = t.next()
	case index < 0 || index >= t.next():
		panic(fmt.Sprintf("it would replace segment %d, but only 0 to %d have arrived", index, t.next()-1))
	case r.hasBegun(index):
		panic(fmt.Sprintf("it would replace segment %d, which has begun to play", index))
	case t.player.session.Downloads[index].Level == level:
		panic(fmt.Sprintf("it would replace segment %d at level %d, which it has already", index, level))
	}
	t.inRule = false
	return index
}

func (r *replacer) hasBegun(index int) bool {
	return r.track.player.session.Played > r.track.video.Start(index)
}

// arrived puts a segment's new version in the old one's place, if that has not begun to play.
func (r *replacer) arrived(response *origin.Response) {
	t := r.track
	p := t.player
	s := &p.session
	var download abr.Download
	fillDownload(&download, response, t.request.sent, t.endedAt)
	r.history = append(r.history, download)
	if r.hasBegun(t.index) {
		t.request.log(response, TooLate)
		return
	}
	s.Downloads[t.index] = download
	s.Replacements = append(s.Replacements, t.index)
	if p.config.Detailed {
		s.Details[t.index] = Detail{*response, p.playback.buffer()}
		markReplaced(s.Attempts, t.index)
	}
	t.request.log(response, Kept)
}

func markReplaced(attempts []Attempt, index int) {
	for i, a := range slices.Backward(attempts) {
		if a.Track == VideoTrack && a.Result == Kept && a.Segment.Index == index {
			attempts[i].Result = Replaced
			return
		}
	}
}
