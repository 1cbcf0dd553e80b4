package origin_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"dashemu/engine"
	"dashemu/net"
	"dashemu/origin"
)

// printer is a Handler that says how a request goes.
type printer struct{ clock *engine.Clock }

func (p printer) Began(origin.Call) { fmt.Println("first bit at", p.clock.Now()) }

func (p printer) Done(_ origin.Call, r origin.Response) {
	fmt.Println(r.Size.Bytes(), "bytes at", p.clock.Now())
}

// A 4 Mbit segment crosses a link of 8 Mbit/s with a latency of 100 ms.
func Example() {
	var clock engine.Clock
	video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}}, origin.Cut(time.Minute, 4*time.Second), nil)
	server := &origin.Server{
		Clock:    &clock,
		Catalog:  origin.NewCatalog([]*origin.Video{video}, 0),
		Backhaul: new(net.Link).Open(&clock, net.Constant(8e6), net.FixedDelay(100*time.Millisecond)),
	}
	call := server.Send(origin.Request{Segment: origin.Segment{Index: 3}}, printer{&clock})
	progress := clock.NewTimer(func() { fmt.Println(call.Received().Bytes(), "bytes at", clock.Now()) })
	progress.At(200 * time.Millisecond)
	if err := clock.Run(context.Background(), engine.Never); err != nil {
		log.Fatal(err)
	}
	// Output:
	// first bit at 100ms
	// 100000 bytes at 200ms
	// 500000 bytes at 600ms
}
