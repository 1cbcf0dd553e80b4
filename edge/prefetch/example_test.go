package prefetch_test

import (
	"fmt"

	"dashemu/edge/prefetch"
	"dashemu/origin"
)

// cautious expects a client to stay at its level after a hit, and fetches nothing after a miss.
type cautious struct{}

func (c cautious) New(*origin.Video) prefetch.Prefetcher { return c }

func (cautious) Next(served prefetch.Served) prefetch.Guess {
	if served.Outcome == origin.Miss {
		return prefetch.Guess{Level: prefetch.Nothing}
	}
	return prefetch.Guess{Level: served.Segment.Level, Cancel: true}
}

// A prefetcher of your own is an Entry, which experiments.Algorithms adds to the built-in ones.
func Example() {
	entry := prefetch.Entry{Name: "cautious", Help: "Prefetches only after a hit", Defaults: cautious{}}
	hit := origin.Response{Segment: origin.Segment{Index: 7, Level: 2}, Outcome: origin.Hit}
	fmt.Printf("%+v\n", entry.Defaults.New(nil).Next(prefetch.Served{Response: hit}))
	// Output: {Level:2 Cancel:true}
}
