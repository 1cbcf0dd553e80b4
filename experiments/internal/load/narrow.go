package load

import (
	"maps"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
)

// TakesFromFlag reports whether a point has a key's value from --set, rather than
// from its variant.
func (p *Point) TakesFromFlag(key string) bool {
	value := at(p.keys, key)
	return value != nil && value.At.File == setFlag
}

// Narrow returns the experiment at one point, with the checks that apply there. The
// points that those compare it with follow it. A key that was given with --set gets
// another value. Any error is an *Error.
func (e *Experiment) Narrow(point int, key, value string) (*Experiment, error) {
	narrow := &Experiment{Settings: e.Settings, Inputs: e.Inputs, root: e.root, kinds: e.kinds}
	narrow.Axes = slices.DeleteFunc(slices.Clone(e.Axes), func(axis string) bool { return axis == key })
	chosen := []int{point}
	for _, c := range e.Checks {
		i := slices.IndexFunc(c.Pairs, func(p Pair) bool { return p.Point == point })
		if i < 0 {
			c.Pairs = nil
		} else {
			versus := c.Pairs[i].Versus
			if versus >= 0 && !slices.Contains(chosen, versus) {
				chosen = append(chosen, versus)
			}
			c.Pairs = []Pair{{0, slices.Index(chosen, versus)}}
		}
		narrow.Checks = append(narrow.Checks, c)
	}

	var unused unusedKeys
	for _, i := range chosen {
		p := Point{Variant: e.Points[i].Variant, Params: maps.Clone(e.Points[i].Params), keys: e.Points[i].keys}
		delete(p.Params, key)
		if e.Points[i].TakesFromFlag(key) {
			p.keys = place(p.keys, strings.Split(key, "."), parseLoosely(value, config.Position{File: setFlag}))
		}
		b := &config.Binder{Kinds: e.kinds}
		e.bindPoint(&p, b.Root(p.keys), &unused)
		if len(b.Problems) > 0 {
			return nil, &Error{b.Problems}
		}
		narrow.Points = append(narrow.Points, p)
		narrow.Variants = append(narrow.Variants, p.Variant)
		narrow.Warnings = append(narrow.Warnings, b.Warnings...)
	}
	narrow.Warnings = distinct(append(narrow.Warnings, unused.warnings(e)...))
	return narrow, nil
}
