// Package optimum searches for the best qoe_linear that a player could reach
// if it knew its link's future.
package optimum

import (
	"context"
	"math"
	"sort"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/net"
	"dashemu/origin"
)

// A Problem is one session on a link of its own.
type Problem struct {
	Video        *origin.Video
	Capacity     net.Capacity
	Delay        net.Delay
	Arrival      time.Duration
	Buffer       time.Duration
	StallPenalty float64
	Scoring      *abr.Scoring
	Step         time.Duration // of the grid of buffer levels
}

// A plan is the exact state after some choices of level. Times are in seconds.
type plan struct {
	arrived, dry float64 // its last segment, and its buffer
	score        float64
	level        int
}

// Plans with the same buffer may stand at different times. To be later is good
// before an outage that would force a stall anyway, and bad if it misses a fast
// spell. So a cell of the grid keeps the best plan for each of these values of
// a second's delay, given as shares of the stall penalty.
var worthOfDelay = [...]float64{-1, 0, 0.5, 0.8, 0.95}

// Solve returns the score of the best plan that it finds, or NaN if the video
// cannot arrive. Plans are played exactly, but of those with the same level and
// nearly the same buffer only a few go on, so it may fall short of the optimum.
func Solve(ctx context.Context, p Problem) float64 {
	video, link := p.Video, &link{capacity: p.Capacity, horizon: p.Arrival + time.Hour + 10*p.Video.Length()}
	link.times, link.bits = []time.Duration{p.Arrival}, []float64{0}
	step := max(p.Step, p.Buffer/2000).Seconds()
	columns := int(p.Buffer.Seconds()/step) + 2
	grid := make([][len(worthOfDelay)]plan, len(video.Levels)*columns)
	plans := []plan{{arrived: p.Arrival.Seconds()}}
	levels := len(video.Levels)
	utilities, switches := make([]float64, levels), make([]float64, levels*levels)
	_, startupPenalty := p.Scoring.Penalties()
	for index := 0; index < video.Segments() && ctx.Err() == nil; index++ {
		clear(grid)
		duration := video.Duration(index).Seconds()
		p.tabulate(index, utilities, switches)
		for _, before := range plans {
			asked := engine.Seconds(max(before.arrived, before.dry+duration-p.Buffer.Seconds()))
			from := link.bitsBy(asked + p.Delay.Latency(asked))
			for level := range video.Levels {
				next := plan{arrived: link.timeOf(from + float64(video.Size(index, level))), level: level}
				next.dry, next.score = max(before.dry, next.arrived)+duration, before.score+utilities[level]
				if index > 0 {
					stall := max(0, next.arrived-before.dry)
					next.score -= p.StallPenalty*stall + switches[before.level*levels+level]
				} else {
					next.score -= startupPenalty * (next.arrived - before.arrived)
				}
				if !math.IsInf(next.arrived, 1) {
					next.offerTo(&grid[level*columns+min(columns-1, int((next.dry-next.arrived)/step))], p.StallPenalty)
				}
			}
		}
		plans = survivors(plans[:0], grid)
	}
	best := math.NaN()
	for _, plan := range plans {
		if !(plan.score <= best) {
			best = plan.score
		}
	}
	return best / float64(video.Segments())
}

// tabulate writes what each level of a segment is worth, and what it costs to come to it from each level.
func (p *Problem) tabulate(index int, utilities, switches []float64) {
	video := p.Video
	penalty, _ := p.Scoring.Penalties()
	for to := range utilities {
		utilities[to] = p.Scoring.UtilityOf(video, index, to)
		for from := range utilities {
			change := (video.Bitrate(to) - video.Bitrate(from)).Mbps() // exact, where a difference of Mbit/s is not
			if p.Scoring != nil {
				change = utilities[to] - p.Scoring.UtilityOf(video, max(index-1, 0), from)
			}
			switches[from*len(utilities)+to] = penalty * math.Abs(change)
		}
	}
}

func (p *plan) offerTo(cell *[len(worthOfDelay)]plan, penalty float64) {
	for k, share := range worthOfDelay {
		if held := &cell[k]; held.dry == 0 || p.score-held.score > share*penalty*(held.dry-p.dry) {
			*held = *p
		}
	}
}

func survivors(plans []plan, grid [][len(worthOfDelay)]plan) []plan {
	for i := range grid {
		for k, p := range grid[i] {
			if p.dry > 0 && (k == 0 || p != grid[i][k-1]) {
				plans = append(plans, p)
			}
		}
	}
	return plans
}

// link is a capacity as a running total of bits, worked out as far as is needed.
type link struct {
	capacity net.Capacity
	horizon  time.Duration
	times    []time.Duration
	bits     []float64
}

func (l *link) extend() bool {
	last := len(l.times) - 1
	if l.times[last] >= l.horizon {
		return false
	}
	rate, until := l.capacity.At(l.times[last])
	until = min(until, l.horizon)
	l.times, l.bits = append(l.times, until), append(l.bits, l.bits[last]+float64(rate)*(until-l.times[last]).Seconds())
	return true
}

func (l *link) bitsBy(t time.Duration) float64 {
	for l.times[len(l.times)-1] <= t {
		if !l.extend() {
			return math.Inf(1)
		}
	}
	i := sort.Search(len(l.times), func(i int) bool { return l.times[i] > t })
	return l.bits[i-1] + (l.bits[i]-l.bits[i-1])*float64(t-l.times[i-1])/float64(l.times[i]-l.times[i-1])
}

func (l *link) timeOf(bits float64) float64 {
	for l.bits[len(l.bits)-1] < bits {
		if !l.extend() {
			return math.Inf(1)
		}
	}
	i := max(1, sort.SearchFloat64s(l.bits, bits-1e-3))
	return l.times[i-1].Seconds() + (l.times[i]-l.times[i-1]).Seconds()*(bits-l.bits[i-1])/(l.bits[i]-l.bits[i-1])
}
