package steering_test

import (
	"fmt"
	"time"

	"dashemu/edge/steering"
	"dashemu/origin"
)

// afterMiss holds a client to 1 Mbit/s for as long as it misses the cache.
type afterMiss struct{}

func (a afterMiss) New(steering.Env) steering.Advisor { return a }

func (afterMiss) Advise(r steering.Request) origin.Rate {
	if r.Manifest || r.Outcome != origin.Miss {
		return 0
	}
	return 1e6
}

func (afterMiss) Fetched(steering.Fetch)      {}
func (afterMiss) Delivered(steering.Delivery) {}

// An algorithm of your own is an Entry, which experiments.Algorithms adds to the built-in ones.
func Example() {
	entry := steering.Entry{Name: "after-miss", Help: "Holds clients back while they miss", Defaults: afterMiss{}}
	advisor := entry.Defaults.New(steering.Env{Now: func() time.Duration { return 0 }, HasBackhaul: true})
	fmt.Println(advisor.Advise(steering.Request{Outcome: origin.Miss}).Mbps(), "Mbit/s")
	// Output: 1 Mbit/s
}
