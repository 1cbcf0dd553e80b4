package cache

import (
	"math"

	"dashemu/edge/internal/segments"
	"dashemu/internal/container"
	"dashemu/origin"
)

// ranked keeps the segments of highest value, and among equals the newer. Its
// plain twin, in the tests, values and sorts the whole cache at each eviction.
//
// Here each segment has a bound, which its value is not below, and a heap finds
// the lowest. Only that one must be exact. A further viewer can only raise a
// chance, even as it is rounded. So the chance from a video's latest few viewers
// is a bound, which holds until one of those few requests or leaves. The work for
// a request then grows neither with the cache nor with its video's viewers.
type ranked struct {
	*audience
	urgency func(origin.Segment) (value float64, soon bool) // if set, it may replace a chance with more

	stored     segments.Map[*rank]
	heap       container.Heap[float64, *rank] // by value, and of equals the one that was stored first
	dependents map[int]*[]dependent           // by video, the segments that have been valued
	stale      []*rank                        // the segments whose bounds may not hold
	lowValue   float64                        // the latest lowest value, which a bound should reach
	inserted   uint64

	passed []valued // kept for their memory
	idle   container.FreeList[rank]
}

// A rank is a stored segment.
type rank struct {
	Item
	target  target
	order   uint64
	node    container.Node[*rank]
	list    *[]dependent // its video's, once it has been valued
	slot    int          // in that list
	viewers int          // how many of the latest its bound is from
	state   rankState
	queued  bool // it is in the stale list, where it may stay when it has gone
}

type rankState uint8

const (
	bounded rankState = iota // the heap has a bound of its chance
	exact                    // the heap has its chance
	stale                    // the next Admit must value it again
	gone
)

// A dependent says which viewers can break a segment's bound: those before its
// index who have taken its level, and whose arrival is no earlier than since.
type dependent struct {
	rank         *rank
	index, level int32
	since        int
}

const (
	fewViewers = 8           // how many a bound is first made from
	noViewer   = math.MaxInt // the since of a segment that is already stale
)

func newRanked(a *audience, urgency func(origin.Segment) (float64, bool)) *ranked {
	return &ranked{audience: a, urgency: urgency, dependents: map[int]*[]dependent{}}
}

func (r *ranked) Requested(client int, s origin.Segment) {
	if v, before := r.follow(client, s); v != nil {
		r.viewerChanged(v, min(before, s.Index))
	}
}

func (r *ranked) Left(client int) {
	if v := r.viewers[client]; v != nil && v.here {
		r.viewerChanged(v, v.last.Index)
		r.audience.Left(client)
	}
}

// viewerChanged makes stale the segments after an index whose bounds depend on a viewer.
func (r *ranked) viewerChanged(v *viewer, after int) {
	for _, video := range v.videos {
		list := r.dependents[video]
		if list == nil {
			continue
		}
		for _, d := range *list {
			if d.since <= v.arrival && int(d.index) > after && v.hasTaken(int(d.level)) {
				r.makeStale(d.rank)
			}
		}
	}
}

func (v *viewer) hasTaken(level int) bool { return level < len(v.levels) && v.levels[level] > 0 }

func (r *ranked) makeStale(k *rank) {
	k.state = stale
	if k.list != nil {
		(*k.list)[k.slot].since = noViewer
	}
	if !k.queued {
		k.queued = true
		r.stale = append(r.stale, k)
	}
}

// bound values a segment by at least so many of its video's latest viewers.
func (r *ranked) bound(k *rank, viewers int) {
	if k.list == nil {
		r.addDependent(k)
	}
	present := r.present[k.Segment.Video]
	for ; viewers < len(present); viewers *= 2 {
		latest := present[len(present)-viewers:]
		value := 1 - math.Abs(k.target.nobody(latest)) // a factor may round to below 0
		if value >= r.lowValue {
			k.state, k.viewers = bounded, viewers
			(*k.list)[k.slot].since = firstArrival(latest)
			r.setValue(k, value)
			return
		}
	}
	k.state = exact
	(*k.list)[k.slot].since = 0
	r.setValue(k, 1-k.target.nobody(present))
}

// valued is a segment with its value in the heap.
type valued struct {
	value float64
	*rank
}

func (r *ranked) setValue(k *rank, value float64) { r.heap.SetOrdered(&k.node, value, k.order) }

func firstArrival(viewers []*viewer) int {
	first := noViewer
	for _, v := range viewers {
		first = min(first, v.arrival)
	}
	return first
}

func (r *ranked) addDependent(k *rank) {
	s := k.Segment
	k.target = r.target(s)
	k.list = r.dependents[s.Video]
	if k.list == nil {
		k.list = new([]dependent)
		r.dependents[s.Video] = k.list
	}
	k.slot = len(*k.list)
	*k.list = append(*k.list, dependent{rank: k, index: int32(s.Index), level: int32(s.Level)})
}

func (k *rank) removeDependent() {
	list := *k.list
	last := list[len(list)-1]
	list[k.slot] = last
	last.rank.slot = k.slot
	*k.list = list[:len(list)-1]
}

// lowest returns the segment of lowest value.
func (r *ranked) lowest() valued {
	for {
		top := valued{r.heap[0].Key, r.heap[0].Value}
		switch {
		case top.state == bounded:
			r.bound(top.rank, 2*top.viewers)
		case top.state == stale || !r.raiseIfUrgent(top.rank):
			return top
		}
	}
}

// raiseIfUrgent gives a segment its urgency, which holds only until the next Admit.
func (r *ranked) raiseIfUrgent(k *rank) bool {
	if r.urgency == nil {
		return false
	}
	value, soon := r.urgency(k.Segment)
	if soon {
		r.setValue(k, value)
		r.makeStale(k)
	}
	return soon
}

func (r *ranked) value(s origin.Segment) float64 {
	if r.urgency != nil {
		if value, soon := r.urgency(s); soon {
			return value
		}
	}
	return r.chance(s)
}

func (r *ranked) Admit(item Item, shortfall int64) bool {
	if shortfall == 0 {
		return true
	}
	for _, k := range r.stale {
		k.queued = false
		if k.state == stale {
			r.bound(k, fewViewers)
		}
	}
	r.stale = r.stale[:0]

	value := r.value(item.Segment)
	for {
		low := r.lowest()
		r.lowValue = low.value
		if low.value > value {
			break
		}
		shortfall -= low.Weight
		if shortfall <= 0 {
			break
		}
		r.passed = append(r.passed, low)
		r.heap.Remove(&low.node)
	}
	for _, v := range r.passed {
		r.setValue(v.rank, v.value)
	}
	r.passed = r.passed[:0]
	return shortfall <= 0
}

func (r *ranked) Evict() origin.Segment {
	victim := r.lowest().Segment
	r.Remove(victim)
	return victim
}

func (r *ranked) Insert(item Item) {
	k, _ := r.idle.Get()
	r.inserted++
	*k = rank{Item: item, order: r.inserted, queued: k.queued}
	r.stored.Set(item.Segment, k)
	k.node.Value = k
	r.setValue(k, math.Inf(1))
	r.makeStale(k)
}

func (*ranked) Hit(origin.Segment) {}

func (r *ranked) Remove(s origin.Segment) {
	k := r.stored.Take(s)
	if k == nil {
		return
	}
	r.heap.Remove(&k.node)
	if k.list != nil {
		k.removeDependent()
	}
	k.state = gone
	r.idle.Put(k)
}
