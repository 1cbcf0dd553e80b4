package tcp

import (
	"time"

	"dashemu/internal/units"
	"dashemu/net"
)

// A Bucket is a token bucket, full at first, through which all of one client's connections pass.
// A shaper queues what it has no tokens for, and a policer drops it.
//
// A connection reserves a part of the rate for each of its rounds, and settles up afterwards. So the
// tokens are exact for one connection. Several can overdraw them for a round, and then pay that back.
type Bucket struct {
	Rate   units.Rate
	Burst  units.Size
	Police bool

	queue    net.Queue // a shaper's. It has the room of the bottleneck's
	missing  float64   // tokens that it lacks to be full
	reserved float64   // of the rate
	demand   float64   // the rate that the connections' windows ask for
	updated  time.Duration

	binding   int // reservations in which the lack of tokens sets the pace
	throttled time.Duration
}

// A reservation is one connection's part of a Bucket.
type reservation struct {
	rate, demand float64
	tokens       float64 // lent to it, or if negative its part of the debt
	since        time.Duration
	binds        bool
}

// Throttled is for how long, up to now, its lack of tokens has set the pace and not the bottleneck.
func (b *Bucket) Throttled(now time.Duration) time.Duration {
	if b.binding > 0 {
		return b.throttled + now - b.updated
	}
	return b.throttled
}

func (b *Bucket) bind(r *reservation) {
	r.binds = true
	b.binding++
}

// reserve shares the bucket's rate, and any debt, in proportion to the demands. It lends the connection up to so many tokens.
func (b *Bucket) reserve(r *reservation, demand, wanted float64, now time.Duration) {
	b.settle(r, 0, now)
	b.demand += demand
	share, tokens := min(1, demand/b.demand), float64(b.Burst)-b.missing
	*r = reservation{rate: share * float64(b.Rate), demand: demand, tokens: min(tokens, wanted), since: now}
	if tokens < 0 {
		r.tokens *= share
	}
	b.reserved += r.rate
	b.missing += r.tokens
}

// settle ends a reservation, under which the connection has sent so many bits.
func (b *Bucket) settle(r *reservation, sent float64, now time.Duration) {
	beyond := sent - r.tokens - r.rate*(now-r.since).Seconds()
	b.throttled = b.Throttled(now)
	if r.binds {
		b.binding--
	}
	b.missing = max(0, b.missing+beyond-(float64(b.Rate)-b.reserved)*(now-b.updated).Seconds())
	b.reserved, b.demand, b.updated = b.reserved-r.rate, b.demand-r.demand, now
	if b.demand < 1 {
		b.reserved, b.demand = 0, 0 // sheds the rounding that the sums have gathered
	}
	*r = reservation{}
}
