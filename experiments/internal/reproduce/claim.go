package reproduce

import (
	"fmt"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/result"
)

// A Statement is what a paper says, and where.
type Statement struct {
	Source     string `key:"source" required:"true"`
	Text       string `key:"text" required:"true"`
	Topic      string `key:"topic" required:"true"`
	Experiment string `key:"experiment" required:"true"`
	// Needs is a key that the user must set, because its value cannot be built in.
	Needs string `key:"needs"`
	// Foil is a variant that by the paper fails the same test. If it passes, the test shows nothing.
	Foil string `key:"foil"`
	// Parts each override some keys of the measurement. The claim is as good as its worst part.
	Parts []config.Raw `key:"parts"`
}

// A claim is a statement with its tests.
type claim struct {
	Statement
	tests    []test
	foil     []test
	controls []controlled
	excluded bool // by the user's overrides
}

type controlled struct {
	name  string
	tests []test
}

// A test is one measurement, judged against what the paper leads us to expect.
type test interface {
	// judge fills in the measurement, the verdict and its reason.
	judge(*result.Claim)
}

func readClaim(s config.Scope, controls []Control, open Opener) (claim, error) {
	var c claim
	keys := s.Node.Without(config.Keys[Statement]()...)
	if !s.With(s.Node.Without(keys.Keys...)).Into(&c.Statement, "") {
		return c, nil
	}
	study, err := open(c.Experiment, Control{})
	if err != nil {
		return c, err
	}
	c.excluded = lostPoints(s, func() { c.tests = c.readTests(s, keys, study) })
	if c.excluded {
		return c, nil
	}
	if c.Foil != "" {
		foil := keys.Without()
		foil.Set("variant", config.NewString(keys.At, c.Foil))
		c.foil = []test{readTest(s.With(foil), study)}
	}
	for _, control := range controls {
		if !s.OK() || keys.Get("search") != nil || !slices.Contains(control.Experiments, c.Experiment) {
			continue
		}
		if study, err = open(c.Experiment, control); err != nil {
			return c, fmt.Errorf("with %s: %w", control.Name, err)
		}
		c.controls = append(c.controls, controlled{control.Name, c.readTests(s, keys, study)})
	}
	return c, nil
}

func (c *claim) readTests(s config.Scope, keys *config.Node, study *Study) []test {
	if len(c.Parts) == 0 {
		return []test{readTest(s.With(keys), study)}
	}
	var tests []test
	for _, part := range c.Parts {
		merged := keys.Without()
		for _, key := range part.Node.Keys {
			merged.Set(key, part.Node.Get(key))
		}
		tests = append(tests, readTest(s.With(merged), study))
	}
	return tests
}

func readTest(s config.Scope, study *Study) test {
	if s.At("search").Given() {
		return readSearchTest(s, study)
	}
	return readMeasurement(s, study)
}

var bestFirst = []result.Outcome{result.Reproduced, result.TrendOnly, result.Inconclusive, result.NotReproduced}

// judgeParts returns the first of the worst parts, and all of them.
func judgeParts(blank result.Claim, tests []test) (worst result.Claim, parts []result.Claim) {
	for _, t := range tests {
		part := blank
		t.judge(&part)
		parts = append(parts, part)
	}
	return slices.MaxFunc(parts, func(a, b result.Claim) int {
		return slices.Index(bestFirst, a.Verdict) - slices.Index(bestFirst, b.Verdict)
	}), parts
}

func (c *claim) judge(paper string) result.Claim {
	blank := result.Claim{Paper: paper, Source: c.Source, Text: c.Text, Experiment: c.Experiment}
	judged, parts := judgeParts(blank, c.tests)
	var evidence result.Evidence
	if len(parts) > 1 {
		evidence.Parts = parts
	}
	for _, control := range c.controls {
		again, _ := judgeParts(blank, control.tests)
		evidence.Controls = append(evidence.Controls, result.Control{Name: control.name, Claim: again})
	}
	if len(evidence.Parts)+len(evidence.Controls) > 0 {
		judged.Evidence = &evidence
	}
	judged.Reason += whatMoves(judged.Verdict, evidence.Controls)
	return judged
}

func (c *claim) foilPasses() bool {
	if c.Foil == "" {
		return false
	}
	judged, _ := judgeParts(result.Claim{}, c.foil)
	return judged.Verdict == result.Reproduced
}

// whatMoves names the controls under which the verdict is another. That is the only cause that is ever given.
func whatMoves(verdict result.Outcome, controls []result.Control) string {
	var sentences string
	for _, other := range bestFirst {
		var names []string
		for _, control := range controls {
			if other != verdict && control.Claim.Verdict == other {
				names = append(names, control.Name)
			}
		}
		if len(names) > 0 {
			sentences += fmt.Sprintf(". It is %s with %s", other, strings.Join(names, ", or with "))
		}
	}
	if sentences == "" && len(controls) > 0 {
		return ". No control changes that"
	}
	return sentences
}
