package placement

import (
	"sort"

	"dashemu/engine"
	"dashemu/origin"
)

// random shuffles all segments of all levels, and fills the cache in that order.
type random struct{}

func (random) Plan(p *Problem) (*Plan, error) {
	videos := p.Catalog.All()
	ends, total := make([]int, len(videos)), 0
	for i, v := range videos {
		total += v.Segments() * len(v.Levels)
		ends[i] = total
	}
	numbered := func(n int) origin.Segment {
		id := sort.SearchInts(ends, n+1)
		fromEnd, levels := ends[id]-1-n, len(videos[id].Levels)
		return origin.Segment{Video: id, Index: fromEnd / levels, Level: fromEnd % levels}
	}
	return &Plan{Fill: func(place func(origin.Segment) bool, random engine.Stream) {
		// Fisher and Yates's shuffle, of only as much of the catalogue as is needed.
		const fullAfter = 100 // segments in a row that do not fit
		moved := map[int]int{}
		at := func(i int) int {
			if n, ok := moved[i]; ok {
				return n
			}
			return i
		}
		for i, misfits := 0, 0; i < total && misfits < fullAfter; i++ {
			j := i + random.IntN(total-i)
			misfits++
			if place(numbered(at(j))) {
				misfits = 0
			}
			moved[j] = at(i)
		}
	}}, nil
}
