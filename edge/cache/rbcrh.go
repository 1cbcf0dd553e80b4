package cache

import (
	"slices"

	"dashemu/origin"
)

// rbcrh is the retention-based cache replacement heuristic of Mehrabi,
// Siekkinen and Ylä-Jääski. It keeps the segments most likely to be asked for,
// judging by who at this edge has yet to reach them, how many viewers leave on
// the way, and the levels that each has taken so far.
//
// The chance for a segment s is
//
//	P = 1 − (1 − R(s)/levels) · Π (1 − (1 − R(j) + R(s)) · A(j))
//
// R is catalog.retention at the segment s, or at viewer j's last request. The product is over this edge's viewers of
// that video who have yet to ask for s, and A(j) is the share of j's requests here that were for this level. A new
// segment is stored only if evicting less likely ones makes room. A heap of lower bounds finds the victims without
// valuing the whole cache, and a test holds them to those of a full scan.
type rbcrh struct{}

func (rbcrh) New(env Env) Policy { return newRanked(newAudience(env.Catalog), nil) }

// audience is the clients whose last request came to this edge.
type audience struct {
	catalog  *origin.Catalog
	viewers  map[int]*viewer   // by client, with those who have moved on
	present  map[int][]*viewer // by video, in order of arrival
	arrivals int
}

type viewer struct {
	last     origin.Segment
	retained float64 // at its last segment
	levels   []int   // requests at this edge, by level
	requests int
	here     bool
	arrival  int   // the number of its latest, among all at this edge
	videos   []int // under which it is present: one, unless it changed video without leaving
}

func newAudience(catalog *origin.Catalog) *audience {
	return &audience{catalog: catalog, viewers: map[int]*viewer{}, present: map[int][]*viewer{}}
}

func (a *audience) Requested(client int, s origin.Segment) { a.follow(client, s) }

// follow notes a request. It returns the viewer, if that has changed, and the index that it was at before.
func (a *audience) follow(client int, s origin.Segment) (v *viewer, before int) {
	if s.Video >= a.catalog.Titles() { // audio or an initialization segment, which tells nothing of the viewer's levels
		return nil, 0
	}
	video, v := a.catalog.Video(s.Video), a.viewers[client]
	if v == nil {
		v = &viewer{levels: make([]int, len(video.Levels))}
		a.viewers[client] = v
	}
	if !v.here {
		a.present[s.Video] = append(a.present[s.Video], v)
		a.arrivals++
		v.arrival = a.arrivals
		v.videos = append(v.videos, s.Video)
	}
	before = v.last.Index
	v.last, v.here = s, true
	at := a.target(s)
	v.retained = at.retained
	v.levels[at.level]++
	v.requests++
	return v, before
}

func (a *audience) Left(client int) {
	if v := a.viewers[client]; v != nil && v.here {
		v.here = false
		video := v.last.Video
		a.present[video] = slices.DeleteFunc(a.present[video], func(other *viewer) bool { return other == v })
		v.videos = slices.DeleteFunc(v.videos, func(other int) bool { return other == video })
	}
}

// chance is the probability that someone will ask for a segment (Eqs. 14 to 19).
func (a *audience) chance(s origin.Segment) float64 {
	return 1 - a.target(s).nobody(a.present[s.Video])
}

// A target is what a segment's chance takes from the catalogue.
type target struct {
	index, level int
	retained     float64
	noNewcomer   float64 // the probability that a viewer who is yet to come will not ask for it
}

func (a *audience) target(s origin.Segment) target {
	video := a.catalog.Video(s.Video)
	index, _ := video.Whole(s)
	retained := video.Retained(video.Start(index))
	return target{s.Index, video.Rung(index, s.Level), retained, 1 - retained/float64(len(video.Levels))}
}

// nobody is the probability that neither a newcomer nor any of these viewers will ask for the segment.
func (t target) nobody(viewers []*viewer) float64 {
	nobody := t.noNewcomer
	for _, v := range viewers {
		if v.last.Index < t.index {
			nobody *= 1 - (1-(v.retained-t.retained))*float64(v.levels[t.level])/float64(v.requests)
		}
	}
	return nobody
}
