package abr

import (
	"math"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

func TestMPCEqualsFullEnumerationUnderAnyScoring(t *testing.T) {
	const horizon = 4
	for seed := range 1500 {
		random := engine.NewStream(4, seed)
		video := origin.NewVideo(ladder(0.3, 0.8, 2, 4), origin.Cut(40*time.Second, 4*time.Second), nil)
		var table [10][4]float64 // in no order, and some below zero
		for index := range table {
			for level := range table[index] {
				table[index][level] = float64(level) + 3*random.Float64() - float64(seed%3*3)
			}
		}
		scoring := &Scoring{SwitchPenalty: float64(seed%5) * random.Float64()}
		scoring.Utility = func(_ *origin.Video, index, level int) float64 { return table[index][level] }
		s := Session{Video: video, MaxBuffer: time.Hour, StallPenalty: 5 * random.Float64(), Scoring: scoring}
		state := State{Index: 1 + random.IntN(6), History: downloads(random.IntN(4), 1)}
		state.Buffer = engine.Seconds(10 * random.Float64())
		throughput := 5e6 * random.Float64()

		want, best := 0, math.Inf(-1)
		for plan := range 1 << (2 * horizon) {
			score, buffer := 0.0, state.Buffer.Seconds()
			previous := table[state.Index-1][state.Previous()]
			for i := range horizon {
				level := plan >> (2 * (horizon - 1 - i)) & 3
				utility := table[state.Index+i][level]
				buffer -= float64(video.Size(state.Index+i, level)) / throughput
				score += utility - scoring.SwitchPenalty*math.Abs(utility-previous) + s.StallPenalty*min(buffer, 0)
				buffer, previous = max(buffer, 0)+4, utility
			}
			if score > best+1e-8 {
				want, best = plan>>(2*(horizon-1)), score
			}
		}
		if got := newPlanner(s).first(&state, horizon, throughput); got != want {
			t.Fatalf("case %d: chose level %d, want %d", seed, got, want)
		}
	}
}
