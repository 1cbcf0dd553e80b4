package engine_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"dashemu/engine"
)

// An agent makes a timer once, and sets it again for each event.
func Example() {
	var clock engine.Clock
	var tick engine.Timer
	tick = clock.NewTimer(func() {
		fmt.Println("tick at", clock.Now())
		tick.After(4 * time.Second)
	})
	tick.After(time.Second)
	if err := clock.Run(context.Background(), 10*time.Second); err != nil {
		log.Fatal(err)
	}
	fmt.Println("next at", clock.Next())
	// Output:
	// tick at 1s
	// tick at 5s
	// tick at 9s
	// next at 13s
}
