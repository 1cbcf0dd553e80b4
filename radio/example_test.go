package radio_test

import (
	"context"
	"fmt"
	"time"

	"dashemu/engine"
	"dashemu/net"
	"dashemu/radio"
)

// Two clients share a 5 MHz cell. The one near the base station has its megabyte sooner.
func Example() {
	model := radio.NewModel(radio.Config{
		Layout: radio.Line(1, 500), Blocks: 25, BlockBandwidth: 180e3, Slot: time.Millisecond,
		Bound: radio.StandardBound(), Scheduler: radio.Table()[0].Defaults,
		Propagation: radio.Propagation{Power: 43, Gain: 15, NoiseFigure: 9},
	})
	var clock engine.Clock
	network := model.NewNetwork(&clock)
	for _, metres := range []float64{200, 3000} {
		var terminal radio.Terminal
		route := radio.Static(radio.Point{X: metres})
		network.Add(&terminal, model.Moving(route, engine.Stream{}), engine.Stream{})
		terminal.Attach()
		terminal.Start(&net.Flow{Size: 8e6, Done: func() {
			fmt.Printf("%.0f m: %.1f Mbit/s alone, done after %.1f s\n",
				metres, terminal.Capacity().Mbps(), clock.Now().Seconds())
		}})
	}
	if err := clock.Run(context.Background(), engine.Never); err != nil {
		fmt.Println(err)
	}
	// Output:
	// 200 m: 19.8 Mbit/s alone, done after 0.8 s
	// 3000 m: 9.7 Mbit/s alone, done after 1.2 s
}
