package load

import (
	"fmt"
	"slices"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/metrics"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// A Selection picks a metric at some points, or its difference from a variant.
type Selection struct {
	Metric   string     `key:"metric" json:"metric" required:"true" help:"The metric"`
	Variant  string     `key:"variant" json:"variant" help:"The variant. By default every one"`
	Versus   string     `key:"versus" json:"versus" help:"Bound the paired difference from this variant instead"`
	Relative bool       `key:"relative" json:"relative" help:"Take that difference as a share of the other variant's mean"`
	Group    string     `key:"group" json:"group" help:"A named group of clients. By default all clients"`
	Where    config.Raw `key:"where" json:"-" help:"Swept keys, each with a value or a list of values. By default all"`

	Pairs []Pair `json:"pairs"`
}

// Narrows reports whether the selection's where names a key.
func (c *Selection) Narrows(key string) bool {
	return c.Where.Node.Is(config.Table) && flatten(c.Where.Node).Get(key) != nil
}

// A Pair is the index of a point, and of the one that it is compared with or −1.
type Pair struct {
	Point  int `json:"point"`
	Versus int `json:"versus"`
}

// A Check bounds a selection.
type Check struct {
	Name string `key:"name" json:"name" help:"What results call the check"`
	Selection
	Min *float64 `key:"min" json:"min" help:"The whole interval must be at or above this"`
	Max *float64 `key:"max" json:"max" help:"The whole interval must be at or below this"`
}

func (e *Experiment) addCheck(s config.Scope) {
	var c Check
	s.Into(&c, "")
	switch {
	case !s.At("min").OK() || !s.At("max").OK():
	case c.Min == nil && c.Max == nil:
		s.Failf("expected min, max or both")
	case c.Min != nil && c.Max != nil && *c.Min > *c.Max:
		s.At("max").Failf("%v is below the min of %v, so the check could never hold", *c.Max, *c.Min)
	}
	if p := e.Select(s, &c.Selection); p != nil {
		s.Failf("%s has no plan, so it cannot be checked; narrow this with where. There, %s", e.Label(p), p.infeasible[0].Message)
	}
	e.Checks = append(e.Checks, c)
}

// Select validates a selection that was bound in the scope, and finds its points.
// If it also covers one that was left out for having no plan, Select returns that.
func (e *Experiment) Select(s config.Scope, c *Selection) (leftOut *Point) {
	metric := knownMetric(s.At("metric"), c.Metric)
	e.knownVariant(s.At("variant"), c.Variant)
	e.knownVariant(s.At("versus"), c.Versus)
	switch {
	case c.Versus != "" && s.At("versus").OK() && (c.Versus == c.Variant || len(e.Variants) == 1):
		s.At("versus").Failf("a variant cannot be compared with itself")
	case c.Relative && !s.At("versus").Given():
		s.At("relative").Failf("it needs versus, the variant to be relative to")
	case c.Group != "" && metric != nil && !metric.PerSession():
		s.At("group").Failf("%s is measured on the whole run, not on a group's sessions", c.Metric)
	}
	chosen := e.where(s.At("where"))
	if !s.OK() || metric == nil {
		return nil
	}
	for i := range e.Points {
		p := &e.Points[i]
		if !chosen[i] || c.Variant != "" && p.Variant != c.Variant || p.Variant == c.Versus {
			continue
		}
		pair := Pair{i, -1}
		if c.Versus != "" {
			pair.Versus = i - i%len(e.Variants) + slices.Index(e.Variants, c.Versus)
		}
		if !e.measurable(s, c, metric, p) || pair.Versus >= 0 && !e.measurable(s, c, metric, &e.Points[pair.Versus]) {
			return nil
		}
		c.Pairs = append(c.Pairs, pair)
	}
	if i := slices.Index(chosen[len(e.Points):], true); i >= 0 {
		return &e.leftOut[i]
	}
	return nil
}

func (e *Experiment) knownVariant(s config.Scope, name string) {
	if s.Given() && s.OK() && !slices.Contains(e.Variants, name) {
		s.Failf("unknown variant %q; %s", name, text.Suggest(name, e.Variants))
	}
}

func (e *Experiment) measurable(s config.Scope, c *Selection, metric *metrics.Metric, p *Point) bool {
	switch {
	case p.World == nil:
	case !metric.AppliesTo(p.World):
		s.At("metric").Failf("%s has no %s, which needs %s; add that, or narrow this with variant or where",
			e.Label(p), c.Metric, metric.Need(p.World))
	case c.Group != "" && p.World.Clients.Group(c.Group) < 0:
		var names []string
		for _, g := range p.World.Clients.Groups {
			if g.Name != "" {
				names = append(names, g.Name)
			}
		}
		s.At("group").Failf("%s has no group %q; %s", e.Label(p), c.Group, text.Suggest(c.Group, names))
	default:
		return true
	}
	return false
}

// where marks the points whose swept values are among the given ones, and after them those that were left out.
func (e *Experiment) where(s config.Scope) []bool {
	points := slices.Concat(e.Points, e.leftOut)
	chosen := slices.Repeat([]bool{true}, len(points))
	if !s.Node.Is(config.Table) {
		return chosen
	}
	s = s.With(flatten(s.Node))
	for _, key := range s.Node.Keys {
		if !slices.Contains(e.Axes, key) {
			if e.root.Get("sweep", key) == nil {
				s.At(key).Failf("not a swept key; %s", text.Suggest(key, e.Axes))
			}
			continue
		}
		wanted := s.Node.Get(key).Items
		if len(wanted) == 0 {
			wanted = []*config.Node{s.Node.Get(key)}
		}
		matched := make([]bool, len(points))
		for _, value := range wanted {
			var swept []string
			found := false
			for i, p := range points {
				swept = append(swept, fmt.Sprint(p.Params[key]))
				if sameValue(fmt.Sprint((&axis{}).label(value)), swept[i]) {
					matched[i], found = true, true
				}
			}
			if fromFlag := e.root.Get("sweep", key).At.Line == 0; !found && fromFlag {
				s.At(key).Warnf("the sweep no longer has %v, so that is not checked", value)
			} else if !found {
				s.At(key).Failf("%v is not in the sweep; expected %s", value, text.List(distinct(swept), "or"))
			}
		}
		for i := range chosen {
			chosen[i] = chosen[i] && matched[i]
		}
	}
	return chosen
}

// sameValue also sees through other spellings, such as "2000kbps" for "2Mbps".
func sameValue(a, b string) bool {
	return a == b || same(units.ParseRate, a, b) || same(units.ParseSize, a, b) || same(units.ParseDuration, a, b)
}

func same[T comparable](parse func(string) (T, error), a, b string) bool {
	x, errX := parse(a)
	y, errY := parse(b)
	return errX == nil && errY == nil && x == y
}
