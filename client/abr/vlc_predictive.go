package abr

import (
	"fmt"
	"math"
	"time"
)

// vlcPredictive follows the predictive logic of the VLC player. It starts at
// the top, and then scales an average of the download rate by how full the
// buffer is. VLC averages its audio stream's rate; this has only the video's.
//
// It averages download rates as W ← α·W + (1 − α)·rate, with α = 0.33 × the range of the last ten ÷ the sum of their
// changes. Let f be the buffer over target and A the larger of W and the last bitrate. It takes the highest level below
// A if f > 0.8, below A·f if f ≤ 0.5, and otherwise stays.
type vlcPredictive struct {
	Target time.Duration `key:"target" above:"0s" help:"The buffer level that counts as full"`
	Eager  int           `key:"eager" min:"1" help:"First decisions that take the top level"`
}

// Above the first share of the target it may climb, and below the second it falls.
const ampleBuffer, lowBuffer = 0.8, 0.5

func (v vlcPredictive) Check(s Session) error {
	needs := time.Duration(ampleBuffer*float64(v.Target)) + s.Video.TypicalDuration()
	if s.MaxBuffer <= needs && s.Video.Live == nil {
		return Warning(fmt.Sprintf("vlc-predictive needs a buffer above %v ever to climb, and has %v", needs, s.MaxBuffer))
	}
	return nil
}

func (v vlcPredictive) New(s Session) Rule {
	if s.Video.Live != nil { // whose buffer is as full as it can be at a decision
		v.Target = min(v.Target, max(1, s.MaxBuffer-s.Video.TypicalDuration()))
	}
	return &vlcRule{vlcPredictive: v, session: s}
}

type vlcRule struct {
	vlcPredictive
	session Session
	seen    int
	average float64
}

// update forgets faster the more the last ten rates have zigzagged.
func (r *vlcRule) update(history []Download) {
	for ; r.seen < len(history); r.seen++ {
		var high, path, previous float64
		low := math.Inf(1)
		for i, d := range history[max(0, r.seen-9) : r.seen+1] {
			rate := float64(d.Throughput())
			if i > 0 {
				path += math.Abs(rate - previous)
			}
			low, high = min(low, rate), max(high, rate)
			previous = rate
		}
		keep := 0.5
		if path > 0 {
			keep = 0.33 * (high - low) / path
		}
		r.average = keep*r.average + (1-keep)*previous
	}
}

func (r *vlcRule) Choose(s *State) int {
	video := r.session.Video
	r.update(s.History)
	fill, budget := float64(s.Buffer)/float64(r.Target), max(r.average, float64(video.Bitrate(s.Previous())))
	switch {
	case s.Index-s.First < r.Eager:
		return video.Top()
	case fill <= lowBuffer:
		budget *= fill
	case fill <= ampleBuffer:
		return s.Previous()
	}
	level := video.Top()
	for level > 0 && float64(video.Bitrate(level)) >= budget {
		level--
	}
	return level
}
