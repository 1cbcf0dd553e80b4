package fit

import (
	"cmp"
	"math"
	"slices"

	"dashemu/experiments/result"
)

// A download's time says little about capacity until the rest is taken off it: a round trip for the request, more
// for slow start, and any wait for a token bucket. This file searches for the round trip, the restart after idle and
// the bucket under which each download is best predicted from the capacity that its neighbours show.
//
// A session takes hundreds of trials, so the transport is here in closed form, for one connection on a path of its
// own. A test holds that to net/tcp. Sizes are in bits of payload, and times in seconds.

// A transfer is one download of a session.
type transfer struct {
	at, bits, took float64
	heldOut        bool // it has no part in the fit, and shows how good that is
}

// A shape is all of a path but its capacity.
type shape struct {
	roundTrip   float64
	restart     bool
	serverTimed bool    // the log's durations lack the round trip of the request and of the last byte
	rate, burst float64 // of a token bucket, or 0
	memory      int     // which of halfLives its capacity has
}

// halfLives say how quickly a download ceases to tell of the capacity.
var halfLives = [...]float64{1, 4, 16, math.Inf(1)}

const (
	initialWindow = 10 * 1448 * 8
	minTimeout    = 0.2
	handshake     = 2 // round trips, for TCP and TLS
	// usualRoundTrip is preferred where the downloads cannot tell.
	usualRoundTrip = 0.04
	// unknownCapacity is how many times its lower bound a capacity may be that the downloads do not show.
	unknownCapacity = 10
	// heldOutEvery is the spacing of the downloads that are held out.
	heldOutEvery = 5
)

// A solver fits one session. Its slices go by transfer.
type solver struct {
	transfers []transfer
	decays    [len(halfLives)][]float64 // from the transfer before
	// pace is the inverse of the capacity that the other transfers show at each, and predicted the time that follows.
	pace, predicted []float64
	// spent is the part of a transfer's time that the capacity decided, and paced the bits that were sent in it.
	spent, paced []float64
	meanPace     float64
	fastest      float64 // throughput
}

func newSolver(transfers []transfer) *solver {
	n := len(transfers)
	s := &solver{
		transfers: transfers,
		pace:      make([]float64, n), predicted: make([]float64, n), spent: make([]float64, n), paced: make([]float64, n),
	}
	for k, halfLife := range halfLives {
		s.decays[k] = make([]float64, n+1)
		for i := 1; i < n; i++ {
			a, b := &transfers[i-1], &transfers[i]
			s.decays[k][i] = math.Exp2(-math.Abs(b.at+b.took/2-a.at-a.took/2) / halfLife)
		}
	}
	for _, t := range transfers {
		s.fastest = max(s.fastest, t.bits/t.took)
	}
	return s
}

// slowStart returns the rounds in which the window holds a transfer back, and the bits that then go at the capacity.
func slowStart(bits, window, pipe float64) (rounds, rest float64) {
	for ; window < pipe && bits > window; window *= 2 {
		bits -= window
		rounds++
	}
	return rounds, bits
}

// explain predicts each transfer from the present paces, and splits its real time.
func (s *solver) explain(p shape, holdOut bool) {
	window, tokens, lastEnd := float64(initialWindow), p.burst, s.transfers[0].at
	for i := range s.transfers {
		t := &s.transfers[i]
		took := t.took
		if p.serverTimed {
			took += p.roundTrip
		}
		idle := max(0, t.at-lastEnd) + p.roundTrip
		lastEnd = t.at + took
		if p.restart {
			window = max(initialWindow, window/float64(uint64(1)<<int(min(idle/(p.roundTrip+minTimeout), 60))))
		}
		pipe := p.roundTrip / s.pace[i]
		rounds, rest := slowStart(t.bits, window, pipe)
		fixed := p.roundTrip * (1 + rounds)
		s.predicted[i], s.spent[i], s.paced[i] = fixed+rest*s.pace[i], took-fixed, rest
		silent := false // about the capacity
		if p.rate > 0 {
			tokens = min(p.burst, tokens+p.rate*idle)
			least := p.roundTrip + (t.bits-tokens)/p.rate
			silent = least > s.predicted[i] && took < 1.25*least
			s.predicted[i] = max(s.predicted[i], least)
			tokens = min(p.burst, max(0, tokens+p.rate*(took-p.roundTrip)-t.bits))
		}
		s.predicted[i] -= took - t.took
		if i == 0 && len(s.transfers) > 2 { // it may include a handshake, so it tells only if it is far longer than one
			s.spent[i] -= handshake * p.roundTrip
			silent = silent || s.spent[i] < handshake*p.roundTrip
		}
		if silent || holdOut && t.heldOut {
			s.spent[i], s.paced[i] = 0, 0
		}
		window = min(max(window, min(window+t.bits, 2*t.bits)), max(initialWindow, 2*pipe))
	}
}

