package client_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/engine"
	"dashemu/origin"
)

// slowServer is a Connection that answers every request after 5 s.
type slowServer struct{ clock *engine.Clock }

type slowCall struct{ timer engine.Timer }

func (s slowServer) Send(request origin.Request, handler origin.Handler) origin.Call {
	call := &slowCall{}
	call.timer = s.clock.NewTimer(func() {
		handler.Began(call)
		handler.Done(call, origin.Response{Segment: request.Segment, Size: 4e6, FirstByte: s.clock.Now()})
	})
	call.timer.After(5 * time.Second)
	return call
}

func (slowServer) Close() {}

func (*slowCall) Received() origin.Size { return 0 }

func (c *slowCall) Cancel() origin.Size {
	c.timer.Cancel()
	return 0
}

type lowestLevel struct{}

func (lowestLevel) Choose(*abr.State) int { return 0 }

// Each 4 s segment takes 5 s, so playback stalls for a second before all but the first.
func Example() {
	var clock engine.Clock
	var player client.Player
	player.Play(&clock, slowServer{&clock}, client.Config{
		Video:  origin.NewVideo([]origin.Level{{Bitrate: 1e6}}, origin.Cut(16*time.Second, 4*time.Second), nil),
		Rule:   lowestLevel{},
		Buffer: 25 * time.Second,
	}, func() { fmt.Println("ended at", clock.Now()) })
	if err := clock.Run(context.Background(), engine.Never); err != nil {
		log.Fatal(err)
	}
	session := player.Record()
	fmt.Println("started after", session.Startup(), "and stalled for", session.Stalled())
	// Output:
	// ended at 24s
	// started after 5s and stalled for 3s
}
