package result_test

import (
	"encoding/json"
	"fmt"
	"log"

	"dashemu/experiments/result"
)

// The output of emu run --format json, and a saved summary.json, decode into a Summary.
func Example() {
	const saved = `{"format": 1, "points": [
		{"variant": "bola", "runs": 30, "metrics": {"stall_s": {"mean": 1.2, "low": 0.7, "high": 1.7}}}
	]}`
	var summary result.Summary
	if err := json.Unmarshal([]byte(saved), &summary); err != nil {
		log.Fatal(err)
	}
	for _, point := range summary.Points {
		stall := point.Metrics["stall_s"]
		fmt.Printf("%s stalls for %v to %v s\n", point.Variant, *stall.Low, *stall.High)
	}
	// Output: bola stalls for 0.7 to 1.7 s
}
