package experiments

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"dashemu/client/abr"
	"dashemu/client/external"
	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/edge/prefetch"
	"dashemu/engine"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
	"dashemu/origin"
	"dashemu/radio"
)

// scripted is a rule that plays given levels.
type scripted struct {
	Levels []int `key:"levels"`
}

func (s scripted) New(abr.Session) abr.Rule    { return s }
func (s scripted) Choose(state *abr.State) int { return s.Levels[state.Index] }

type (
	badPolicy     struct{}
	badPrefetcher struct{}
	badPlacement  struct {
		Early bool `key:"early"`
	}
	badScheduler struct{}
)

func (badPolicy) New(cache.Env) cache.Policy                  { panic("oops") }
func (b badPrefetcher) New(*origin.Video) prefetch.Prefetcher { return b }
func (badPrefetcher) Next(prefetch.Served) prefetch.Guess     { return prefetch.Guess{Level: 9} }
func (b badScheduler) New() radio.Scheduler                   { return b }
func (badScheduler) Assign(*radio.Slot)                       { panic("oops") }

func (b badPlacement) Plan(*placement.Problem) (*placement.Plan, error) {
	if b.Early {
		panic("oops")
	}
	return &placement.Plan{Fill: func(place func(origin.Segment) bool, _ engine.Stream) { place(origin.Segment{Video: 99}) }}, nil
}

var own = Algorithms{
	ABR: []abr.Entry{{Name: "mine", Defaults: scripted{}}}, Policies: []cache.Entry{{Name: "mine", Defaults: badPolicy{}}},
	Prefetchers: []prefetch.Entry{{Name: "mine", Defaults: badPrefetcher{}}}, Placements: []placement.Entry{{Name: "mine", Defaults: badPlacement{}}},
	Schedulers: []radio.Entry{{Name: "mine", Defaults: badScheduler{}}},
}

