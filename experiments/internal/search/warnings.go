package search

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"dashemu/experiments/internal/judge"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// warnAbout says what a reader of one point's answer should know. where names the point.
func (s *Search) warnAbout(p *result.SearchPoint, trials []*trial, where string) {
	warnf := func(format string, args ...any) { s.warn(where + fmt.Sprintf(format, args...)) }
	safest, boldest := &p.Trials[0], &p.Trials[len(p.Trials)-1]
	other := "smallest"
	if !s.Largest {
		safest, boldest = boldest, safest
		other = "largest"
	}
	best := p.Trial(p.Value)
	switch {
	case best == nil:
		failed := safest.Checks[slices.IndexFunc(safest.Checks, func(c result.Check) bool { return !c.Passed })]
		warnf("no value is shown to hold; at %s, %s: %s", safest.Setting, failed.Text, failed.Detail)
	case !p.Monotonic:
		advice := "do not take the values between to hold"
		if best == boldest && safest.Verdict == result.Broken {
			advice = "did you mean --" + other + "?"
		}
		warnf("the outcome is not monotonic: %s holds, but not %s; %s",
			best.Setting, text.List(s.failingBefore(p), "or"), advice)
	case best == boldest:
		warnf("the checks still hold at %s, the end of the range; widen it to find their limit", best.Setting)
	}
	// Without an answer, the runs at the safest value are the ones that may say why.
	reported := cmp.Or(best, safest)
	t := trials[slices.IndexFunc(trials, func(t *trial) bool { return t.Value == reported.Value })]
	if t.unproven {
		warnf("%s holds on runs with few events or none, and it takes %d to show that under 1%% would differ; "+
			"raise --max-runs",
			reported.Setting, judge.RunsToTrustZero(s.experiment.Confidence))
	}
	for _, warning := range t.warnings {
		if slices.Contains(s.experiment.Warnings, warning) {
			s.warn(warning)
		} else if !slices.Contains(t.experiment.Warnings, warning) || !strings.Contains(warning, "no effect") {
			warnf("at %s, %s", reported.Setting, warning)
		}
	}
}

// failingBefore lists the values that fail, though they are less extreme than the answer.
func (s *Search) failingBefore(p *result.SearchPoint) []string {
	var settings []string
	for _, t := range p.Trials {
		if t.Verdict == result.Broken && (t.Value < *p.Value) == s.Largest {
			settings = append(settings, t.Setting)
		}
	}
	return settings
}
