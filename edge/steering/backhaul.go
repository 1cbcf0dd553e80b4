package steering

import (
	"cmp"
	"math"
	"time"

	"dashemu/origin"
)

// backhaul divides what an edge's backhaul carries among the viewers who miss its cache. A viewer's
// limit then holds for as long as its buffer can bear, since every switch costs quality.
//
// Edges do not talk to each other, and one without a backhaul or a parent gives no advice. Fetches are timed from their
// first byte. The edge measures:
//
//   - C, the rate of all its fetches together: the lower of two averages, whose weights halve in 2 s and in 10 s;
//   - v, the rate of one fetch, which is lowered with C when that falls;
//   - n, the viewers who have asked within three segments' time, and m, the share of requests that miss.
//
// A viewer's share is s = max(load · C ÷ (n · m), v ÷ 2). The shared limit is L = max(P · (s ÷ P)^0.6, v ÷ headroom),
// with P = 1.1 Mbit/s. The power holds back high rates, which add little to the picture, and leaves low ones to the
// player's rule. L is 2 Mbit/s before the first fetch, and at most that during warmup. Each viewer then has a limit of
// its own:
//
//   - It starts at L, and at most at the rate of the edge's recent deliveries ÷ access_margin.
//   - It falls at once to L · (1.5 + buffer ÷ 5 s), so a long buffer rides out a dip without a switch.
//   - It rises to L once settle has passed since it last changed.
//   - It gives way to a higher level whose next three segments are cached or on their way.
//
// No advice is above the viewer's top bitrate.
type backhaul struct {
	Headroom     float64       `key:"headroom" min:"1" help:"A bitrate is allowed, whatever the crowd, when fetches run this many times as fast"`
	Load         float64       `key:"load" above:"0" max:"1" help:"The share of the backhaul's rate to divide among the viewers"`
	Warmup       time.Duration `key:"warmup" min:"0s" help:"How long the edge watches the backhaul before it allows more than 2 Mbit/s"`
	Settle       time.Duration `key:"settle" above:"0s" help:"The least time from a change of a viewer's limit to a rise"`
	AccessMargin float64       `key:"access_margin" min:"0" help:"A session starts at a bitrate only if recent deliveries ran this many times as fast"`
}

func defaultBackhaul() backhaul {
	return backhaul{Headroom: 8, Load: 1, Settle: 4 * time.Second, AccessMargin: 1.5}
}

const (
	unlimited = origin.Rate(math.MaxFloat64)
	// firstLimit holds while the edge has measured nothing.
	firstLimit origin.Rate = 2e6
	// firstDelivery is the rate of deliveries that is assumed before any.
	firstDelivery = 1.5e6
	// A share is drawn towards pivot, since more adds little to the picture and less takes much from it.
	pivot, pull = 1.1e6, 0.6
	// A viewer keeps a limit of up to slack times the shared one, and once more for each bufferStep that it holds.
	slack, bufferStep = 1.5, 5 * time.Second
	// lookAhead is how many segments of a level must be cached for a viewer to be allowed it on that ground.
	lookAhead = 3

	fastHalfLife, slowHalfLife, deliveryHalfLife = 2 * time.Second, 10 * time.Second, 30 * time.Second
)

func (b backhaul) New(env Env) Advisor {
	if !env.HasBackhaul {
		return nil
	}
	return &backhaulAdvisor{backhaul: b, Env: env, audience: audience{viewers: map[int]*viewer{}}}
}

type backhaulAdvisor struct {
	backhaul
	Env
	audience   audience
	warmAt     time.Duration
	fast, slow average // the rate of all fetches together
	speed      average // the rate of one fetch
	misses     average // their share of the requests
	deliveries average // the harmonic mean of their rates, so that slow clients weigh most
}

func (a *backhaulAdvisor) Fetched(f Fetch) {
	if f.Share == 0 {
		return
	}
	now, bits := a.Now(), float64(f.Received)
	a.fast.add(bits, f.Share.Seconds(), now, fastHalfLife)
	a.slow.add(bits, f.Share.Seconds(), now, slowHalfLife)
	a.speed.add(bits, (now - f.FirstByte).Seconds(), now, slowHalfLife)
}

func (a *backhaulAdvisor) Delivered(d Delivery) {
	if now := a.Now(); d.Received > 0 {
		a.deliveries.add(1, (now-d.FirstByte).Seconds()/float64(d.Received), now, deliveryHalfLife)
	}
}

