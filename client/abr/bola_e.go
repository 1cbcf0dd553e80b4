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
const bolaEMinimumBuffer, bolaEBufferPerLevel = 10_000.0, 2_000.0 // ms

type bolaERule struct {
	objective bolaObjective
	estimate  estimator
	margin    bufferMargin

	started     bool
	placeholder float64 // ms
	abandonedTo int     // the level for which the last download was given up
	pause       time.Duration
}

func newBolaERule(s Session) bolaERule {
	return bolaERule{objective: bolaEObjective(s.Video, s.MaxBuffer), estimate: newEstimator(s.Video), margin: firstMargin}
}

func bolaEObjective(video *origin.Video, buffer time.Duration) bolaObjective {
	objective := bolaObjective{video: video}
	offset := 1 - math.Log(video.Bitrate(0).Kbps())
	for _, level := range video.Levels {
		objective.utilities = append(objective.utilities, math.Log(level.Bitrate.Kbps())+offset)
	}
	if video.Top() > 0 {
		target := max(milliseconds(buffer), bolaEMinimumBuffer+bolaEBufferPerLevel*float64(len(video.Levels)))
		objective.gp = (objective.utilities[video.Top()] - 1) / (target/bolaEMinimumBuffer - 1)
		objective.v = bolaEMinimumBuffer / objective.gp
	}
	return objective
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
	buffer := milliseconds(s.Buffer + s.Idle) // when that request ended
	switch {
	case s.Sought: // start again from the level that the throughput sustains
		r.started = false
	case last.Replacement && last.Abandoned:
	case last.Replacement:
		r.placeholder += milliseconds(r.estimate.video.TypicalDuration())
	case last.Abandoned:
		wanted := bolaEMinimumBuffer
		if r.abandonedTo > 0 {
			wanted = r.objective.minBuffer(r.abandonedTo)
		}
		r.placeholder = min(r.placeholder, max(0, wanted-buffer))
	default: // keep the level within what BOLA would have chosen at the request
		before := buffer + milliseconds(last.Elapsed)
		r.placeholder = min(r.placeholder, max(0, r.objective.maxBuffer(last.Level)-before))
		r.placeholder = max(r.placeholder, r.objective.minBuffer(last.Level)-before)
	}
	r.placeholder += milliseconds(s.Idle)
}

func (r *bolaERule) choose(s *State) int {
	r.estimate.update(s.History)
	r.pause = 0
	buffer := milliseconds(s.Buffer)
	sustainable := r.estimate.sustainable(1)
	if !r.started {
		r.started = true
		r.placeholder = max(0, r.objective.minBuffer(sustainable)-buffer)
		return sustainable
	}
	level := r.objective.best(buffer + r.placeholder)
	level = min(level, max(s.Last.Level, sustainable)+1)
	pause := r.shedExcess(level, buffer)
	if safe := r.margin.limit(level, s, &r.estimate); safe < level {
		r.placeholder = min(r.placeholder, max(0, r.objective.minBuffer(safe)-buffer))
		return safe
	}
	if level < r.estimate.video.Top() {
		r.pause = time.Duration(math.Round(pause * 1e6))
	}
	return level
}

// shedExcess takes what the buffer has above a level's range out of the placeholder, and returns the rest.
func (r *bolaERule) shedExcess(level int, buffer float64) float64 {
	excess := max(0, buffer+r.placeholder-r.objective.maxBuffer(level))
	shed := min(excess, r.placeholder)
	r.placeholder -= shed
	return excess - shed
}

// Pause implements Pacer.
func (r *bolaERule) Pause() time.Duration { return r.pause }

// Abandon implements Abandoner. A new request would pay the latency again, so
// both sides of the comparison are taken one latency from now.
func (r *bolaERule) Abandon(p *Progress) bool {
	buffer := max(0, milliseconds(p.Buffer-p.Latency)+r.placeholder)
	left := float64(p.Size-p.Received) - float64(p.Received)*float64(p.Latency)/float64(p.Elapsed-p.Latency)
	level, ok := r.objective.betterThanFinishing(p, buffer, left)
	r.abandonedTo = level
	return ok
}
