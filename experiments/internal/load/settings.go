package load

import (
	"strings"
	"sync"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
)

// Settings are the keys that hold for a whole experiment.
type Settings struct {
	Name        string     `key:"name" help:"The title of results. By default the file's name"`
	Description string     `key:"description" help:"A line or two on what the experiment asks"`
	Runs        int        `key:"runs" default:"10" min:"1" max:"1000000" help:"Runs of each point. With a precision target, the first batch"`
	Seed        int64      `key:"seed" default:"1" min:"0" help:"Seeds every random draw"`
	Confidence  float64    `key:"confidence" default:"0.95" min:"0.5" max:"0.9999" help:"The level of every interval"`
	Precision   *Precision `key:"precision" help:"Adds runs until some intervals are narrow enough"`
	Show        []string   `key:"show" help:"The metrics in tables and figures. JSON and CSV hold them all"`
	Rank        []string   `key:"rank" help:"Metrics to rank the variants by, with paired intervals"`
	Directory   string     `key:"directory" help:"The folder that paths are relative to. By default the file's own"`

	WrittenVariants []config.Raw `key:"variant" help:"Named alternatives, compared on the same random draws with the first, or with the one that their versus names"`
	WrittenSweep    config.Raw   `key:"sweep" help:"Keys with lists or ranges of values. Every combination is run, for every variant"`
	WrittenChecks   []config.Raw `key:"check" help:"Bounds that the results must keep"`
}

// Precision is a target for the half-width of intervals.
type Precision struct {
	Metrics  []string `key:"metrics" json:"metrics" required:"true" help:"The metrics whose intervals must be narrow, at every point"`
	Relative float64  `key:"relative" json:"relative" above:"0" max:"1" help:"The half-width to reach, as a share of the mean"`
	Absolute float64  `key:"absolute" json:"absolute" above:"0" help:"The half-width to reach, in the metric's unit. With both, either will do"`
	MaxRuns  int      `key:"max_runs" json:"max_runs" default:"1000" min:"10" max:"1000000" help:"Where to stop regardless"`
}

// Sections describes every table of an experiment file.
func Sections() []spec.Section {
	return append(spec.Sections(config.Describe(Settings{}, false)),
		spec.SectionOf[Range]("A range in [sweep]"), spec.SectionOf[Precision]("[precision]"),
		spec.SectionOf[Check]("[[check]]"))
}

// homes says where each key belongs, for one that is found elsewhere.
var homes = sync.OnceValue(func() map[string][]string {
	homes := map[string][]string{}
	sections := Sections()
	for _, section := range sections[1:] {
		for _, key := range section.Keys {
			repeated := section.Table == "[parent]" && homes[key.Name] != nil // it has an edge's keys and a link's
			if strings.HasPrefix(section.Table, "[") && !strings.HasPrefix(section.Table, "[[") && !repeated {
				homes[key.Name] = append(homes[key.Name], "under "+section.Table)
			}
		}
	}
	for _, key := range sections[0].Keys {
		homes[key.Name] = []string{"at the top, above the first [table]"}
	}
	// Any table could have these, so they say nothing of where they were meant.
	for _, name := range []string{"count", "buffer", "group"} {
		delete(homes, name)
	}
	return homes
})

// A smaller first batch too often looks precise by chance.
const leastFirstBatch = 10

// MostRuns is the most runs that a point can get.
func (s *Settings) MostRuns() int {
	if s.Precision != nil {
		return max(s.Runs, s.Precision.MaxRuns)
	}
	return s.Runs
}

func (s *Settings) checkSettings(top config.Scope) {
	for i, name := range s.Show {
		knownMetric(top.At("show").Item(i), name)
	}
	for i, name := range s.Rank {
		if m := knownMetric(top.At("rank").Item(i), name); m != nil && m.Better == metrics.Neither {
			top.At("rank").Item(i).Failf("neither more nor less %s is better, so it cannot rank", name)
		}
	}
	if s.Precision == nil {
		return
	}
	precision := top.At("precision")
	if precision.OK() && (s.Precision.Relative == 0 && s.Precision.Absolute == 0 || len(s.Precision.Metrics) == 0) {
		precision.Failf(`expected metrics and a target, as in { metrics = ["stall_s"], relative = 0.05 }`)
	}
	if top.At("runs").OK() && s.Runs < leastFirstBatch {
		top.At("runs").Failf("a precision target needs a first batch of at least %d runs, got %d",
			leastFirstBatch, s.Runs)
	}
}

func (e *Experiment) checkPrecision(s config.Scope) {
	if e.Precision == nil {
		return
	}
	for i, name := range e.Precision.Metrics {
		m, applies := knownMetric(s.At("metrics").Item(i), name), len(e.Points) == 0
		for _, p := range e.Points {
			applies = applies || m == nil || p.World == nil || m.AppliesTo(p.World)
		}
		if !applies {
			s.At("metrics").Item(i).Failf("no point has %s, which needs %s", name, m.Needs.What)
		}
	}
}

func knownMetric(s config.Scope, name string) *metrics.Metric {
	if metrics.Index(name) >= 0 {
		return metrics.Named(name)
	}
	if s.OK() {
		s.Failf("unknown metric %q; %s", name, metrics.Suggest(name, metrics.Names()))
	}
	return nil
}
