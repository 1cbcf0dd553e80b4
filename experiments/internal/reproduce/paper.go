// Package reproduce sets the claims of a paper beside our measurements.
package reproduce

import (
	"cmp"
	"fmt"
	"slices"

	"dashemu/experiments/internal/bind"
	"dashemu/experiments/internal/document"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/result"
)

// A Paper is a list of claims about built-in experiments.
type Paper struct {
	Name  string
	Title string `key:"title" required:"true"`
	// Each is a swept key, at every value of which each claim is judged apart.
	Each    string     `key:"each"`
	Written []bind.Raw `key:"claim" required:"true"`

	claims []claim
}

type claim struct {
	Source     string `key:"source" required:"true"`
	Text       string `key:"text" required:"true"`
	Experiment string `key:"experiment" required:"true"`
	load.Selection
	// Against compares with the same variant at other values of the first swept
	// key, which pair with those of Where in the order of the sweep.
	Against bind.Raw `key:"against"`

	Published *float64 `key:"published"`
	Decimals  *int     `key:"decimals" min:"0"` // to which an exact figure must agree
	Min       *float64 `key:"min"`
	Max       *float64 `key:"max"`
	Cause     string   `key:"cause"` // of a known difference
	// Timed makes it a claim about the seconds that planning takes at the point.
	Timed bool `key:"timed"`

	experiment *load.Experiment
}

// Read reads a paper's claims, and checks them against the experiments that
// open returns.
func Read(name string, data []byte, open func(experiment string) (*load.Experiment, error)) (*Paper, error) {
	root, problems := document.Parse(name, data)
	if len(problems) > 0 {
		return nil, &load.Error{Problems: problems}
	}
	p, b := &Paper{Name: name}, &bind.Binder{}
	b.Root(root).Into(p, "")
	for _, written := range p.Written {
		var c claim
		if !written.Into(&c, "") {
			continue
		}
		if (c.Published != nil) == (c.Min != nil || c.Max != nil) {
			written.Failf("expected a published value or bounds, and not both")
		}
		e, err := open(c.Experiment)
		if err != nil {
			written.At("experiment").Failf("%v", err)
			continue
		}
		c.experiment = e
		c.find(e, written.Scope)
		p.claims = append(p.claims, c.split(e, p.Each)...)
	}
	if len(b.Problems) > 0 {
		return nil, &load.Error{Problems: b.Problems}
	}
	return p, nil
}

func (c *claim) find(e *load.Experiment, s bind.Scope) {
	if !c.Against.Given() {
		e.Select(s, &c.Selection)
		return
	}
	own := load.Selection{Metric: c.Metric, Variant: c.Variant, Group: c.Group}
	other := own
	e.Select(s, &own)
	e.Select(s.With(document.Nest([]string{"where"}, c.Against.Node)), &other)
	if len(other.Pairs) == 0 || len(own.Pairs)%len(other.Pairs) != 0 || c.Versus != "" {
		s.At("against").Failf("expected one value, or as many as where has, and no versus")
		return
	}
	for i, pair := range own.Pairs {
		c.Pairs = append(c.Pairs, load.Pair{Point: pair.Point, Versus: other.Pairs[i%len(other.Pairs)].Point})
	}
}

// split makes a claim for each value of a swept key, if the experiment has it.
func (c *claim) split(e *load.Experiment, key string) []claim {
	if !slices.Contains(e.Axes, key) {
		return []claim{*c}
	}
	var parts []claim
	for _, pair := range c.Pairs {
		source := fmt.Sprintf("%s (%v)", c.Source, e.Points[pair.Point].Params[key])
		i := slices.IndexFunc(parts, func(part claim) bool { return part.Source == source })
		if i < 0 {
			i, parts = len(parts), append(parts, *c)
			parts[i].Source, parts[i].Pairs = source, nil
		}
		parts[i].Pairs = append(parts[i].Pairs, pair)
	}
	return parts
}

// Judge gives each claim its verdict, from the results of its experiment.
func (p *Paper) Judge(results map[string]*result.Summary) []result.Claim {
	var out []result.Claim
	for i := range p.claims {
		c := &p.claims[i]
		judged := result.Claim{
			Paper: p.Name, Source: c.Source, Text: c.Text, Experiment: c.Experiment, Measure: c.measure(),
			Published: c.Published, Min: c.Min, Max: c.Max, Relative: c.Relative,
		}
		c.judge(&judged, results[c.Experiment])
		if judged.Verdict != result.Reproduced && c.Cause != "" {
			judged.Reason += ". " + c.Cause
		}
		out = append(out, judged)
	}
	return out
}

func (c *claim) measure() string {
	words := c.Metric
	if c.Timed {
		words = "seconds to plan on this machine"
	}
	if c.Group != "" {
		words += " of group " + c.Group
	}
	if c.Variant != "" {
		words += " in " + c.Variant
	}
	if c.Where.Given() {
		words += fmt.Sprint(" at ", c.Where.Node)
	}
	other := c.Versus
	if c.Against.Given() {
		other = cmp.Or(other, c.Against.Node.String())
	}
	if other != "" {
		words += map[bool]string{true: ", relative to ", false: ", less "}[c.Relative] + other
	}
	if len(c.Pairs) > 1 {
		words += fmt.Sprintf(", averaged over %d points", len(c.Pairs))
	}
	return words
}
