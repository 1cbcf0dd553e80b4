package cache

import (
	"cmp"
	"slices"

	"dashemu/origin"
)

// rbcrh is the retention-based cache replacement heuristic of Mehrabi,
// Siekkinen and Ylä-Jääski. It keeps the segments most likely to be asked for,
// judging by who at this edge has yet to reach them, how many viewers leave on
// the way, and the levels that each has taken so far.
type rbcrh struct{}

func (rbcrh) New(env Env) Policy {
	a := newAudience(env.Catalog)
	return &ranked{audience: a, value: a.chance}
}

// audience is the clients whose last request came to this edge.
type audience struct {
	catalog *origin.Catalog
	viewers map[int]*viewer   // by client, with those who have moved on
	present map[int][]*viewer // by video
}

type viewer struct {
	last     origin.Segment
	retained float64 // at its last segment
	levels   []int   // requests at this edge, by level
	requests int
	here     bool
}

func newAudience(catalog *origin.Catalog) *audience {
	return &audience{catalog, map[int]*viewer{}, map[int][]*viewer{}}
}

func (a *audience) Requested(client int, s origin.Segment) {
	if s.Video >= a.catalog.Titles() { // audio or an initialization segment, which tells nothing of the viewer's levels
		return
	}
	video, v := a.catalog.Video(s.Video), a.viewers[client]
	if v == nil {
		v = &viewer{levels: make([]int, len(video.Levels))}
		a.viewers[client] = v
	}
	if !v.here {
		a.present[s.Video] = append(a.present[s.Video], v)
	}
	v.last, v.here = s, true
	v.retained = video.Retained(video.Start(s.Index))
	v.levels[s.Level]++
	v.requests++
}

func (a *audience) Left(client int) {
	if v := a.viewers[client]; v != nil && v.here {
		v.here = false
		video := v.last.Video
		a.present[video] = slices.DeleteFunc(a.present[video], func(other *viewer) bool { return other == v })
	}
}

// chance is the probability that someone will ask for a segment (Eqs. 14 to 19).
func (a *audience) chance(s origin.Segment) float64 {
	video := a.catalog.Video(s.Video)
	retained := video.Retained(video.Start(s.Index))
	nobody := 1 - retained/float64(len(video.Levels))
	for _, v := range a.present[s.Video] {
		if v.last.Index < s.Index {
			nobody *= 1 - (1-(v.retained-retained))*float64(v.levels[s.Level])/float64(v.requests)
		}
	}
	return 1 - nobody
}

// ranked keeps the segments of highest value, and among equals the newer. It
// values them only when something must go.
type ranked struct {
	*audience
	value  func(origin.Segment) float64
	stored []valued // lowest first, after Admit
	count  int
}

type valued struct {
	Item
	value float64
	order int
}

func (r *ranked) Admit(item Item, shortfall int64) bool {
	if shortfall == 0 {
		return true
	}
	for i := range r.stored {
		r.stored[i].value = r.value(r.stored[i].Segment)
	}
	slices.SortFunc(r.stored, func(a, b valued) int { return cmp.Or(cmp.Compare(a.value, b.value), a.order-b.order) })
	value := r.value(item.Segment)
	for i := 0; shortfall > 0 && r.stored[i].value <= value; i++ {
		shortfall -= r.stored[i].Weight
	}
	return shortfall <= 0
}

func (r *ranked) Evict() origin.Segment {
	victim := r.stored[0].Segment
	r.stored = r.stored[1:]
	return victim
}

func (r *ranked) Insert(item Item) {
	r.count++
	r.stored = append(r.stored, valued{Item: item, order: r.count})
}

func (*ranked) Hit(origin.Segment) {}

func (r *ranked) Remove(s origin.Segment) {
	r.stored = slices.DeleteFunc(r.stored, func(v valued) bool { return v.Segment == s })
}
