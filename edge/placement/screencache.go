package placement

import (
	"fmt"
	"slices"

	"dashemu/internal/knapsack"
)

// screenCache is the optimum of Belmoukadam and Barakat's integer program: the
// levels of each video that give the devices the most QoE. Only the cache's size
// couples the videos, so it is a knapsack over each one's best sets of levels.
type screenCache struct {
	MaxLevels int `key:"max_levels" min:"0" help:"The most levels of one video, or 0 for any number"`
	Weighing
}

func (s screenCache) Plan(p *Problem) (*Plan, error) {
	fv, err := newFileValues(p)
	if err != nil {
		return nil, err
	}
	// Videos with the same ladder and audience differ only by a factor.
	chains, setsByKind := map[any]*chain{}, map[string]*paretoSets{}
	chosen, classes := make([]*paretoSets, len(fv.weights)), make([]knapsack.Class, len(fv.weights))
	for video, weights := range fv.weights {
		var kind any = &p.Catalog.Video(video).Levels[0]
		scale := p.Catalog.Popularity(video)
		if fv.pinned[video] {
			kind, scale = video, 1
		} else if scale == 0 { // nothing of it has any value, which must not stand for its ladder
			kind = [1]any{kind}
		}
		if chains[kind] == nil {
			chains[kind] = newChain(fv, video, scale)
		}
		key := fmt.Sprintf("%p %v", chains[kind], weights)
		if setsByKind[key] == nil {
			setsByKind[key] = chains[kind].paretoSets(weights, s.MaxLevels, p.Capacity.Amount)
		}
		chosen[video], classes[video] = setsByKind[key], knapsack.Class{Options: setsByKind[key].options, Scale: scale}
	}
	solution, levels := knapsack.Solve(classes, p.Capacity.Amount), make([][]int, len(classes))
	for video, choice := range solution.Choices {
		for set := chosen[video].sets[choice]; set != nil; set = set.below {
			levels[video] = append(levels[video], set.level)
		}
	}
	plan := fv.plan(levels)
	plan.Files.Program, plan.Files.Gap = &Program{fv, s.MaxLevels}, new(0.0)
	if solution.Bound > solution.Value {
		*plan.Files.Gap = 1 - solution.Value/solution.Bound
	}
	return plan, nil
}

// A chain values a set of levels one step at a time, which spares trying all
// 2^levels. A device's score may dip, then peaks, then falls. Held at least to
// that of the set's lowest level it has one peak, so the best of the set is the
// lowest's score plus every rise from one member to the next.
type chain struct {
	alone []float64
	rise  [][][]float64 // by the lowest level, a member, and the next
}

func newChain(fv *fileValues, video int, scale float64) *chain {
	n := len(fv.weights[video])
	c := &chain{alone: make([]float64, n), rise: make([][][]float64, n)}
	for lowest := range n {
		c.rise[lowest] = make([][]float64, n)
		for from := lowest; from < n; from++ {
			c.rise[lowest][from] = make([]float64, n)
		}
		for device, scores := range fv.scores(video) {
			share := fv.share(device, video) / max(scale, 1e-300)
			c.alone[lowest] += share * scores[lowest]
			for from := lowest; from < n; from++ {
				for to := from + 1; to < n; to++ {
					c.rise[lowest][from][to] += share * max(0, scores[to]-max(scores[from], scores[lowest]))
				}
			}
		}
	}
	return c
}

// A levelSet is its highest level and the set below that.
type levelSet struct {
	knapsack.Option
	level int
	below *levelSet
}

// paretoSets are the sets of a video's levels that no lighter one matches. The
// first is empty.
type paretoSets struct {
	options []knapsack.Option
	sets    []*levelSet
}

func undominated(sets []*levelSet) []*levelSet {
	return knapsack.Frontier(sets, func(s **levelSet) knapsack.Option { return (*s).Option })
}

func (c *chain) paretoSets(weights []int64, maxLevels int, space int64) *paretoSets {
	n := len(weights)
	var all []*levelSet
	for lowest := range n {
		// Sets by their highest level. With a limit, each pass adds one member;
		// without, one pass extends the sets that it has itself just made.
		ending := make([][]*levelSet, n)
		alone := knapsack.Option{Weight: weights[lowest], Value: c.alone[lowest]}
		ending[lowest] = []*levelSet{{Option: alone, level: lowest}}
		for members := 1; members < min(maxLevels, n) || maxLevels == 0 && members == 1; members++ {
			from := ending
			if maxLevels > 0 {
				from = slices.Clone(ending)
			}
			for to := lowest + 1; to < n; to++ {
				sets := slices.Clone(ending[to])
				for top := lowest; top < to; top++ {
					for _, set := range from[top] {
						if rise := c.rise[lowest][top][to]; rise > 0 && set.Weight+weights[to] <= space {
							extended := knapsack.Option{Weight: set.Weight + weights[to], Value: set.Value + rise}
							sets = append(sets, &levelSet{extended, to, set})
						}
					}
				}
				ending[to] = undominated(sets)
			}
		}
		all = undominated(append(all, slices.Concat(ending...)...))
	}
	m := &paretoSets{options: []knapsack.Option{{}}, sets: []*levelSet{nil}}
	for _, set := range all {
		if set.Value > 0 && set.Weight <= space {
			m.options, m.sets = append(m.options, set.Option), append(m.sets, set)
		}
	}
	return m
}
