package abr

import (
	"math"
	"time"

	"dashemu/engine"
)

// bola maximises utility per bit, discounted by the buffer level (Spiteri,
// Urgaonkar and Sitaraman, INFOCOM 2016). This is Sabre's form, which climbs
// at most one level above what the throughput sustains.
type bola struct {
	GP    float64 `key:"gp" above:"0" help:"Weight of avoiding stalls against utility (γp)"`
	Basic bool    `key:"basic" help:"Aim at the whole buffer even near the video's ends (Sabre's -ab)"`
}

func (b bola) New(s Session) Rule {
	r := newBolaRule(b, s)
	return &r
}

type bolaRule struct {
	basic     bool
	maxBuffer float64
	objective bolaObjective
	// usable is the buffer that the last decision aimed at, less one segment.
	usable float64
	// thresholds has the share of usable above which each level gives way to the next.
	thresholds []float64
	estimate   estimator
	previous   int
}

func newBolaRule(b bola, s Session) bolaRule {
	video := s.Video
	objective := bolaObjective{video: video, gp: b.GP, utilities: make([]float64, len(video.Levels))}
	for level := range video.Levels {
		objective.utilities[level] = math.Log(float64(video.Bitrate(level) / video.Bitrate(0)))
	}
	worth := func(level int) float64 { return objective.utilities[level] + b.GP }
	// Utility is concave, so each level's score passes the one's below at a higher buffer than the last.
	thresholds := make([]float64, video.Top())
	for level := range thresholds {
		low, high := float64(video.Bitrate(level)), float64(video.Bitrate(level+1))
		thresholds[level] = (worth(level)*high - worth(level+1)*low) / (high - low) / worth(video.Top())
	}
	return bolaRule{
		basic: b.Basic, maxBuffer: s.MaxBuffer.Seconds(), thresholds: thresholds,
		objective: objective, estimate: newEstimator(video),
	}
}

func (r *bolaRule) Choose(s *State) int {
	if len(s.History) == 0 {
		return 0
	}
	r.usable = r.target(s.Index) - r.estimate.segment
	level := r.byBuffer(float64(s.Buffer) / 1e9)
	if level > r.previous {
		r.estimate.update(s.History)
		if sustainable := r.estimate.sustainable(1); level > sustainable {
			level = max(r.previous, sustainable+1)
		}
	}
	r.previous = level
	return level
}

// target is the buffer to aim at, which is smaller near the video's ends.
func (r *bolaRule) target(index int) float64 {
	if r.basic {
		return r.maxBuffer
	}
	fromAnEnd := min(index, r.estimate.video.Segments()-index)
	if near := r.estimate.segment * float64(max(6, fromAnEnd)) / 2; near < r.maxBuffer {
		return near
	}
	return r.maxBuffer
}

func (r *bolaRule) byBuffer(buffer float64) int {
	best := 0
	for level, threshold := range r.thresholds {
		if buffer > threshold*r.usable {
			best = level + 1
		}
	}
	return best
}

// Abandon implements Abandoner. Basic BOLA never abandons.
func (r *bolaRule) Abandon(p *Progress) bool {
	o := &r.objective
	o.v = 1000 * r.usable / (o.utilities[o.video.Top()] + o.gp)
	buffer := milliseconds(p.Buffer)
	if r.basic || buffer > o.maxBuffer(p.Level) {
		return false
	}
	level, ok := o.betterThanFinishing(p, buffer, float64(p.Size-p.Received))
	if ok {
		r.previous = level
	}
	return ok
}

func (r *bolaRule) Keeps(p *Progress) time.Duration {
	if r.basic {
		return engine.Never
	}
	return p.Buffer - engine.Seconds(r.objective.abandonsBelow(p)/1000)
}
