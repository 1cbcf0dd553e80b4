package reproduce

import (
	"fmt"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/judge"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/result"
)

// A measurement tests a metric at some points of a study, or a difference of it.
type measurement struct {
	load.Selection
	// Against compares with other swept values, which pair with those of Where in the order of the sweep. With
	// Versus too, the variant's change between them is compared with the other variant's.
	Against config.Raw `key:"against"`
	Expectation

	study *Study
	bases []load.Pair // for each pair, the same at the values of Against
}

func readMeasurement(s config.Scope, study *Study) *measurement {
	m := &measurement{study: study}
	if !s.Into(m, "") {
		return m
	}
	m.check(s)
	if !m.Against.Given() {
		study.choose(s, &m.Selection)
		return m
	}
	own := load.Selection{Metric: m.Metric, Variant: m.Variant, Versus: m.Versus, Group: m.Group}
	other := own
	study.choose(s, &own)
	study.choose(s.With(config.Nest([]string{"where"}, m.Against.Node)), &other)
	if len(other.Pairs) == 0 || len(own.Pairs)%len(other.Pairs) != 0 {
		s.At("against").Failf("expected one value, or as many as where has")
		return m
	}
	m.Pairs = own.Pairs
	for i := range own.Pairs {
		m.bases = append(m.bases, other.Pairs[i%len(other.Pairs)])
	}
	return m
}

// choose finds a selection's points, and warns if some have no plan, which leaves its claim untested.
func (s *Study) choose(scope config.Scope, selection *load.Selection) {
	if p := s.Experiment.Select(scope, selection); p != nil {
		scope.Warnf("%s has no plan", s.Experiment.Label(p))
	}
}

func (m *measurement) compares() bool { return m.Versus != "" || m.Against.Given() }

// samples returns each run's value at the i-th point, and what it is compared with.
func (m *measurement) samples(i int) (own, other []float64) {
	own, other = judge.Samples(&m.Selection, m.Pairs[i], m.study.Summary)
	if m.bases == nil {
		return own, other
	}
	ownBase, otherBase := judge.Samples(&m.Selection, m.bases[i], m.study.Summary)
	if m.Versus == "" {
		return own, ownBase
	}
	return judge.Differences(own, ownBase), judge.Differences(other, otherBase)
}

// observe averages the points from first up to end within each run, and then estimates over runs.
func (m *measurement) observe(first, end int) (o observation) {
	var owns, others [][]float64
	for i := first; i < end; i++ {
		own, other := m.samples(i)
		owns = append(owns, own)
		others = append(others, other)
	}
	values, other := judge.Averages(owns), judge.Averages(others)
	if m.compares() {
		values = judge.Differences(values, other)
	}
	confidence := m.study.Summary.Confidence
	mean := judge.Mean(values)
	o.Interval, o.present = mean.Interval(confidence), mean.N > 0
	o.difference = m.compares()
	m.compare(&o, m.tieWithin(judge.Mean(other).Mean))
	if m.Relative {
		if ratio, ok := judge.Ratio(values, other, confidence); ok || end-first == len(m.Pairs) {
			o.Interval, o.present = ratio, ok
		}
	}
	return o
}

func (m *measurement) judge(out *result.Claim) {
	out.Measure, out.Relative = m.describe(), m.Relative
	var whole observation
	var points []observation
	if len(m.Pairs) > 0 {
		whole = m.observe(0, len(m.Pairs))
	}
	for i := range m.Pairs {
		points = append(points, m.observe(i, i+1))
	}
	m.Expectation.judge(out, whole, points)
}

func (m *measurement) describe() string {
	words := m.Metric
	if m.Group != "" {
		words += " of group " + m.Group
	}
	if m.Variant != "" {
		words += " in " + m.Variant
	}
	if m.Where.Given() {
		words += fmt.Sprint(" at ", m.Where.Node)
	}
	compared := ", less "
	if m.Relative {
		compared = ", relative to "
	}
	switch {
	case m.Against.Given() && m.Versus != "":
		words = fmt.Sprintf("the change of %s from %v%sthat of %s", words, m.Against.Node, compared, m.Versus)
	case m.Against.Given():
		words += compared + m.Against.Node.String()
	case m.Versus != "":
		words += compared + m.Versus
	}
	if len(m.Pairs) > 1 {
		words += fmt.Sprintf(", averaged over %d points", len(m.Pairs))
	}
	return words
}
