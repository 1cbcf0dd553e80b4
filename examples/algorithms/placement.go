package main

import (
	"dashemu/edge/placement"
	"dashemu/engine"
	"dashemu/origin"
)

// openings is a placement that makes every video start from the cache.
type openings struct {
	Segments int `key:"segments" min:"1" help:"How many of each video's lowest level"`
}

// Plan is called once, before any run, and Fill for each edge in each run.
func (o openings) Plan(p *placement.Problem) (*placement.Plan, error) {
	return &placement.Plan{Fill: func(place func(origin.Segment) bool, _ engine.Stream) {
		for _, video := range p.Catalog.Videos {
			for index := range min(o.Segments, video.Segments()) {
				place(origin.Segment{Video: video.ID, Index: index})
			}
		}
	}}, nil
}
