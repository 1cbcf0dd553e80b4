package tcp_test

import (
	"context"
	"fmt"
	"time"

	"dashemu/engine"
	"dashemu/net"
	"dashemu/net/tcp"
)

// The first download pays for a handshake and for slow start. The second finds the connection warm.
func Example() {
	var clock engine.Clock
	capacity := net.Scaled(net.Constant(20e6), tcp.Goodput)
	link := new(net.Link).Open(&clock, capacity, net.FixedDelay(80*time.Millisecond))
	connections := tcp.NewPool(&clock, link, tcp.Config{})

	for range 2 {
		asked := clock.Now()
		segment := &net.Flow{Size: 8e6} // bits
		segment.Done = func() { fmt.Println((clock.Now() - asked).Round(time.Millisecond)) }
		wait := connections.Connect(segment)
		clock.NewTimer(func() { connections.Start(segment) }).After(wait)
		if err := clock.Run(context.Background(), engine.Never); err != nil {
			fmt.Println(err)
		}
	}
	// Output:
	// 804ms
	// 494ms
}
