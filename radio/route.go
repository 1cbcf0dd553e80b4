package radio

import (
	"math"
	"sort"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
)

// A Route is where a client is at each time. It depends on time alone.
type Route struct {
	speed   float64
	corners []corner
	next    func() Point // draws the corner after the last
	wrapped *Layout      // if the route runs on over copies of it
	lap     float64      // for a route that repeats from its second corner
}

type corner struct {
	Point
	travelled float64
}

// Static is a route that stays at a point.
func Static(at Point) *Route { return &Route{corners: []corner{{Point: at}}} }

// Linear is a route that goes straight on, and turns back at the area's edge,
// unless that wraps around.
func (l *Layout) Linear(start Point, speed units.Speed, random engine.Stream) *Route {
	r := Static(start)
	r.speed = float64(speed)
	if l.tiling != nil {
		const far = 1e5
		direction := l.direction(&random)
		r.wrapped, r.next = l, func() Point { return r.last().plus(direction, far) }
		return r
	}
	ahead, behind := l.ends(start, &random)
	r.add(ahead)
	r.add(behind)
	r.add(ahead)
	r.lap = r.corners[3].travelled - r.corners[1].travelled
	return r
}

// Waypoints is a route that goes from one random point to the next, without a pause.
func (l *Layout) Waypoints(start Point, speed units.Speed, random engine.Stream) *Route {
	r := Static(start)
	r.speed, r.next = float64(speed), func() Point { return l.Anywhere(&random) }
	if l.tiling != nil {
		r.wrapped, r.next = l, func() Point { return l.nearestCopy(l.Anywhere(&random), r.last().Point) }
	}
	return r
}

func (r *Route) last() corner { return r.corners[len(r.corners)-1] }

func (r *Route) add(p Point) {
	last := r.last()
	r.corners = append(r.corners, corner{p, last.travelled + math.Sqrt(p.squaredDistance(last.Point))})
}

func (r *Route) travelled(t time.Duration) float64 { return r.speed * t.Seconds() }

// At returns the position at a time on the run's clock.
func (r *Route) At(t time.Duration) Point {
	p := r.follow(&leg{}, r.travelled(t))
	if r.wrapped != nil {
		return r.wrapped.fold(p)
	}
	return p
}

// A leg is the stretch of a route between two corners.
type leg struct{ from, to corner }

// follow returns the position after a distance, and leaves its leg in l. While
// the distance is on the leg given, it does not look at the route.
func (r *Route) follow(l *leg, distance float64) Point {
	if distance <= l.from.travelled || distance > l.to.travelled {
		if distance == 0 {
			return r.corners[0].Point
		}
		distance = r.find(l, distance)
	}
	from, to := l.from, l.to
	if to.travelled == from.travelled {
		return to.Point
	}
	return from.plus(to.plus(from.Point, -1), (distance-from.travelled)/(to.travelled-from.travelled))
}

// find sets the leg at a distance, and returns the distance less any whole laps.
func (r *Route) find(l *leg, distance float64) float64 {
	if r.lap > 0 && distance > r.corners[1].travelled {
		distance = r.corners[1].travelled + math.Mod(distance-r.corners[1].travelled, r.lap)
	}
	for r.next != nil && r.last().travelled < distance {
		r.add(r.next())
	}
	i := max(1, sort.Search(len(r.corners)-1, func(i int) bool { return r.corners[i].travelled >= distance }))
	l.from, l.to = r.corners[i-1], r.corners[i]
	return distance
}
