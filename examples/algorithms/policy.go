package main

import (
	"slices"

	"dashemu/edge/cache"
	"dashemu/origin"
)

// latest is an eviction policy that keeps the starts of videos.
type latest struct{}

// New is called for each cache.
func (latest) New(cache.Env) cache.Policy { return &latestPolicy{} }

type latestPolicy struct{ stored []origin.Segment }

func (*latestPolicy) Admit(cache.Item, int64) bool { return true }
func (*latestPolicy) Hit(origin.Segment)           {}
func (p *latestPolicy) Insert(item cache.Item)     { p.stored = append(p.stored, item.Segment) }

func (p *latestPolicy) Evict() origin.Segment {
	victim := slices.MaxFunc(p.stored, func(a, b origin.Segment) int { return a.Index - b.Index })
	p.stored = slices.DeleteFunc(p.stored, func(s origin.Segment) bool { return s == victim })
	return victim
}
