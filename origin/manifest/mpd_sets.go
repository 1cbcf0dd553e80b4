package manifest

import (
	"cmp"
	"slices"
	"strings"
)

// An adaptationSet is the representations of one kind that a file lists together.
type adaptationSet []*element

// mainTracks returns the video representations of a period's main content, in all
// their encodings, and the first representation of its main audio, or nil.
func (r *reader) mainTracks(period *element) (video []*element, audio *element) {
	var sets []adaptationSet
	var sounds []*element
	for _, written := range period.Sets {
		parent := written.within(period)
		var set adaptationSet
		for _, representation := range written.Representations {
			switch e := representation.within(parent); {
			case e.kind() == "video" && !e.trickMode:
				set = append(set, e)
			case e.kind() == "audio" && r.Options.Audio:
				sounds = append(sounds, e)
			case e.kind() == "audio":
				r.notef(`audio is left out; catalog.audio = "manifest" streams it`)
			default:
				r.notef("text, image and trick-mode tracks are left out")
			}
		}
		if set != nil {
			sets = append(sets, set)
		}
	}
	if sounds != nil {
		audio = narrow(sounds, func(e *element) bool { return e.role == "" })[0]
	}
	if sets == nil {
		return nil, audio
	}
	all := slices.Concat(r.withoutRivals(r.mainContent(sets))...)
	video = narrow(all, func(e *element) bool { return e.PlayoutRate <= 1 })
	if len(video) < len(all) {
		r.notef("text, image and trick-mode tracks are left out")
	}
	return video, audio
}

// mainContent keeps the sets that show what the first with the main role does.
func (r *reader) mainContent(sets []adaptationSet) []adaptationSet {
	candidates := narrow(sets, func(s adaptationSet) bool { return s[0].role == "" })
	first := narrow(candidates, func(s adaptationSet) bool { return s[0].declaredMain })[0][0]
	kept := narrow(sets, func(s adaptationSet) bool {
		language, firstLanguage := s[0].spokenLanguage(), first.spokenLanguage()
		sameLanguage := language == firstLanguage || language == "" || firstLanguage == ""
		return s[0].role == first.role && s[0].viewpoint == first.viewpoint && sameLanguage
	})
	if len(kept) < len(sets) {
		r.notef("video with another role, viewpoint or language than the main one is left out")
	}
	return kept
}

func (e *element) spokenLanguage() string {
	if language := strings.ToLower(e.Language); language != "und" {
		return language
	}
	return ""
}

// withoutRivals drops sets that offer a second ladder like an earlier set's. Packagers
// split one ladder over sets, by resolution or a level in each, but not so that they overlap.
func (r *reader) withoutRivals(sets []adaptationSet) []adaptationSet {
	first := map[encoding]adaptationSet{}
	var kept []adaptationSet
	for _, set := range sets {
		ladder := first[set[0].encoding()]
		if ladder == nil && len(set) > 1 && len(set) <= maxLevels {
			first[set[0].encoding()] = set
		}
		if ladder != nil && len(set) > 1 && !set[0].switchable && !ladder[0].switchable && set.overlaps(ladder) {
			r.warnf("several adaptation sets hold a ladder of the same kind, and only the first is used")
			continue
		}
		kept = append(kept, set)
	}
	return kept
}

// overlaps reports whether two sets share a picture size and a range of bitrates.
func (s adaptationSet) overlaps(other adaptationSet) bool {
	byBandwidth := func(a, b *element) int { return cmp.Compare(a.Bandwidth, b.Bandwidth) }
	below := func(a, b adaptationSet) bool {
		return slices.MaxFunc(a, byBandwidth).Bandwidth < slices.MinFunc(b, byBandwidth).Bandwidth
	}
	sharesSize := slices.ContainsFunc(s, func(a *element) bool {
		return slices.ContainsFunc(other, func(b *element) bool { return a.Height == b.Height })
	})
	return sharesSize && !below(s, other) && !below(other, s)
}
