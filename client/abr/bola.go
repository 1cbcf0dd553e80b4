package abr

import "math"

// bola maximises utility per bit, discounted by the buffer level (Spiteri,
// Urgaonkar and Sitaraman, INFOCOM 2016). This is Sabre's form, which climbs
// at most one level above what the throughput sustains.
type bola struct {
	GP    float64 `key:"gp" above:"0" help:"Weight of avoiding stalls against utility (γp)"`
	Basic bool    `key:"basic" help:"Aim at the whole buffer even near the video's ends (Sabre's -ab)"`
}

func (b bola) New(s Session) Rule {
	r := &bolaRule{basic: b.Basic, maxBuffer: s.MaxBuffer.Seconds(), estimate: newEstimator(s.Video)}
	r.utility = make([]float64, len(s.Video.Levels))
	for level := range r.utility {
		r.utility[level] = math.Log(float64(s.Video.Bitrate(level)/s.Video.Bitrate(0))) + b.GP
	}
	return r
}

type bolaRule struct {
	basic     bool
	maxBuffer float64
	utility   []float64 // with γp added
	estimate  estimator
	previous  int
}

func (r *bolaRule) Choose(s *State) int {
	if len(s.History) == 0 {
		return 0
	}
	r.estimate.update(s.History)
	level := r.byBuffer(s)
	if level > r.previous {
		if sustainable := r.estimate.sustainable(1); level > sustainable {
			level = max(r.previous, sustainable+1)
		}
	}
	r.previous = level
	return level
}

func (r *bolaRule) byBuffer(s *State) int {
	video, segment := r.estimate.video, r.estimate.segment
	target := r.maxBuffer
	if !r.basic {
		fromAnEnd := float64(min(s.Index, video.Segments()-s.Index))
		target = min(target, segment*max(3, fromAnEnd/2))
	}
	v := (target - segment) / r.utility[video.Top()]
	buffer := s.Buffer.Seconds()
	best, bestScore := 0, math.Inf(-1)
	for level, utility := range r.utility {
		if score := (v*utility - buffer) / float64(video.Bitrate(level)); score > bestScore {
			best, bestScore = level, score
		}
	}
	return best
}
