package abr

import (
	"math"
	"slices"
)

// bola maximises utility per bit, discounted by the buffer level (Spiteri,
// Urgaonkar and Sitaraman, INFOCOM 2016). This is Sabre's form, which climbs
// at most one level above what the throughput sustains.
type bola struct {
	GP    float64 `key:"gp" above:"0" help:"Weight of avoiding stalls against utility (γp)"`
	Basic bool    `key:"basic" help:"Aim at the whole buffer even near the video's ends (Sabre's -ab)"`
}

func (b bola) New(s Session) Rule { return new(bolaRule).start(b, s) }

// start readies a rule where it lies.
func (r *bolaRule) start(b bola, s Session) *bolaRule {
	*r = bolaRule{basic: b.Basic, maxBuffer: s.MaxBuffer.Seconds(), estimate: newEstimator(s.Video)}
	// The score of a level is (V·utility − buffer) / bitrate. Utility is concave,
	// so each level's score passes the one's below at a higher buffer than the last.
	utility := func(level int) float64 { return math.Log(float64(s.Video.Bitrate(level)/s.Video.Bitrate(0))) + b.GP }
	r.steps = slices.Grow(r.room[:0], s.Video.Top())[:s.Video.Top()]
	below, top := utility(0), utility(s.Video.Top())
	for level := range r.steps {
		low, high, above := float64(s.Video.Bitrate(level)), float64(s.Video.Bitrate(level+1)), utility(level+1)
		r.steps[level], below = (below*high-above*low)/(high-low)/top, above
	}
	return r
}

type bolaRule struct {
	basic     bool
	maxBuffer float64
	steps     []float64 // the share of the usable buffer above which each level gives way
	estimate  estimator
	previous  int
	room      [9]float64 // for most ladders' steps, which spares a cache miss
}

func (r *bolaRule) Choose(s *State) int {
	if len(s.History) == 0 {
		return 0
	}
	level := r.byBuffer(s)
	if level > r.previous {
		r.estimate.update(s.History)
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
		fromAnEnd := min(s.Index, video.Segments()-s.Index)
		if near := segment * float64(max(6, fromAnEnd)) / 2; near < target {
			target = near
		}
	}
	best, buffer := 0, float64(s.Buffer)/1e9
	for level, step := range r.steps {
		if buffer > step*(target-segment) {
			best = level + 1
		}
	}
	return best
}
