package abr

import (
	"fmt"
	"time"

	"dashemu/origin"
)

// bba is BBA-0 (Huang et al., SIGCOMM 2014). A straight line maps the buffer
// to a rate: the lowest within the reservoir, the highest above the cushion.
// The level holds until that rate crosses a neighbouring level's.
type bba struct {
	Reservoir *time.Duration `key:"reservoir" min:"0s" help:"Buffer up to which the lowest level is used; by default 37.5% of the buffer less one segment"`
	Cushion   *time.Duration `key:"cushion" above:"0s" help:"Buffer over which the rate climbs to the highest; by default 52.5% of the same"`
}

// zones scales the paper's 90 s and 126 s of a 240 s buffer. A decision never
// sees more than the buffer less the segment that it is about to fetch.
func (b bba) zones(s Session) (reservoir, cushion time.Duration) {
	usable := s.MaxBuffer - s.Video.TypicalDuration()
	reservoir, cushion = usable/240*90, usable/240*126
	if b.Reservoir != nil {
		reservoir = *b.Reservoir
	}
	if b.Cushion != nil {
		cushion = *b.Cushion
	}
	return reservoir, cushion
}

func (b bba) Check(s Session) error {
	if b.Reservoir != nil && *b.Reservoir >= s.MaxBuffer {
		return fmt.Errorf("a reservoir of %v fills the whole buffer of %v, so the level could never rise",
			*b.Reservoir, s.MaxBuffer)
	}
	return nil
}

func (b bba) New(s Session) Rule {
	reservoir, cushion := b.zones(s)
	return bbaRule{s.Video, reservoir, cushion}
}

type bbaRule struct {
	video              *origin.Video
	reservoir, cushion time.Duration
}

func (r bbaRule) Choose(s *State) int {
	v := r.video
	switch {
	case s.Buffer <= r.reservoir:
		return 0
	case s.Buffer >= r.reservoir+r.cushion:
		return v.Top()
	}
	rate := v.Bitrate(0) + (v.Bitrate(v.Top())-v.Bitrate(0))*origin.Rate(s.Buffer-r.reservoir)/origin.Rate(r.cushion)
	level := s.Previous()
	for level < v.Top() && v.Bitrate(level+1) < rate {
		level++
	}
	for level > 0 && v.Bitrate(level-1) > rate {
		level--
	}
	return level
}
