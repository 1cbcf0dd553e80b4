package placement

import (
	"dashemu/internal/knapsack"
	"dashemu/origin"
)

// femtoCache minimises the expected download delay, as Belmoukadam and Barakat
// use it. A device downloads the smallest cached level, or on a miss the lowest
// from the origin. So only the lowest levels matter, and any space left over is
// filled as popularity fills it.
type femtoCache struct {
	OriginRate *origin.Rate `key:"origin_rate" above:"0bps" help:"The rate of a miss. By default half the slowest device's"`
	Weighing
}

func (f femtoCache) Plan(p *Problem) (*Plan, error) {
	fv, err := newFileValues(p)
	if err != nil {
		return nil, err
	}
	miss := max(p.slowest()/2, 1)
	if f.OriginRate != nil {
		miss = *f.OriginRate
	}
	classes := make([]knapsack.Class, len(fv.weights))
	for video, v := range p.titles() {
		saved := 0.0
		for device, d := range p.Devices {
			saved += fv.share(device, video) * float64(v.Bitrate(0).For(v.Length())) * max(0, float64(1/miss-1/d.Rate))
		}
		classes[video] = knapsack.Class{Options: []knapsack.Option{{}}, Scale: 1}
		if saved > 0 {
			lowest := knapsack.Option{Weight: fv.weights[video][0], Value: saved}
			classes[video].Options = append(classes[video].Options, lowest)
		}
	}
	levels := make([][]int, len(classes))
	for video, choice := range knapsack.Solve(classes, p.Capacity.Amount).Choices {
		levels[video] = make([]int, choice)
	}
	return fv.plan(fv.fill(levels)), nil
}
