package steering

import (
	"math"
	"time"

	"dashemu/origin"
)

// Fetches weigh half as much in the mean speed, and the fastest in the capacity, after so long.
const speedHalfLife, capacityHalfLife = 20 * time.Second, 10 * time.Minute

// A sharedLimit is the bitrate that the backhaul allows all of an edge's viewers.
type sharedLimit struct {
	backhaul
	fetches   speed
	capacity  origin.Rate // the fastest recent fetch
	lastFetch time.Duration

	limit      origin.Rate // 0 before the first request
	changed    time.Duration
	climbAfter time.Duration // no step up by load comes sooner
	falls      int
}

func (s *sharedLimit) observe(f Fetch, now time.Duration) {
	idle := float64(now - s.lastFetch)
	s.lastFetch = now
	s.fetches.add(f.Received, now-f.Requested, math.Exp2(-idle/float64(speedHalfLife)))
	s.capacity *= origin.Rate(math.Exp2(-idle / float64(capacityHalfLife)))
	if now > f.Requested {
		s.capacity = max(s.capacity, f.Received.Over(now-f.Requested))
	}
}

func (s *sharedLimit) advise(video *origin.Video, now time.Duration) origin.Rate {
	if s.limit == 0 {
		s.set(firstBitrate(video), now)
		s.climbAfter = now + s.Warmup
	}
	ample := highestUpTo(video, s.fetches.rate()/origin.Rate(s.Headroom))
	next := nextAbove(video, s.limit)
	settled := now-s.changed >= s.Settle
	switch {
	case ample > s.limit && ample > video.Bitrate(0) && (s.falls == 0 || now >= s.climbAfter):
		s.set(ample, now)
	case !settled:
	case s.overloaded(now) && s.limit > video.Bitrate(0):
		s.fall(video, now)
	case next > s.limit && now >= s.climbAfter && s.utilization(now)*float64(next/s.limit) <= s.Load:
		s.set(next, now)
	}
	return s.limit
}

func (s *sharedLimit) set(limit origin.Rate, now time.Duration) {
	s.limit = limit
	s.changed = now
}

// fall steps down. Each fall doubles the wait before the next climb, up to 32 times Settle.
func (s *sharedLimit) fall(video *origin.Video, now time.Duration) {
	s.set(highestUpTo(video, origin.Rate(math.Nextafter(float64(s.limit), 0))), now)
	s.falls++
	s.climbAfter = max(s.climbAfter, now+s.Settle<<min(s.falls, 5))
}

// fetching reports whether the edge has used its backhaul of late.
func (s *sharedLimit) fetching(now time.Duration) bool {
	return s.fetches.seconds > 0 && now-s.lastFetch < s.Settle
}

// overloaded reports whether misses arrive more slowly than they play.
func (s *sharedLimit) overloaded(now time.Duration) bool {
	return s.fetching(now) && s.fetches.rate() < s.limit
}

func (s *sharedLimit) utilization(now time.Duration) float64 {
	if !s.fetching(now) {
		return 0
	}
	return 1 - float64(s.fetches.rate()/s.capacity)
}
