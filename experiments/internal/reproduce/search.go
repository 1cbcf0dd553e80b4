package reproduce

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/result"
	"dashemu/origin"
)

// The study of Xenakis's Fig. 9 plans ever longer videos exhaustively, for four spreads of the segments' sizes.
var (
	searchLengths = []int{8, 12, 16, 20, 24, 28, 32}
	searchSpreads = []string{"the video's", "equal", "normal", "uniform"}
)

const (
	searchLevel = 4 // 1440p
	searchDraws = 20
)

// The indexes of searchSpreads.
const (
	videoSizes = iota
	equalSizes
	normalSizes
	uniformSizes
)

// searches holds the outcomes of that study.
type searches struct {
	// effort is log₁₀ of the epochs tested, by spread, length and draw.
	effort [][][]float64
	// disagreements counts, by draw, the videos for which the planner caches another amount.
	disagreements []float64
}

// searches runs the study on the slice and the video of the experiment's first point, once.
func (s *Study) searches() *searches {
	if s.searched != nil {
		return s.searched
	}
	problem := s.Experiment.Points[0].World.Problem()
	video := problem.Catalog.Video(0)
	var sizes []float64
	for i := range video.Segments() {
		sizes = append(sizes, float64(video.Size(i, min(searchLevel, video.Top()))))
	}
	s.searched = &searches{disagreements: make([]float64, searchDraws)}
	for spread := range searchSpreads {
		s.searched.add(problem, spread, sizes, uint64(s.Summary.Seed))
	}
	return s.searched
}

func (s *searches) add(problem *placement.Problem, spread int, video []float64, seed uint64) {
	segment := problem.Catalog.Video(0).TypicalDuration()
	access := float64(problem.Devices[0].Rate.For(segment))
	backhaul := float64(problem.Backhaul.For(segment))
	byLength := make([][]float64, len(searchLengths))
	for draw := range searchDraws {
		sizes := drawSizes(spread, video, engine.NewStream(seed, draw))
		for i, length := range searchLengths {
			if draw > 0 && (spread == videoSizes || spread == equalSizes) { // nothing is drawn
				byLength[i] = append(byLength[i], byLength[i][0])
				continue
			}
			search := searchExhaustively(sizes[:length], access, backhaul)
			byLength[i] = append(byLength[i], math.Log10(float64(search.epochs)))
			// The planner caches nothing where the backhaul suffices, which the search leaves to its caller.
			if planned := plannedBits(problem, sizes[:length], segment); planned != 0 && planned != search.least {
				s.disagreements[draw]++
			}
		}
	}
	s.effort = append(s.effort, byLength)
}

// drawSizes returns whole numbers of bits with the video's mean.
func drawSizes(spread int, video []float64, random engine.Stream) []float64 {
	mean, deviation := stat.PopMeanStdDev(video, nil)
	sizes := make([]float64, slices.Max(searchLengths))
	for i := range sizes {
		size := mean
		switch spread {
		case videoSizes:
			size = video[i%len(video)]
		case normalSizes:
			size += deviation * random.Norm()
		case uniformSizes:
			size *= 2 * random.Float64()
		}
		sizes[i] = max(1, math.Round(size))
	}
	return sizes
}

// plannedBits is what the epoch placement caches of one level with no limit on space or startup, or +Inf.
func plannedBits(problem *placement.Problem, sizes []float64, segment time.Duration) float64 {
	table := make([][]origin.Size, len(sizes))
	for i, size := range sizes {
		table[i] = []origin.Size{origin.Size(size)}
	}
	durations := slices.Repeat([]time.Duration{segment}, len(sizes))
	video := origin.NewVideo([]origin.Level{{Bitrate: 1}}, durations, table)
	one := *problem
	one.Catalog = origin.NewCatalog([]*origin.Video{video}, 0)
	one.Capacity = cache.Capacity{Amount: math.MaxInt64 / 4}
	plan, err := placement.Epoch{MaxStartup: time.Hour}.Plan(&one)
	if err != nil {
		return math.Inf(1)
	}
	return float64(plan.Schedules[0].Cached)
}

// A searchTest tests a statement about that study.
type searchTest struct {
	Search string `key:"search"`
	Expectation

	study *Study
}

func readSearchTest(s config.Scope, study *Study) *searchTest {
	t := &searchTest{study: study}
	if s.Into(t, "") {
		t.check(s)
	}
	if !slices.Contains([]string{"disagreements", "growth", "equal sizes", "uniform sizes"}, t.Search) {
		s.At("search").Expected(`"disagreements", "growth", "equal sizes" or "uniform sizes"`)
	}
	return t
}

func (t *searchTest) judge(out *result.Claim) {
	s := t.study.searches()
	longest := len(searchLengths) - 1
	half := slices.Index(searchLengths, searchLengths[longest]/2)
	var series [][]float64
	compare := func(spread int, others ...int) {
		for _, other := range others {
			series = append(series, judge.Differences(s.effort[spread][longest], s.effort[other][longest]))
		}
	}
	switch t.Search {
	case "disagreements":
		out.Measure = "videos for which the planner and the exhaustive search cache different amounts"
		series = append(series, s.disagreements)
	case "growth":
		out.Measure = "log₁₀ of how many times more epochs the search tests for 32 segments than for 16"
		for _, spread := range []int{videoSizes, equalSizes, normalSizes} {
			series = append(series, judge.Differences(s.effort[spread][longest], s.effort[spread][half]))
		}
	case "equal sizes":
		out.Measure = "log₁₀ of the epochs tested for 32 equal segments, less that for each other spread"
		compare(equalSizes, videoSizes, normalSizes, uniformSizes)
	case "uniform sizes":
		out.Measure = "log₁₀ of the epochs tested for 32 uniformly drawn sizes, less that for each other spread"
		compare(uniformSizes, videoSizes, equalSizes, normalSizes)
	}
	var points []observation
	for _, values := range series {
		points = append(points, t.observe(values))
	}
	t.Expectation.judge(out, t.observe(judge.Averages(series)), points)
}

func (t *searchTest) observe(values []float64) observation {
	interval := judge.Mean(values).Interval(t.study.Summary.Confidence)
	o := observation{Interval: interval, present: true, difference: true}
	t.compare(&o, 0)
	return o
}

func (s *searches) draw(chart *output.Chart, confidence float64) {
	chart.X, chart.Y = "Segments", "Epochs tested (log10)"
	for spread, name := range searchSpreads {
		for i, length := range searchLengths {
			chart.Add("exhaustive, "+name+" sizes", float64(length), judge.Mean(s.effort[spread][i]).Interval(confidence))
		}
	}
	for _, length := range searchLengths {
		pairs := float64(length * (length - 1) / 2)
		chart.Add("every epoch once: the planner's bound", float64(length), result.Interval{Mean: math.Log10(pairs)})
	}
}
