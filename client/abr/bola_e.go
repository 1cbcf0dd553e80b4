package abr

import (
	"math"
	"time"

	"dashemu/origin"
)

// bolaE is BOLA-E (Spiteri, Sitaraman and Sparacio, MMSys 2018), as in Sabre. It
// adds a placeholder to the buffer that BOLA sees. The placeholder stands for media
// that the player could have had, so the rule starts at the level that the throughput
// sustains, and does not fall because the player was idle.
type bolaE struct{}

func (bolaE) New(s Session) Rule {
	r := newBolaERule(s)
	return &r
}

// BOLA-E keeps the lowest level up to this buffer, and wants so much more for each level.
const bolaEMinimumBuffer, bolaEBufferPerLevel = 10.0, 2.0 // seconds

type bolaERule struct {
	objective bolaObjective
	estimate  estimator
	margin    bufferMargin

	started     bool
	placeholder float64 // seconds
	abandonedTo int     // the level for which the last download was given up
	pause       time.Duration
}

func newBolaERule(s Session) bolaERule {
	video := s.Video
	target := max(s.MaxBuffer.Seconds(), bolaEMinimumBuffer+bolaEBufferPerLevel*float64(len(video.Levels)))
	// These put the lowest level's score at zero on the minimum buffer, and the top's on the target.
	gp := logBitrate(video, video.Top()) / (target/bolaEMinimumBuffer - 1)
	objective := bolaObjective{video: video, v: bolaEMinimumBuffer / gp}
	if video.Top() == 0 {
		objective.v = 0
	}
	for level := range video.Levels {
		objective.utilities = append(objective.utilities, logBitrate(video, level)+1+gp)
	}
	return bolaERule{objective: objective, estimate: newEstimator(video), margin: firstMargin}
}

func (r *bolaERule) Choose(s *State) int {
	if len(s.History) == 0 {
		return 0
	}
	r.observe(s)
	return r.choose(s)
}

// observe brings the placeholder up to date with the last request and the wait since.
func (r *bolaERule) observe(s *State) {
	last := &s.Last
	buffer := (s.Buffer + s.Idle).Seconds() // when that request ended
	switch {
	case last.Replacement && last.Abandoned:
	case last.Replacement:
		r.placeholder += r.estimate.segment
	case last.Abandoned:
		wanted := bolaEMinimumBuffer
		if r.abandonedTo > 0 {
			wanted = r.objective.leastBuffer(r.abandonedTo)
		}
		r.placeholder = min(r.placeholder, max(0, wanted-buffer))
	default: // keep the level within what BOLA would have chosen at the request
		before := buffer + last.Elapsed.Seconds()
		r.placeholder = min(r.placeholder, max(0, r.objective.mostBuffer(last.Level)-before))
		r.placeholder = max(r.placeholder, r.objective.leastBuffer(last.Level)-before)
	}
	r.placeholder += s.Idle.Seconds()
}

func (r *bolaERule) choose(s *State) int {
	r.estimate.update(s.History)
	r.pause = 0
	buffer := s.Buffer.Seconds()
	sustainable := r.estimate.sustainable(1)
	if !r.started {
		r.started = true
		r.placeholder = max(0, r.objective.leastBuffer(sustainable)-buffer)
		return sustainable
	}
	level := r.objective.best(buffer + r.placeholder)
	level = min(level, max(s.Last.Level, sustainable)+1)
	pause := r.shedExcess(level, buffer)
	if safe := r.margin.limit(level, s, &r.estimate); safe < level {
		r.placeholder = min(r.placeholder, max(0, r.objective.leastBuffer(safe)-buffer))
		return safe
	}
	if level < r.estimate.video.Top() {
		r.pause = time.Duration(math.Round(pause * 1e9))
	}
	return level
}

// shedExcess takes what the buffer has above a level's range out of the placeholder, and returns the rest.
func (r *bolaERule) shedExcess(level int, buffer float64) (seconds float64) {
	excess := max(0, buffer+r.placeholder-r.objective.mostBuffer(level))
	shed := min(excess, r.placeholder)
	r.placeholder -= shed
	return excess - shed
}

// Pause implements Pacer.
func (r *bolaERule) Pause() time.Duration { return r.pause }

// Abandon implements Abandoner. A new request would pay the latency again, so
// both sides of the comparison are taken one latency from now.
func (r *bolaERule) Abandon(p *Progress) bool {
	buffer := max(0, inSeconds(p.Buffer-p.Latency)+r.placeholder)
	left := float64(p.Size-p.Received) - float64(p.Received)*float64(p.Latency)/float64(p.Elapsed-p.Latency)
	level, ok := r.objective.betterThanFinishing(p, buffer, left)
	r.abandonedTo = level
	return ok
}

// logBitrate is the logarithm of a level's bitrate over the lowest's.
func logBitrate(video *origin.Video, level int) float64 {
	return math.Log(float64(video.Bitrate(level) / video.Bitrate(0)))
}

// inSeconds is quicker than Duration.Seconds, and as exact for spans of under 104 days.
func inSeconds(d time.Duration) float64 { return float64(d) / 1e9 }
