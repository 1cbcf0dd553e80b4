package abr

import (
	"dashemu/internal/step"
	"dashemu/origin"
)

// stepwise is the client of Kiani Mehr and Medhi: it climbs one level a segment
// while the throughput of its last ten allows, and drops at once.
//
// The paper only calls its rule "throughput-based and buffer-based". This is that of the authors' public client, in
// which the buffer only delays requests once it holds more than ten segments. A test matches their recorded decisions.
// Below the top level's threshold their client falls to level 0, which looks like a slip. We drop to the
// highest level that has the headroom, and fall_to_lowest restores theirs.
type stepwise struct{ step.Rule }

func (a stepwise) New(s Session) Rule { return stepRule{a.Rule, s.Video} }

type stepRule struct {
	step.Rule
	video *origin.Video
}

func (r stepRule) Choose(s *State) int {
	if len(s.History) == 0 {
		return 0
	}
	return step.Next(r.Rule, r.video.Bitrate, r.video.Top(), s.Previous(), s.Throughput())
}