func TestAFaultNamesTheAlgorithmAndTheSeed(t *testing.T) {
	for set, want := range map[string]string{
		`clients.abr={ name = "mine", levels = [0, 5] }`: "seed 7: the ABR rule mine: it chose level 5 for segment 1",
		`clients.abr={ name = "mine", levels = [0] }`:    "seed 7: the ABR rule mine: runtime error: index out of range",
		"edge.policy=mine":                               "seed 7: the eviction policy mine: oops",
		"edge.prefetch=mine":                             "seed 7: the prefetcher mine: it guessed level 9",
		"edge.placement=mine":                            "seed 7: the placement mine: ",
		`edge.placement={ name = "mine", early = true }`: "the placement mine panicked: oops",
		"radio.scheduler=mine":                           "seed 7: the scheduler mine: oops",
	} {
		e, err := Parse("e", small, Options{Set: []string{set, "seed=7"}, Algorithms: own})
		if err == nil {
			_, err = e.Run(t.Context(), RunOptions{})
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}

func TestEveryPairingKeepsItsAccounts(t *testing.T) {
	t.Parallel()
	pairings := [][]string{nil}
	cross := func(options ...string) {
		var next [][]string
		for _, set := range pairings {
			for _, option := range options {
				next = append(next, append(set[:len(set):len(set)], option))
			}
		}
		pairings = next
	}
	for _, key := range []string{"clients.abr", "edge.policy", "edge.prefetch", "edge.placement"} {
		var options []string
		for _, a := range builtinAlgorithms(t) {
			switch {
			case a.Kind != key:
			case a.Name == "external":
				options = append(options, python(t, "../examples/python/step.py"))
			case a.Name == "epoch-robust": // whose samples, and time, grow as the probability falls
				options = append(options, key+"={ name = 'epoch-robust', stall_probability = 0.5 }")
			case a.Name == "neural":
				const network = `{"activation": "relu", "layers": [{"weights": [[0,0,0,0,0,0,0,0], [1,0,0,0,0,0,0,0]], "biases": [1, 0]}]}`
				weights := writeFile(t, network, t.TempDir(), "weights.json")
				options = append(options, fmt.Sprintf("clients.abr={ name = 'neural', weights = '%s' }", weights))
			default:
				options = append(options, key+"="+a.Name)
			}
		}
		cross(options...)
	}
	cross("edge.proxy=swg", "edge.proxy=sag")
	cross(`access={ rate = "4Mbps" }`, `access={ rate = "9Mbps", shared = true, fading = "rayleigh" }`, `radio={ cells = 2, slot = "500ms" }`)
	ctx, stop := external.WithPool(t.Context())
	defer stop()
	for i, set := range pairings {
		if !testenv.Thorough() && i%23 > 0 {
			continue
		}
		e := mustParse(t, `
catalog = { bitrates = ["500kbps", "2Mbps"], segment = "1s", length = "4s" }
backhaul.rate = "3Mbps"
edge.cache = "600kB"
clients = { count = 3, arrival = { every = "1s" } }`, set...)
		record, err := world.Run(ctx, e.loaded.Points[0].World, 1, i)
		testenv.Must(t, err)
		if faults := audit(record); len(faults) > 0 {
			t.Fatal(set, faults)
		}
	}
}

func builtinAlgorithms(t *testing.T) []listedAlgorithm {
	t.Helper()
	kinds, err := Algorithms{}.kinds()
	testenv.Must(t, err)
	return listAlgorithms(kinds)
}

const alone = `
catalog = { bitrates = ["500kbps", "1.5Mbps", "4Mbps"], segment = "2s", length = "12s", vbr = 0.3 }
access = { rate = "2Mbps", fading = "rayleigh", coherence = "3s", latency = "50ms", transport = "fluid" }
clients = { buffer = "6s", arrival = "1s", abandon = false }
`

func TestTheOptimumAgainstEveryChoiceOfLevels(t *testing.T) {
	t.Parallel()
	measure := func(w *Experiment, run int, metric string) float64 {
		record, err := world.Run(t.Context(), w.loaded.Points[0].World, 1, run)
		testenv.Must(t, err)
		return metrics.Measure(record).Values[metrics.Index(metric)]
	}
	levels := make([]int, 6)
	player, err := Parse("e", alone, Options{Set: []string{"clients.abr=mine"}, Algorithms: Algorithms{ABR: []abr.Entry{{Name: "mine", Defaults: scripted{levels}}}}})
	testenv.Must(t, err)
	planner, exact, worst := mustParse(t, alone, "qoe.optimum=true"), 0, 0.0
	const cases = 100
	for run := range cases {
		best := math.Inf(-1)
		for choice := range 729 {
			for i := range levels {
				levels[i], choice = choice%3, choice/3
			}
			best = max(best, measure(player, run, "qoe_linear"))
		}
		short := best - measure(planner, run, "qoe_optimum")
		if worst = max(worst, short); short < -1e-6 {
			t.Errorf("run %d: the optimum is %v above what can be played", run, -short)
		} else if short < 1e-6 {
			exact++
		}
	}
	// One switch of a level in one segment is worth 1/6 here.
	if t.Logf("exact in %d of %d, at worst %.4f short", exact, cases, worst); exact < cases*9/10 || worst > 1.0/6 {
		t.Error("it is too far from the optimum")
	}
}

func TestNoBuiltInRuleBeatsTheOptimum(t *testing.T) {
	t.Parallel()
	s := runTOML(t, alone, "qoe.optimum=true", "runs=20", "catalog.length=2m", "clients.buffer=40s", "qoe.optimum_step=500ms",
		"sweep.clients.abr=[fixed, throughput, bola, dynamic, bba, mpc, step, vlc-predictive, csbaa, planned]")
	for _, p := range s.Points {
		for run, gap := range p.Samples["qoe_gap"] {
			if !(gap >= -1e-6) {
				t.Errorf("%v beats it by %v in run %d", p.Params, -gap, run)
			}
		}
		if len(p.Samples["qoe_gap"]) != 20 {
			t.Errorf("%v has no gap", p.Params)
		}
	}
}
