package placement

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"dashemu/engine"
	"dashemu/origin"
)

// Files is a plan that caches whole levels of videos, with its QoE by the
// viewport model. A miss scores 0.
type Files struct {
	Levels    [][]int // by video
	Cached    origin.Size
	QoE       float64 // the mean over requests
	Hits      float64 // the share of requests that a cached level can serve
	Viewports []ViewportQoE
	// Gap is the share by which a better plan may exist, if the planner knows.
	Gap *float64
	// Program describes the problem that was solved, if it can be exported.
	Program *Program
}

// ViewportQoE is the QoE of one viewport's requests.
type ViewportQoE struct {
	Viewport     origin.Resolution
	Mean, Spread float64 // the spread is the standard deviation
}

// Weighing is the parameter that the planners of files share.
type Weighing struct {
	QualityWeight *float64 `key:"quality_weight" min:"0" max:"1" help:"Overrides qoe.quality_weight"`
}

// Weight returns the weight of picture quality, or nil for the experiment's.
func (w Weighing) Weight() *float64 { return w.QualityWeight }

// fileValues is the catalogue as files, and the QoE of each on each device.
type fileValues struct {
	*Problem
	weights        [][]int64 // by video and level
	scoresByLadder map[*origin.Level][][]float64
	pinned         map[int]bool // videos that some device watches regardless
}

func newFileValues(p *Problem) (*fileValues, error) {
	fv := &fileValues{Problem: p, scoresByLadder: map[*origin.Level][][]float64{}, pinned: map[int]bool{}}
	smallest, lowest := int64(math.MaxInt64), origin.Rate(math.Inf(1))
	for _, v := range p.titles() {
		weights := make([]int64, len(v.Levels))
		for level := range weights {
			for i := range v.Segments() {
				weights[level] += p.Capacity.Weight(v.Size(i, level))
			}
		}
		fv.weights = append(fv.weights, weights)
		smallest = min(smallest, slices.Min(weights))
		lowest = min(lowest, v.Bitrate(0))
	}
	if smallest > p.Capacity.Amount {
		return nil, fmt.Errorf("the cache is smaller than any level of any video; "+
			"edge.cache = %q would hold the smallest",
			p.formatCapacity(smallest))
	}
	if !slices.ContainsFunc(p.Devices, func(d Device) bool { return d.Rate >= lowest }) {
		return nil, fmt.Errorf("every device is slower than every level; %s", fv.slowDeviceHint(lowest))
	}
	for _, d := range p.Devices {
		fv.pinned[d.Video] = true
	}
	return fv, nil
}

func (fv *fileValues) slowDeviceHint(lowest origin.Rate) string {
	return fmt.Sprintf("the slowest has %v, and needs %v or a lower level", roundDown(float64(fv.slowest())), lowest)
}

// scores is each device's score for each level of a video.
func (fv *fileValues) scores(video int) [][]float64 {
	levels := fv.Catalog.Video(video).Levels
	if fv.scoresByLadder[&levels[0]] == nil {
		for _, d := range fv.Devices {
			row := make([]float64, len(levels))
			for i, level := range levels {
				row[i] = fv.Model.Worth(d.Viewport.Height, d.Rate.Mbps(), level.Bitrate.Mbps())
			}
			fv.scoresByLadder[&levels[0]] = append(fv.scoresByLadder[&levels[0]], row)
		}
	}
	return fv.scoresByLadder[&levels[0]]
}

// share is the share of all requests that a device makes for a video.
func (fv *fileValues) share(device, video int) float64 {
	switch d := &fv.Devices[device]; d.Video {
	case AnyVideo:
		return d.Share * fv.Catalog.Popularity(video)
	case video:
		return d.Share
	}
	return 0
}

func bestOf(scores []float64, levels []int) (best float64) {
	for _, level := range levels {
		best = max(best, scores[level])
	}
	return best
}

// value is what caching some levels of a video adds to the mean QoE.
func (fv *fileValues) value(video int, levels []int) (sum float64) {
	for device, scores := range fv.scores(video) {
		sum += fv.share(device, video) * bestOf(scores, levels)
	}
	return sum
}

func (fv *fileValues) plan(levels [][]int) *Plan {
	files := &Files{Levels: levels}
	type moments struct{ share, sum, squares float64 }
	byDevice := make([]moments, len(fv.Devices))
	for video, v := range fv.titles() {
		slices.Sort(levels[video])
		for _, level := range levels[video] {
			for i := range v.Segments() {
				files.Cached += v.Size(i, level)
			}
		}
		for device, scores := range fv.scores(video) {
			share, score := fv.share(device, video), bestOf(scores, levels[video])
			m := &byDevice[device]
			*m = moments{m.share + share, m.sum + share*score, m.squares + share*score*score}
			if score > 0 {
				files.QoE += share * score
				files.Hits += share
			}
		}
	}
	for _, viewport := range fv.viewports() {
		var total moments
		for device, m := range byDevice {
			if fv.Devices[device].Viewport == viewport {
				total = moments{total.share + m.share, total.sum + m.sum, total.squares + m.squares}
			}
		}
		mean := total.sum / total.share
		spread := math.Sqrt(max(0, total.squares/total.share-mean*mean))
		files.Viewports = append(files.Viewports, ViewportQoE{viewport, mean, spread})
	}

	plan := &Plan{Files: files, Fill: func(place func(origin.Segment) bool, _ engine.Stream) {
		for video, cached := range levels {
			for _, level := range cached {
				for index := range fv.Catalog.Video(video).Segments() {
					place(origin.Segment{Video: video, Index: index, Level: level})
				}
			}
		}
	}}
	var needed origin.Rate // to play any video
	for _, v := range fv.titles() {
		needed = max(needed, v.Bitrate(0))
	}
	if fv.slowest() < needed {
		plan.Warnings = []string{
			"some devices are slower than every level of a video, so nothing cached serves them; " +
				fv.slowDeviceHint(needed),
		}
	}
	return plan
}

func (fv *fileValues) viewports() []origin.Resolution {
	var all []origin.Resolution
	for _, d := range fv.Devices {
		all = append(all, d.Viewport)
	}
	slices.SortFunc(all, func(a, b origin.Resolution) int { return cmp.Or(a.Height-b.Height, a.Width-b.Width) })
	return slices.Compact(all)
}
