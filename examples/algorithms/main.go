// This program is the emu command with one more algorithm of each kind. Copy
// the folder to start your own; docs/own-algorithm.md says how.
package main

import (
	"time"

	"dashemu/client/abr"
	"dashemu/cmd/emu/cli"
	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/edge/prefetch"
	"dashemu/edge/steering"
	"dashemu/experiments"
	"dashemu/net/tcp"
	"dashemu/radio"
)

func main() {
	cli.MainWith(experiments.Algorithms{
		ABR: []abr.Entry{
			{Name: "ramp", Help: "One level more for each step of buffer", Defaults: ramp{Step: 5 * time.Second}},
		},
		Policies:    []cache.Entry{{Name: "latest", Help: "Evicts the segment furthest into its video", Defaults: latest{}}},
		Prefetchers: []prefetch.Entry{{Name: "one-up", Help: "Bets on the next level up", Defaults: oneUp{}}},
		Placements: []placement.Entry{
			{Name: "openings", Help: "Caches the start of every video", Defaults: openings{Segments: 2}},
		},
		Steering: []steering.Entry{
			{Name: "next-cached", Help: "Advises the best level that is cached", Defaults: nextCached{}},
		},
		Congestion: []tcp.Entry{{Name: "reno", Help: "Halves its window at a loss", Defaults: reno{}}},
		Schedulers: []radio.Entry{{Name: "first", Help: "Serves the first client before any other", Defaults: first{}}},
	})
}