// smooth sets each pace to the time spent over the bits sent, with weights that fade with distance. own is the weight
// of a transfer in its own pace. The session's mean stands in where there are no near neighbours.
func (s *solver) smooth(memory int, own float64) {
	var spent, paced float64
	for i := range s.spent {
		spent, paced = spent+s.spent[i], paced+s.paced[i]
	}
	quickest := 1 / (20 * s.fastest)
	s.meanPace = 5 * quickest
	if paced > 0 {
		s.meanPace = max(spent/paced, quickest)
	}
	prior := max(1, 0.05*paced/float64(len(s.spent)))
	decay := s.decays[memory]
	spent, paced = 0, 0
	for i := range s.pace { // pace and predicted hold the sums from before
		spent, paced = spent*decay[i], paced*decay[i]
		s.pace[i], s.predicted[i] = spent, paced
		spent, paced = spent+s.spent[i], paced+s.paced[i]
	}
	spent, paced = 0, 0
	for i := range slices.Backward(s.pace) {
		spent, paced = spent*decay[i+1], paced*decay[i+1]
		s.pace[i] = max(quickest, (s.pace[i]+spent+own*s.spent[i]+prior*s.meanPace)/(s.predicted[i]+paced+own*s.paced[i]+prior))
		spent, paced = spent+s.spent[i], paced+s.paced[i]
	}
}

// misfit is the mean relative error of the transfers that are not held out, each predicted from the others.
func (s *solver) misfit(p shape) float64 {
	for i := range s.pace {
		s.pace[i] = 1 / s.fastest
	}
	for range 2 { // slow start depends on the capacity, and that on slow start
		s.explain(p, true)
		s.smooth(p.memory, 0)
	}
	s.explain(p, true)
	sum, n := 0.02*math.Abs(math.Log(p.roundTrip/usualRoundTrip)), 0.0
	for i, t := range s.transfers[1:] {
		if predicted := s.predicted[i+1]; !t.heldOut {
			sum, n = sum+2*math.Abs(predicted-t.took)/(math.Abs(predicted)+t.took), n+1
		}
	}
	return sum / max(n, 1)
}

// A search keeps the best shape so far.
type search struct {
	*solver
	best  shape
	least float64
}

// try keeps a changed shape if its misfit is below a share of the best's.
func (s *search) try(share float64, change func(*shape)) bool {
	p := s.best
	change(&p)
	misfit := s.misfit(p)
	if misfit >= share*s.least {
		return false
	}
	s.best, s.least = p, misfit
	return true
}

// refine moves one parameter at a time, in steps that shrink.
func (s *search) refine(parameters ...func(*shape) *float64) {
	for _, step := range []float64{1.3, 1.1, 1.03} {
		for _, parameter := range parameters {
			for _, factor := range []float64{step, 1 / step} {
				for moves := 0; moves < 4 && s.try(1, func(p *shape) { *parameter(p) *= factor }); moves++ {
					continue
				}
			}
		}
	}
}

// fitShape finds a session's shape. known has its round trip, if the log tells that, and otherwise 0.
func (s *solver) fitShape(known shape) shape {
	const fewest, fewestForBucket = 6, 12 // transfers
	shortest := slices.MinFunc(s.transfers, func(a, b transfer) int { return cmp.Compare(a.took, b.took) }).took
	plain := search{solver: s, best: known}
	plain.best.roundTrip, plain.best.memory = cmp.Or(known.roundTrip, min(usualRoundTrip, shortest/2)), 1
	plain.least = s.misfit(plain.best)
	if len(s.transfers) < fewest {
		return plain.best
	}
	var free []func(*shape) *float64
	if known.roundTrip == 0 {
		free = append(free, func(p *shape) *float64 { return &p.roundTrip })
	}
	plain.explore(known, shortest, free)
	if len(s.transfers) < fewestForBucket {
		return plain.best
	}

	// A bucket shows as large transfers that are slower than small ones. Its rate is somewhat below theirs.
	largest := slices.SortedFunc(slices.Values(s.transfers), func(a, b transfer) int { return cmp.Compare(b.bits, a.bits) })
	var bits, took float64
	largest = largest[:len(largest)/4]
	for _, t := range largest {
		bits, took = bits+t.bits, took+t.took
	}
	shaped := search{solver: s, best: plain.best, least: math.Inf(1)}
	for _, share := range []float64{0.05, 0.1, 0.2, 0.35, 0.5, 0.7} { // of such a transfer, that the burst covers
		for _, roundTrip := range []float64{plain.best.roundTrip, cmp.Or(known.roundTrip, min(usualRoundTrip, shortest/2))} {
			shaped.try(1, func(p *shape) {
				p.roundTrip, p.burst = roundTrip, share*bits/float64(len(largest))
				p.rate = bits * (1 - share) / max(took-roundTrip*float64(len(largest)), took/2)
			})
		}
	}
	free = append(free, func(p *shape) *float64 { return &p.rate }, func(p *shape) *float64 { return &p.burst })
	shaped.explore(known, shortest, free)
	if shaped.least < bucketGain*plain.least {
		return shaped.best
	}
	return plain.best
}

