package placement

import (
	"cmp"
	"slices"
)

// qoeScoreMax is Belmoukadam and Barakat's heuristic (Algorithm 1). It takes
// files by their QoE over their size squared, until one does not fit. A file
// whose next lower level is cached replaces that level if it scores no less.
type qoeScoreMax struct{ Weighing }

func (qoeScoreMax) Plan(p *Problem) (*Plan, error) {
	fv, err := newFileValues(p)
	if err != nil {
		return nil, err
	}
	type file struct {
		video, level int
		score        float64
	}
	var files []file
	for video, weights := range fv.weights {
		for level, weight := range weights {
			if value := fv.value(video, []int{level}); value > 0 {
				files = append(files, file{video, level, value / float64(weight) / float64(weight)})
			}
		}
	}
	slices.SortStableFunc(files, func(a, b file) int { return cmp.Compare(b.score, a.score) })
	levels, space := make([][]int, len(fv.weights)), p.Capacity.Amount
	for _, f := range files {
		weights, cached := fv.weights[f.video], levels[f.video]
		if weights[f.level] > space {
			break
		}
		next, freed := append(slices.Clone(cached), f.level), int64(0)
		if i := slices.Index(cached, f.level-1); i >= 0 {
			next, freed = slices.Delete(next, i, i+1), weights[f.level-1]
			if fv.value(f.video, next) < fv.value(f.video, cached) {
				continue
			}
		}
		levels[f.video], space = next, space+freed-weights[f.level]
	}
	return fv.plan(levels), nil
}
