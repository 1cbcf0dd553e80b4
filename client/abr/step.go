package abr

import (
	"dashemu/internal/step"
	"dashemu/origin"
)

// stepwise is the client of Kiani Mehr and Medhi: it climbs one level a segment
// while the throughput of its last ten allows, and drops at once.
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