// These are the shares of the misfit that a token bucket and a restart must get below, to be believed.
const bucketGain, restartGain = 0.85, 0.98

// explore tries a wide range of round trips with and without restart, and each memory, and refines the best.
func (s *search) explore(known shape, shortest float64, free []func(*shape) *float64) {
	roundTrips := []float64{known.roundTrip}
	if known.roundTrip == 0 {
		roundTrips = nil
		for roundTrip := min(shortest, 1); roundTrip > 0.003 && len(roundTrips) < 9; roundTrip /= 1.6 {
			roundTrips = append(roundTrips, roundTrip)
		}
	}
	for range 2 {
		for memory := range halfLives {
			s.try(1, func(p *shape) { p.memory = memory })
		}
		for _, roundTrip := range roundTrips {
			s.try(1, func(p *shape) { p.roundTrip, p.restart = roundTrip, false })
			share := restartGain
			if s.best.restart {
				share = 1
			}
			s.try(share, func(p *shape) { p.roundTrip, p.restart = roundTrip, true })
		}
		if known.serverTimed {
			s.try(1, func(p *shape) { p.serverTimed = !p.serverTimed })
		}
	}
	s.refine(free...)
}

// fitPath infers a session's path, and returns what it predicts for each transfer that was held out.
func fitPath(transfers []transfer, known shape) (path result.Path, heldOut []result.Prediction) {
	for i := heldOutEvery - 1; i < len(transfers); i += heldOutEvery {
		transfers[i].heldOut = true
	}
	s := newSolver(transfers)
	p := s.fitShape(known)
	s.misfit(p)
	for i, t := range transfers {
		if t.heldOut {
			heldOut = append(heldOut, result.Prediction{Observed: t.took, Predicted: s.predicted[i]})
		}
	}
	for range 2 {
		s.explain(p, false)
		s.smooth(p.memory, 1)
	}
	s.explain(p, false)
	path = result.Path{RoundTrip: round(1000 * p.roundTrip), Restart: p.restart}
	if p.rate > 0 {
		path.Bucket = &result.Bucket{Rate: round(p.rate / 1000), Burst: math.Round(p.burst / 8)}
	}
	s.describeCapacity(&path, p)
	return path, heldOut
}

// describeCapacity writes the capacity as steps.
func (s *solver) describeCapacity(path *result.Path, p shape) {
	const (
		telling  = 0.1 // the least share of the transfers' time in which the capacity can be seen
		resolved = 2   // round trips, from which a transfer measures the capacity by itself
	)
	var spent, paced, bits, took float64
	for i, t := range s.transfers {
		spent, paced, bits, took = spent+s.spent[i], paced+s.paced[i], bits+t.bits, took+t.took
	}
	last := s.transfers[len(s.transfers)-1]
	start := s.transfers[0].at
	path.Length = round(last.at + last.took - start)
	add := func(at, pace float64) {
		at, kbps := math.Round(1000*(at-start))/1000, round(1/pace/1000)
		n := len(path.Rates)
		if n > 0 && at <= path.Times[n-1] {
			path.Rates[n-1] = kbps
		} else if n == 0 || math.Abs(kbps/path.Rates[n-1]-1) > 0.02 {
			path.Times, path.Rates = append(path.Times, at), append(path.Rates, kbps)
		}
	}
	if spent < telling*took {
		path.UpTo = unknownCapacity
		add(start, min(telling*took/max(paced, 1), 1/s.fastest))
		return
	}
	for i, t := range s.transfers {
		during, around := s.pace[i], s.pace[i]
		if s.spent[i] > resolved*p.roundTrip {
			during = s.spent[i] / s.paced[i]
		}
		if p.memory == 0 { // the capacity changes quickly, so the nearest measurement is the best guess
			around = during
		}
		if i > 0 {
			add(min(t.at, (s.transfers[i-1].at+s.transfers[i-1].took+t.at)/2), around)
		}
		add(t.at, during)
		if i+1 == len(s.transfers) || s.transfers[i+1].at > t.at+t.took {
			add(t.at+t.took, around)
		}
	}
}

// round keeps four digits.
func round(v float64) float64 {
	scale := math.Pow(10, 3-math.Floor(math.Log10(max(v, 1e-9))))
	if scale < 1 {
		return math.Round(v*scale) * math.Round(1/scale)
	}
	return math.Round(v*scale) / scale
}
