package abr

import "math"

// Scores closer than this are ties, which go to the lower level.
const tie = 1e-9

// planner searches the levels of the next segments by branch and bound. Times
// are in seconds and bitrates in Mbit/s, as in qoe_linear.
type planner struct {
	Session
	bitrates []float64

	steps     []plannedStep
	yield     float64 // the most bitrate that a second of downloading buys
	best      float64
	bestFirst int
}

type plannedStep struct {
	fetch    []float64 // by level
	duration float64
	fullest  float64 // the most buffer that the step can begin with
	toCome   float64 // media that arrives between this step's start and the last's
}

func newPlanner(s Session) *planner {
	p := &planner{Session: s}
	for _, level := range s.Video.Levels {
		p.bitrates = append(p.bitrates, level.Bitrate.Mbps())
	}
	return p
}

// first returns the first level of the best plan at a constant throughput.
func (p *planner) first(s *State, horizon int, throughput float64) int {
	p.lay(s.Index, min(horizon, p.Video.Segments()-s.Index), throughput)
	buffer, previous := s.Buffer.Seconds(), p.bitrates[s.Previous()]

	// The best steady plan gives the search a bar to clear from the start.
	p.best = math.Inf(-1)
	for level, bitrate := range p.bitrates {
		score, left := -math.Abs(bitrate-previous), buffer
		for i := range p.steps {
			var gain float64
			gain, left = p.take(i, level, left)
			score += gain
		}
		if score > p.best {
			p.best, p.bestFirst = score, level
		}
	}
	p.best -= 2 * tie
	p.search(0, buffer, previous, 0, 0)
	return p.bestFirst
}

func (p *planner) lay(index, steps int, throughput float64) {
	for cap(p.steps) < steps {
		p.steps = append(p.steps[:cap(p.steps)], plannedStep{})
	}
	p.steps, p.yield = p.steps[:steps], 0
	for i := range p.steps {
		step := &p.steps[i]
		step.duration = p.Video.Duration(index + i).Seconds()
		step.fullest = p.MaxBuffer.Seconds() - step.duration
		step.toCome = (p.Video.Start(index+steps-1) - p.Video.Start(index+i)).Seconds()
		step.fetch = step.fetch[:0]
		for level, bitrate := range p.bitrates {
			step.fetch = append(step.fetch, float64(p.Video.Size(index+i, level))/throughput)
			p.yield = max(p.yield, bitrate/step.fetch[level])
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
		return p.bitrates[level] + p.StallPenalty*buffer, step.duration
	}
	return p.bitrates[level], buffer + step.duration
}

func (p *planner) search(i int, buffer, previous, score float64, first int) {
	for level, bitrate := range p.bitrates {
		if i == 0 {
			first = level
		}
		gain, left := p.take(i, level, buffer)
		total := score + gain - math.Abs(bitrate-previous)
		if i+1 == len(p.steps) {
			if total > p.best+tie {
				p.best, p.bestFirst = total, first
			}
		} else if total+p.bound(i+1, left, bitrate) > p.best+tie/2 {
			p.search(i+1, left, bitrate, total, first)
		}
	}
}

// bound is a score that the steps from i on cannot beat. Their bitrates sum to
// some g, which takes at least g/yield to fetch and a switch to their mean.
// That bound is concave and piecewise linear in g, so it peaks at a corner.
func (p *planner) bound(i int, buffer, previous float64) float64 {
	n := float64(len(p.steps) - i)
	spare := buffer + p.steps[i].toCome
	most := n * p.bitrates[len(p.bitrates)-1]
	at := func(g float64) float64 {
		return g - math.Abs(g/n-previous) - p.StallPenalty*max(0, g/p.yield-spare)
	}
	if p.yield*spare >= most {
		return at(most)
	}
	return max(at(p.yield*spare), at(n*previous), at(most))
}
