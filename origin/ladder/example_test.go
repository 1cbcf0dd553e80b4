package ladder_test

import (
	"fmt"
	"log"
	"time"

	"dashemu/origin/ladder"
)

// With room to spare, two rungs split uniform demand from 1 to 4 Mbit/s where
// the second rung r solves ln(r / 1) = 4/r − 1.
func Example() {
	design, err := ladder.Uniform(ladder.Problem{
		Lowest: 1e6, Highest: 4e6, A1: 1, A2: 100, Budget: 8e9, Length: time.Minute, Rungs: 2,
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, bitrate := range design.Bitrates {
		fmt.Printf("%.2f Mbit/s\n", bitrate.Mbps())
	}
	// Output:
	// 1.00 Mbit/s
	// 2.22 Mbit/s
}
