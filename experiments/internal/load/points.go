package load

import (
	"fmt"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// A Point is one variant at one combination of swept values.
type Point struct {
	Variant string
	Params  result.Params
	World   *spec.World // nil if it has mistakes

	values      []*config.Node // by axis
	keys        *config.Node   // of its world, with every override
	hidesChance bool
	infeasible  []config.Problem // why it has no plan, if that is all that is wrong with it
}

const (
	maxPoints    = 10_000
	maxPointRuns = 5_000_000 // each keeps every metric's value
)

type variant struct {
	name      string
	overrides *config.Node
}

type axis struct {
	key    string
	values []*config.Node
	// An axis of cases has no key of its own: each value is a named table of overrides.
	cases bool
}

func (e *Experiment) expand(top config.Scope) {
	variants, axes := e.readVariants(top), e.readAxes(top.At("sweep"))
	count := float64(len(variants))
	for _, a := range axes {
		count *= float64(len(a.values))
		e.Axes = append(e.Axes, a.key)
		for _, v := range variants {
			if path := strings.Split(a.key, "."); v.overrides.Get(path...) != nil && sets(v.overrides, path) {
				top.At("sweep").At(a.key).Failf("variant %q sets this key too; remove one of the two", v.name)
			}
		}
	}
	if count > maxPoints {
		top.At("sweep").Failf("%.0f points are too many to hold; the limit is %d", count, maxPoints)
		axes, count = nil, float64(len(variants))
	} else if count*float64(e.MostRuns()) > maxPointRuns {
		top.At("runs").Failf("%d runs of %.0f points are too many to hold; the limit is %d in all",
			e.MostRuns(), count, maxPointRuns)
	}

	base := only(e.root, config.Keys[spec.World]())
	mistakes, unused := mistakes{}, unusedKeys{}
	for i := range int(count) {
		v := variants[i%len(variants)]
		p := Point{Variant: v.name, Params: result.Params{}, values: make([]*config.Node, len(axes))}
		rest := i / len(variants)
		for a := len(axes) - 1; a >= 0; a-- {
			p.values[a], rest = axes[a].values[rest%len(axes[a].values)], rest/len(axes[a].values)
		}
		merged := spec.Merging().MergeFields(base, v.overrides)
		for a := range axes {
			merged = axes[a].apply(merged, p.values[a])
		}
		p.keys = merged
		b := &config.Binder{Kinds: e.kinds, Homes: top.Homes}
		scope := b.Root(merged)
		for _, key := range config.Keys[spec.World]() {
			if !top.At(key).OK() { // misspelt, and reported
				scope.At(key).Taint()
			}
		}
		e.bindPoint(&p, scope, &unused)
		for a := range axes {
			p.Params[axes[a].key] = axes[a].label(p.values[a])
		}
		if p.infeasible == nil {
			mistakes.add(b.Problems, e.Label(&p))
		}
		top.Warnings = append(top.Warnings, b.Warnings...)
		e.Points = append(e.Points, p)
	}
	top.Warnings = append(top.Warnings, unused.warnings(e)...)
	e.leaveOutInfeasible(top, &mistakes)
	top.Problems = append(top.Problems, mistakes.problems(int(count))...)
}

// leaveOutInfeasible takes the swept values at which some variant has no plan out of the sweep, for all
// variants, since these are compared. If that would leave nothing, they are mistakes.
func (e *Experiment) leaveOutInfeasible(top config.Scope, mistakes *mistakes) {
	var kept, infeasible []Point
	for variants := range slices.Chunk(e.Points, len(e.Variants)) {
		if i := slices.IndexFunc(variants, func(p Point) bool { return p.infeasible != nil }); i >= 0 {
			infeasible = append(infeasible, variants[i])
		} else {
			kept = append(kept, variants...)
		}
	}
	if kept == nil {
		for _, p := range e.Points {
			mistakes.add(p.infeasible, e.Label(&p))
		}
		return
	}
	e.Points, e.leftOut = kept, infeasible
	for _, p := range infeasible {
		top.At("sweep").Warnf("%s has no plan, so no variant is run at those values: %s", e.Label(&p), p.infeasible[0].Message)
	}
}

// bindPoint gives a point its world, unless its keys have a mistake.
func (e *Experiment) bindPoint(p *Point, scope config.Scope, unused *unusedKeys) {
	p.hidesChance = hidesChance(p.keys)
	if world := spec.Bind(scope, e.Inputs); scope.OK() {
		p.World = world
		world.CheckWarmup(scope.At("warmup"), e.Seed, max(1, e.MostRuns()))
		world.NoteUnusedKeys(scope)
		unused.add(p.keys, scope.Unused)
	} else if world != nil && world.Infeasible {
		p.infeasible = scope.Problems
	}
}

// limitRuns keeps the runs to as many as there are logged sessions to give them. More would meet the same
// sessions again, and narrow the intervals without adding any evidence.
func (e *Experiment) limitRuns(s config.Scope) {
	for _, p := range e.Points {
		if p.World != nil {
			e.LoggedSessions = max(e.LoggedSessions, p.World.LoggedSessions())
		}
	}
	if n := e.LoggedSessions; n > 1 && e.MostRuns() > n {
		s.Warnf("the log has %d sessions, so there are at most as many runs; only a longer log can narrow the intervals further", n)
		e.Runs = min(e.Runs, n)
		if e.Precision != nil {
			e.Precision.MaxRuns = n
		}
	}
	for _, p := range e.Points {
		if p.World != nil {
			p.World.Runs = e.MostRuns()
		}
	}
}

// Label names a point in a message.
func (e *Experiment) Label(p *Point) string {
	if len(e.WrittenVariants)+len(e.Axes) == 0 {
		return "the experiment"
	}
	return result.Label(p.Variant, p.Params, e.Axes)
}

func (e *Experiment) readVariants(top config.Scope) []variant {
	var variants []variant
	for _, written := range e.WrittenVariants {
		name := readName(written.Scope)
		if name != "" && slices.Contains(e.Variants, name) {
			written.At("name").Failf("another variant is called %q", name)
		}
		e.Variants = append(e.Variants, name)
		variants = append(variants, variant{name, worldKeys(written.Scope).Without("versus")})
	}
	if len(variants) > maxPoints {
		top.At("variant").Failf("%d variants are too many to hold; the limit is %d", len(variants), maxPoints)
		variants = variants[:1]
	}
	if len(variants) == 0 {
		e.Variants = []string{result.DefaultVariant}
		return []variant{{result.DefaultVariant, config.NewTable(e.root.At)}}
	}
	return variants
}

func readName(s config.Scope) string {
	if name := s.Node.Get("name"); name.Is(config.String) && strings.TrimSpace(name.Text) != "" {
		return name.Text
	}
	s.At("name").Failf("expected a name, in quotes")
	return ""
}

// worldKeys returns the overrides of a variant or case, without its name.
func worldKeys(s config.Scope) *config.Node {
	overrides := s.Node.Without("name")
	for _, key := range overrides.Keys {
		if slices.Contains(config.Keys[Settings](), key) {
			s.At(key).Failf("this key holds for the whole experiment; move it above the first [table]")
			overrides = overrides.Without(key)
		}
	}
	return overrides
}

func (e *Experiment) readAxes(sweep config.Scope) []axis {
	if !sweep.Node.Is(config.Table) {
		return nil
	}
	var axes []axis
	for _, key := range sweep.Node.Keys {
		s := sweep.At(key)
		first, _, _ := strings.Cut(key, ".")
		a := axis{key: key, values: s.Node.Items, cases: !slices.Contains(config.Keys[spec.World](), first)}
		switch {
		case strings.HasSuffix(key, doubled):
			sweep.At(strings.TrimSuffix(key, doubled)).Failf("given twice")
		case len(a.values) == 0:
			s.Expected("a list of at least one value, or a range")
		case slices.Contains(config.Keys[Settings](), first):
			s.Failf("this key holds for the whole experiment, so it cannot be swept")
		case a.cases && (first != key || !a.values[0].Is(config.Table)):
			s.Failf("unknown key %q; %s", first, text.Suggest(first, config.Keys[spec.World]()))
		case a.checkValues(s):
			axes = append(axes, a)
		}
	}
	return axes
}

func (a *axis) checkValues(s config.Scope) bool {
	seen := map[string]bool{}
	for i, value := range a.values {
		if a.cases {
			readName(s.Item(i))
			worldKeys(s.Item(i))
		}
		if !s.OK() {
			return false
		}
		label := fmt.Sprint(a.label(value))
		if seen[label] {
			s.Item(i).Failf("%s is listed twice", label)
		}
		seen[label] = true
	}
	return s.OK()
}

func (a *axis) apply(world, value *config.Node) *config.Node {
	if a.cases {
		return spec.Merging().MergeFields(world, value.Without("name"))
	}
	return place(world, strings.Split(a.key, "."), value)
}

// label is a value as results show it.
func (a *axis) label(value *config.Node) any {
	switch {
	case a.cases:
		return value.Get("name").Text
	case value.Is(config.String):
		return value.Text
	case value.Is(config.Integer), value.Is(config.Float):
		return value.Number
	case value.Is(config.Bool):
		return value.Text == "true"
	}
	return value.String()
}

// readControls reads each variant's versus, once all variants have their names.
func (e *Experiment) readControls() {
	for i, written := range e.WrittenVariants {
		versus, s := written.Node.Get("versus"), written.At("versus")
		switch {
		case versus == nil:
			continue
		case !versus.Is(config.String):
			s.Failf("expected the name of another variant, in quotes")
		case versus.Text == e.Variants[i]:
			s.Failf("a variant cannot be compared with itself")
		default:
			e.knownVariant(s, versus.Text)
		}
		if e.controls == nil {
			e.controls = map[string]string{}
		}
		e.controls[e.Variants[i]] = versus.Text
	}
}

// Control is the index of the point that a point's differences are taken from, which is its own if there is none.
func (o *Outline) Control(point int) int {
	first := point - point%len(o.Variants)
	if versus := o.Points[point].Versus; versus != "" {
		return first + max(0, slices.Index(o.Variants, versus))
	}
	return first
}

// mistakes gathers the problems of many points, most of which share theirs.
type mistakes struct {
	list  []mistake
	index map[config.Problem]int
}

type mistake struct {
	config.Problem
	first, last string // points that have it
	points      int
}

func (m *mistakes) add(problems []config.Problem, point string) {
	if m.index == nil {
		m.index = map[config.Problem]int{}
	}
	for _, p := range problems {
		// Groups inherit a value, and with it its mistake, under other keys.
		same := config.Problem{At: p.At, Key: p.Key[strings.LastIndex(p.Key, ".")+1:], Message: p.Message}
		i, seen := m.index[same]
		if !seen {
			m.index[same] = len(m.list)
			m.list = append(m.list, mistake{p, point, point, 1})
		} else if m.list[i].last != point {
			m.list[i].last = point
			m.list[i].points++
		}
	}
}

// problems lists each mistake once, and says where it shows if not everywhere.
func (m *mistakes) problems(points int) []config.Problem {
	var out []config.Problem
	for _, each := range m.list {
		if each.points < points {
			each.Message += " (in " + each.first + ")"
		}
		out = append(out, each.Problem)
	}
	return out
}
