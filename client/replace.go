package client

import (
	"fmt"

	"dashemu/client/abr"
)

// pickReplacement returns the segment to fetch at a level: a buffered one to fetch again, or else the next.
func (t *videoTrack) pickReplacement(level int) int {
	strategy := t.player.config.Replace
	if strategy == ReplaceByRule {
		return t.askRuleToReplace(level)
	}
	// A segment that plays sooner than this would seldom be replaced in time.
	soonest := t.player.position() + t.media.TypicalDuration()*3/2
	picked := t.next
	for index := t.next - 1; index >= t.state.First && t.media.Start(index) >= soonest; index-- {
		if t.version(index).Level < level {
			picked = index
			if strategy == ReplaceLatest {
				break
			}
		}
	}
	return picked
}

func (t *videoTrack) askRuleToReplace(level int) int {
	if t.next == t.first {
		return t.next
	}
	t.inRule = true
	rule, ok := t.player.config.Rule.(abr.Replacer)
	if !ok {
		panic(`it has no method Replace, so it cannot say what to replace; use "earliest" or "latest"`)
	}
	index, ok := rule.Replace(&t.state, level)
	switch {
	case !ok:
		index = t.next
	case t.loader != nil: // a real player may well fetch what it has, or what it is playing
	case index < 0 || index >= t.next:
		panic(fmt.Sprintf("it would replace segment %d, but only 0 to %d have arrived", index, t.next-1))
	case t.hasBegun(index):
		panic(fmt.Sprintf("it would replace segment %d, which has begun to play", index))
	case t.version(index).Level == level:
		panic(fmt.Sprintf("it would replace segment %d at level %d, which it has already", index, level))
	}
	t.inRule = false
	return index
}

func (t *videoTrack) hasBegun(index int) bool { return t.player.position() > t.media.Start(index) }