func (a *backhaulAdvisor) Advise(r Request) origin.Rate {
	now := a.Now()
	a.warmAt = cmp.Or(a.warmAt, now+a.Warmup)
	v := a.audience.see(r.Client, now, 3*r.Video.SegmentDuration())
	top := cmp.Or(r.TopBitrate, unlimited)
	if r.Manifest {
		if !v.playing { // otherwise it is a playlist, in mid-session
			v.limit, v.changed = highestUpTo(r.Video, min(a.sharedLimit(r), top)), now
			return highestUpTo(r.Video, min(v.limit, a.startLimit()))
		}
		return v.advice
	}
	missed := 0.0
	if r.Outcome == origin.Miss {
		missed = 1
	}
	a.misses.add(missed, 1, now, slowHalfLife)

	shared := a.sharedLimit(r)
	allowed := highestUpTo(r.Video, min(shared, top))
	bearable := highestUpTo(r.Video, min(shared*origin.Rate(slack+r.Buffer.Seconds()/bufferStep.Seconds()), top))
	switch {
	case v.limit > bearable:
		v.limit, v.changed = bearable, now
	case v.limit == 0, v.limit < allowed && now-v.changed >= a.Settle:
		v.limit, v.changed = allowed, now
	}
	v.playing, v.advice = true, a.bestCached(r, v.limit, top)
	return v.advice
}

// sharedLimit is the rate that the backhaul allows each viewer.
func (a *backhaulAdvisor) sharedLimit(r Request) origin.Rate {
	limit := unlimited
	if slow := a.slow.or(0); slow > 0 {
		capacity := min(a.fast.or(slow), slow)
		speed := a.speed.or(0) * capacity / slow
		// Where TCP and not the link holds fetches back, more of them would carry more. Hence the floor.
		share := max(a.Load*capacity/(float64(a.audience.active)*a.misses.or(1)), speed/2)
		limit = origin.Rate(max(pivot*math.Pow(share/pivot, pull), speed/a.Headroom))
	} else if r.Outcome != origin.Hit && a.misses.weight < 3 {
		limit = firstLimit
	}
	if a.Now() < a.warmAt {
		return min(limit, firstLimit)
	}
	return limit
}

// startLimit is what a new session's own link is likely to carry.
func (a *backhaulAdvisor) startLimit() origin.Rate {
	if a.AccessMargin == 0 {
		return unlimited
	}
	return origin.Rate(a.deliveries.or(firstDelivery) / a.AccessMargin)
}

// bestCached raises a limit to the highest level up to top whose next segments cost the backhaul nothing.
func (a *backhaulAdvisor) bestCached(r Request, limit, top origin.Rate) origin.Rate {
	last := min(r.Segment.Index+lookAhead, r.Video.Segments()-1)
	for level := r.Video.Top(); level > 0 && r.Video.Bitrate(level) > limit; level-- {
		next := origin.Segment{Video: r.Segment.Video, Index: r.Segment.Index + 1, Level: level}
		for next.Index <= last && a.Has(next) {
			next.Index++
		}
		if next.Index > last && r.Video.Bitrate(level) <= top {
			return r.Video.Bitrate(level)
		}
	}
	return limit
}

// highestUpTo is the highest of a video's bitrates that is at most a rate, or else its lowest.
func highestUpTo(video *origin.Video, rate origin.Rate) origin.Rate {
	return video.Bitrate(video.LevelWithin(rate))
}

// An audience is the viewers that an edge has heard from of late.
type audience struct {
	viewers map[int]*viewer
	active  int // those that were still downloading when it counted, or have asked since
	counted time.Duration
}

type viewer struct {
	limit, advice        origin.Rate // the advice is higher where the cache allows
	changed, activeUntil time.Duration
	playing              bool
}

// see notes a request, after which its viewer counts as active for a time.
func (a *audience) see(client int, now, activeFor time.Duration) *viewer {
	if now-a.counted >= time.Second {
		a.active, a.counted = 0, now
		for id, v := range a.viewers {
			if v.activeUntil >= now {
				a.active++
			} else if v.activeUntil < now-time.Minute {
				delete(a.viewers, id)
			}
		}
	}
	v := a.viewers[client]
	if v == nil {
		v = &viewer{activeUntil: -1}
		a.viewers[client] = v
	}
	if v.activeUntil < a.counted {
		a.active++
	}
	v.activeUntil = now + activeFor
	return v
}

// An average is a ratio of two sums, whose terms fade with age.
type average struct {
	sum, weight float64
	updated     time.Duration
}

func (a *average) add(sum, weight float64, now, halfLife time.Duration) {
	kept := math.Exp2(-float64(now-a.updated) / float64(halfLife))
	a.sum, a.weight, a.updated = float64(a.sum*kept)+sum, float64(a.weight*kept)+weight, now
}

// or is the average, or a fallback before there is one.
func (a *average) or(fallback float64) float64 {
	if a.weight == 0 {
		return fallback
	}
	return a.sum / a.weight
}
