package placement

// popularity caches the lowest level of every video, the most popular first,
// then the next level, and so on. It ignores the devices.
type popularity struct{ Weighing }

func (popularity) Plan(p *Problem) (*Plan, error) {
	fv, err := newFileValues(p)
	if err != nil {
		return nil, err
	}
	return fv.plan(fv.fill(make([][]int, len(fv.weights)))), nil
}

// fill adds to each video's lowest levels, level by level, while there is space.
func (fv *fileValues) fill(levels [][]int) [][]int {
	space, order := fv.Capacity.Amount, byDemand(fv.demand())
	for video, cached := range levels {
		for _, level := range cached {
			space -= fv.weights[video][level]
		}
	}
	for level, more := 0, true; more; level++ {
		more = false
		for _, video := range order {
			weights := fv.weights[video]
			if len(levels[video]) == level && level < len(weights) && weights[level] <= space {
				levels[video] = append(levels[video], level)
				space -= weights[level]
			}
			more = more || len(levels[video]) > level
		}
	}
	return levels
}
