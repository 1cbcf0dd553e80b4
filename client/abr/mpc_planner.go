package abr

import "math"

// Scores closer than this are ties, which go to the lower level.
const tie = 1e-9

// planner searches the levels of the next segments by branch and bound. Times
// are in seconds, and scores as in qoe_linear.
type planner struct {
	Session
	switchPenalty float64

	steps     []plannedStep
	yield     float64 // the most utility that a second of downloading buys
	highest   float64 // the most utility of any step
	best      float64
	bestFirst int
}

type plannedStep struct {
	fetch    []float64 // by level
	utility  []float64 // by level
	duration float64
	fullest  float64 // the most buffer that the step can begin with
	toCome   float64 // media that arrives between this step's start and the last's
}

func newPlanner(s Session) *planner {
	p := &planner{Session: s}
	p.switchPenalty, _ = s.Scoring.Penalties()
	return p
}

// first returns the first level of the best plan at a constant throughput.
func (p *planner) first(s *State, horizon int, throughput float64) int {
	p.layOutSteps(s.Index, min(horizon, p.Video.Segments()-s.Index), throughput)
	level := s.Previous()
	if p.Scoring != nil && s.Index > 0 && len(s.Segments) == s.Index {
		level = s.Segments[s.Index-1].Level
	}
	buffer, previous := s.Buffer.Seconds(), p.Scoring.UtilityOf(p.Video, max(s.Index-1, 0), level)

	// The best steady plan gives the search a lower bound from the start.
	p.best = math.Inf(-1)
	for level := range p.Video.Levels {
		if score := p.steadyScore(level, buffer, previous); score > p.best {
			p.best, p.bestFirst = score, level
		}
	}
	p.best -= 2 * tie
	p.search(0, buffer, previous, 0, 0)
	return p.bestFirst
}

func (p *planner) steadyScore(level int, buffer, previous float64) (score float64) {
	for i := range p.steps {
		var gain float64
		gain, buffer = p.take(i, level, buffer)
		score -= p.switchCost(previous, p.steps[i].utility[level])
		score += gain
		previous = p.steps[i].utility[level]
	}
	return score
}

func (p *planner) switchCost(from, to float64) float64 { return p.switchPenalty * math.Abs(to-from) }

func (p *planner) layOutSteps(index, steps int, throughput float64) {
	for cap(p.steps) < steps {
		p.steps = append(p.steps[:cap(p.steps)], plannedStep{})
	}
	p.steps = p.steps[:steps]
	p.yield, p.highest = tie, math.Inf(-1)
	levels := len(p.Video.Levels)
	for i := range p.steps {
		step := &p.steps[i]
		if step.fetch == nil {
			both := make([]float64, 2*levels)
			step.fetch, step.utility = both[:levels], both[levels:]
		}
		step.duration = p.Video.Duration(index + i).Seconds()
		step.fullest = p.MaxBuffer.Seconds() - step.duration
		step.toCome = (p.Video.Start(index+steps-1) - p.Video.Start(index+i)).Seconds()
		for level := range levels {
			step.fetch[level] = float64(p.Video.Size(index+i, level)) / throughput
			step.utility[level] = p.Scoring.UtilityOf(p.Video, index+i, level)
			p.yield = max(p.yield, step.utility[level]/step.fetch[level])
			p.highest = max(p.highest, step.utility[level])
		}
	}
}

// take returns a step's score, switching aside, and the buffer after it.
func (p *planner) take(i, level int, buffer float64) (gain, left float64) {
	step := &p.steps[i]
	if i > 0 {
		buffer = min(buffer, step.fullest)
	}
	buffer -= step.fetch[level]
	if buffer < 0 {
		return step.utility[level] + p.StallPenalty*buffer, step.duration
	}
	return step.utility[level], buffer + step.duration
}

func (p *planner) search(i int, buffer, previous, score float64, first int) {
	for level, utility := range p.steps[i].utility {
		if i == 0 {
			first = level
		}
		gain, left := p.take(i, level, buffer)
		total := score + gain - p.switchCost(previous, utility)
		if i+1 == len(p.steps) {
			if total > p.best+tie {
				p.best, p.bestFirst = total, first
			}
		} else if total+p.bound(i+1, left, utility) > p.best+tie/2 {
			p.search(i+1, left, utility, total, first)
		}
	}
}

// bound is a score that the steps from i on cannot beat. Their utilities sum to
// some g, which takes at least g/yield to fetch and a switch to their mean.
// That bound is concave and piecewise linear in g, so it peaks at a corner.
func (p *planner) bound(i int, buffer, previous float64) float64 {
	n := float64(len(p.steps) - i)
	spare := buffer + p.steps[i].toCome
	most := n * p.highest
	at := func(g float64) float64 {
		return g - p.switchCost(previous, g/n) - p.StallPenalty*max(0, g/p.yield-spare)
	}
	if p.yield*spare >= most && p.switchPenalty <= n {
		return at(most)
	}
	return max(at(min(p.yield*spare, most)), at(n*previous), at(most))
}
