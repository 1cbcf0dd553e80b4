package abr

import (
	"math"

	"dashemu/origin"
)

// csbaa is the cache-based self-tuned bitrate allocation of Mehrabi, Siekkinen
// and Ylä-Jääski. Among the levels that the cell can carry, it prefers those
// that switch little and are fair, and weighs their QoE against the backhaul
// traffic of a miss.
//
// Bitrates r are in Mbit/s, r̄ is the mean of all other active clients', and Δ is the ladder's span.
//
//  1. A level fits if its blocks, rounded up, and those of the others' levels do not exceed the cell's. The first
//     segment takes the highest that fits.
//  2. Later candidates fit, and are at most the largest of the last download's throughput, the client's
//     rate-proportional share, and its buffered bits over the segment duration.
//  3. It prefers those that switch by at most δ_S and have 1 − |r − r̄|/Δ ≥ fairness; then those that meet δ_S; then
//     any; then the lowest level. δ_S is the switch of a rule that maps the buffer's fill linearly onto the ladder.
//  4. Among those it maximises β(ρ·r − ω·|r − r_prev| − γ·|r − r̄|) − (1 − β)·(r if uncached, else 0). A segment on its
//     way to the edge counts as cached.
//
// At β = 0 it takes the highest cached level, or the lowest level if none is cached.
//
// The paper gives the weights only in words. Ours are ρ = r/r_top, ω = 1 − |r − r_prev|/Δ and γ = 1 − |r − r̄|/Δ; rho,
// omega and gamma fix them instead. utility is the mean of step 4 over a session's segments, and fairness_gap_kbps the
// mean of |r − r̄|. The paper sums both over time, which would make them grow with the session's length.
type csbaa struct {
	Beta     float64  `key:"beta" min:"0" max:"1" help:"Weight of QoE (1) against backhaul traffic (0)"`
	Fairness float64  `key:"fairness" min:"0" max:"1" help:"Least fairness of a preferred level (δF)"`
	Rho      *float64 `key:"rho" min:"0" max:"1" help:"A fixed weight for bitrate, in place of the self-tuned one"`
	Omega    *float64 `key:"omega" min:"0" max:"1" help:"The same for switching"`
	Gamma    *float64 `key:"gamma" min:"0" max:"1" help:"The same for the distance from other clients' bitrate"`
}

func (c csbaa) New(s Session) Rule {
	top := s.Video.Bitrate(s.Video.Top()).Mbps()
	return &csbaaRule{csbaa: c, session: s, top: top, span: max(top-s.Video.Bitrate(0).Mbps(), 1e-9)}
}

// Bitrates are in Mbit/s here.
type csbaaRule struct {
	csbaa
	session   Session
	top, span float64

	utility   float64
	decisions int
}

// decision is what the levels of one segment are scored against.
type decision struct {
	*csbaaRule
	*State
	View
}

func (r *csbaaRule) Choose(s *State) int {
	d := decision{r, s, r.session.Network.View()}
	var level int
	switch {
	case r.Beta == 0:
		level = d.highest(d.cached)
	case len(s.History) == 0:
		level = d.highest(d.fits)
	default:
		level = d.best()
	}
	r.utility += d.objective(level)
	r.decisions++
	return level
}

// Utility is the mean objective of the levels chosen.
func (r *csbaaRule) Utility() float64 { return r.utility / float64(r.decisions) }

func (d decision) bitrate(level int) origin.Rate { return d.session.Video.Bitrate(level) }
func (d decision) cached(level int) bool         { return d.session.Network.Cached(d.Index, level) }
func (d decision) fits(level int) bool           { return d.bitrate(level) <= d.Fits }

func (d decision) highest(allowed func(int) bool) int {
	level := d.session.Video.Top()
	for level > 0 && !allowed(level) {
		level--
	}
	return level
}

// distances returns a level's switch from the last, and its gap to the other
// clients. Either is 0 where there is nothing to compare with.
func (d decision) distances(level int) (switched, gap float64) {
	if len(d.History) > 0 {
		switched = math.Abs((d.bitrate(level) - d.bitrate(d.Previous())).Mbps())
	}
	if d.Others > 0 {
		gap = math.Abs((d.bitrate(level) - d.Others).Mbps())
	}
	return switched, gap
}

// objective is one segment's term of Eq. 8.
func (d decision) objective(level int) float64 {
	weight := func(fixed *float64, tuned float64) float64 {
		if fixed != nil {
			return *fixed
		}
		return max(tuned, 0)
	}
	r := d.bitrate(level).Mbps()
	switched, gap := d.distances(level)
	qoe := weight(d.Rho, r/d.top)*r - weight(d.Omega, 1-switched/d.span)*switched - weight(d.Gamma, 1-gap/d.span)*gap
	if d.cached(level) {
		return d.Beta * qoe
	}
	return d.Beta*qoe - (1-d.Beta)*r
}

func (d decision) best() int {
	video := d.session.Video
	lastThroughput := d.History[len(d.History)-1].Throughput()
	sustainable := max(lastThroughput, d.Share, d.BufferedSize(video).Over(video.TypicalDuration()))
	// δS is the switch that a rule which maps the buffer onto the ladder would make.
	mapped := video.Bitrate(0).Mbps() + d.span*d.session.Fill(d.State)
	maxSwitch, _ := d.distances(d.highest(func(level int) bool { return d.bitrate(level).Mbps() <= mapped+tie }))

	best := 0
	bestTier, bestScore := -1, 0.0
	for level := video.Top(); level >= 0; level-- {
		if !d.fits(level) || d.bitrate(level) > sustainable {
			continue
		}
		tier := 0
		if switched, gap := d.distances(level); switched <= maxSwitch {
			tier++
			if 1-gap/d.span >= d.Fairness {
				tier++
			}
		}
		if score := d.objective(level); tier > bestTier || tier == bestTier && score > bestScore {
			best = level
			bestTier, bestScore = tier, score
		}
	}
	return best
}
