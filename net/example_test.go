package net_test

import (
	"context"
	"fmt"

	"dashemu/engine"
	"dashemu/net"
)

// An edge relays a segment from a slow backhaul. Another segment, which it has
// cached, gets the part of the access link that the relay cannot use.
func Example() {
	var clock engine.Clock
	backhaul := new(net.Link).Open(&clock, net.Constant(2e6), net.FixedDelay(0))
	access := new(net.Link).Open(&clock, net.Constant(10e6), net.FixedDelay(0))
	// Sizes are in bits, and rates in bits a second.
	flow := func(name string, source *net.Flow) *net.Flow {
		done := func() { fmt.Println(name, "ends at", clock.Now()) }
		return &net.Flow{Size: 8e6, Source: source, Done: done}
	}

	fetch := flow("the fetch", nil)
	backhaul.Start(fetch)
	access.Start(flow("the miss", fetch))
	access.Start(flow("the hit", nil))
	if err := clock.Run(context.Background(), engine.Never); err != nil {
		fmt.Println(err)
	}
	// Output:
	// the hit ends at 1s
	// the fetch ends at 4s
	// the miss ends at 4s
}
