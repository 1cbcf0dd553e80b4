package steering

import (
	"math"
	"time"

	"dashemu/origin"
)

// accessLimits keep each client from bitrates that its own downloads have not shown room for.
// A limit only rises: when a client's link worsens, its own rule knows sooner than the edge.
type accessLimits struct {
	margin  float64
	all     speed // of the edge's recent deliveries, by which a new session is judged
	clients map[int]*clientLimit
}

type clientLimit struct {
	deliveries speed
	limit      origin.Rate
}

// These are the shares of their weight that earlier deliveries keep at each new one.
const keptOfAll, keptOfOwn = 0.95, 0.75

func (a *accessLimits) observe(d Delivery, now time.Duration) {
	a.all.add(d.Received, now-d.FirstByte, keptOfAll)
	if c := a.clients[d.Client]; c != nil {
		c.deliveries.add(d.Received, now-d.FirstByte, keptOfOwn)
	}
}

func (a *accessLimits) advise(r Request) origin.Rate {
	if a.margin == 0 {
		return origin.Rate(math.Inf(1))
	}
	c := a.clients[r.Client]
	if c == nil {
		c = a.add(r)
	}
	c.limit = max(c.limit, a.allowed(r.Video, c.deliveries))
	return c.limit
}

func (a *accessLimits) add(r Request) *clientLimit {
	c := &clientLimit{limit: r.Video.Bitrate(r.Segment.Level)} // for one that comes from another edge
	if r.Manifest {
		c.limit = a.allowed(r.Video, a.all)
	}
	c.limit = max(c.limit, firstBitrate(r.Video))
	if a.clients == nil {
		a.clients = map[int]*clientLimit{}
	}
	a.clients[r.Client] = c
	return c
}

func (a *accessLimits) allowed(video *origin.Video, s speed) origin.Rate {
	return highestUpTo(video, s.rate()/origin.Rate(a.margin))
}
