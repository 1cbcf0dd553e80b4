package qoe_test

import (
	"fmt"
	"time"

	"dashemu/client/qoe"
)

func ExampleStallMOS() {
	fmt.Printf("no stall: %.2f\n", qoe.StallMOS(0, 0))
	fmt.Printf("two stalls of 2 s: %.2f\n", qoe.StallMOS(2, 2*time.Second))
	// Output:
	// no stall: 5.00
	// two stalls of 2 s: 2.81
}
