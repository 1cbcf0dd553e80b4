package abr

import "math"

// Scores closer than this are ties, which go to the lower level.
const tie = 1e-9

// planner searches the levels of the next segments by branch and bound. Times
// are in seconds, and scores as in qoe_linear.
//
// Only a plan's first level is used. So the planner guesses a good plan, and tries to show that
// none with another first level comes close. Only where that fails does it look for the best.
type planner struct {
	Session
	switchPenalty float64

	steps    []plannedStep
	buffer   float64 // before the first step
	previous float64 // the utility before the first step
	best     candidate
}

// A candidate is what matters of a plan.
type candidate struct {
	score float64
	first int // level
}

// closeBelow is a score too far below the candidate's for ties or rounding to bridge the gap.
func (c candidate) closeBelow() float64 { return c.score - 1000*tie*(1+math.Abs(c.score)) }

const noLevel = -1

func newPlanner(s Session) *planner {
	p := &planner{Session: s}
	p.switchPenalty, _ = s.Scoring.Penalties()
	return p
}

// first returns the first level of the best plan at a constant throughput.
func (p *planner) first(s *State, horizon int, throughput float64) int {
	p.layOutSteps(s.Index, min(horizon, p.Video.Segments()-s.Index), throughput)
	p.setBounds(throughput)
	level := s.Previous()
	if p.Scoring != nil && s.Index > s.First && s.First+len(s.Segments) == s.Index {
		level = s.Segments[len(s.Segments)-1].Level
	}
	p.buffer = s.Buffer.Seconds()
	p.previous = p.Scoring.UtilityOf(p.Video, max(s.Index-1, 0), level)

	guess := p.improve(p.goodSteady(), level)
	p.best = candidate{guess.closeBelow(), guess.first}
	p.search(0, p.buffer, p.previous, 0, guess.first)
	if p.best.first == guess.first {
		return guess.first
	}
	steady := p.bestSteady()
	p.best = candidate{max(steady.score-2*tie, p.best.closeBelow()), steady.first}
	p.search(0, p.buffer, p.previous, 0, noLevel)
	return p.best.first
}

// bestSteady is the best plan that keeps to one level.
func (p *planner) bestSteady() candidate {
	best := candidate{score: math.Inf(-1)}
	for level := range p.Video.Levels {
		if score := p.score(level, 0, level); score > best.score {
			best = candidate{score, level}
		}
	}
	return best
}

// goodSteady is the first such plan that is no worse than the one a level higher.
func (p *planner) goodSteady() candidate {
	best := candidate{p.score(0, 0, 0), 0}
	for level := 1; level <= p.Video.Top(); level++ {
		score := p.score(level, 0, level)
		if score <= best.score {
			break
		}
		best = candidate{score, level}
	}
	return best
}

// improve spends what a steady plan leaves of the buffer on the level above it: in the
// first steps if the player comes from above, and otherwise in the last.
func (p *planner) improve(steady candidate, from int) candidate {
	best, level, above := steady, steady.first, steady.first+1
	if level == p.Video.Top() {
		return best
	}
	if from > level {
		for switchAt := 1; switchAt < len(p.steps); switchAt++ {
			score := p.score(above, switchAt, level)
			if score <= best.score {
				break
			}
			best = candidate{score, above}
		}
		return best
	}
	for switchAt := len(p.steps) - 2; switchAt > 0; switchAt-- {
		score := p.score(level, switchAt, above)
		if score <= best.score {
			break
		}
		best.score = score
	}
	return best
}

// score is that of a plan which goes from one level to another at a step.
func (p *planner) score(level, switchAt, then int) (score float64) {
	buffer, previous := p.buffer, p.previous
	for i := range p.steps {
		if i == switchAt {
			level = then
		}
		step := &p.steps[i]
		option := &step.options[level]
		var gain float64
		gain, buffer = p.take(step, option, buffer)
		score -= p.switchCost(previous, option.utility)
		score += gain
		previous = option.utility
	}
	return score
}

func (p *planner) switchCost(from, to float64) float64 { return p.switchPenalty * math.Abs(to-from) }

// take returns an option's score, switching aside, and the buffer with which the next step begins.
func (p *planner) take(step *plannedStep, o *option, buffer float64) (gain, left float64) {
	buffer -= o.fetch
	if buffer < 0 {
		return o.utility + p.StallPenalty*buffer, min(step.duration, step.mostLeft)
	}
	return o.utility, min(buffer+step.duration, step.mostLeft)
}

// search tries the plans from a step on, lowest levels first, and keeps each that beats
// the best by more than a tie. At step 0, first is a level to leave out, or noLevel.
func (p *planner) search(i int, buffer, previous, score float64, first int) {
	step := &p.steps[i]
	for level := range step.options {
		planFirst := first
		if i == 0 {
			if level == first {
				continue
			}
			planFirst = level
		}
		option := &step.options[level]
		gain, left := p.take(step, option, buffer)
		total := score + gain - p.switchCost(previous, option.utility)
		if i+1 == len(p.steps) {
			if total > p.best.score+tie {
				p.best = candidate{total, planFirst}
			}
		} else if total+step.rest.at(left, option.utility) > p.best.score+tie/2 {
			p.search(i+1, left, option.utility, total, planFirst)
		}
	}
}
