package load

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
)

// unusedKeys finds the values that were written and have no effect at any point.
// A policy above the variants, say, is in order as long as one of them has a cache.
type unusedKeys struct {
	points []*config.Node  // each one's keys
	values []unusedValue   // in the order of finding
	count  map[setting]int // of the points where each has no effect
}

// A setting is a key, and its value as TOML.
type setting struct{ key, value string }

type unusedValue struct {
	setting
	reason string
}

func at(root *config.Node, key string) *config.Node { return root.Get(strings.Split(key, ".")...) }

func (u *unusedKeys) add(point *config.Node, unused []config.UnusedKey) {
	if u.count == nil {
		u.count = map[setting]int{}
	}
	u.points = append(u.points, point)
	seen := map[string]bool{}
	for _, each := range unused {
		key := writtenAs(point, each.Key, unused)
		if key == "" || seen[key] {
			continue
		}
		seen[key] = true
		s := setting{key, at(point, key).String()}
		if u.count[s] == 0 {
			u.values = append(u.values, unusedValue{s, each.Reason})
		}
		u.count[s]++
	}
}

var groupKey = regexp.MustCompile(`^(\w+)\.group\.\d+\.(.+)$`)

// writtenAs returns the key under which an unused one was written, or "". A key that
// groups inherit is unused only if it is so in all of them.
func writtenAs(point *config.Node, key string, unused []config.UnusedKey) string {
	if at(point, key) != nil {
		return key
	}
	parts := groupKey.FindStringSubmatch(key)
	if parts == nil || at(point, parts[1]+"."+parts[2]) == nil {
		return ""
	}
	for i := range point.Get(parts[1], "group").Items {
		own := fmt.Sprintf("%s.group.%d.%s", parts[1], i, parts[2])
		if at(point, own) == nil && !slices.ContainsFunc(unused, func(u config.UnusedKey) bool { return u.Key == own }) {
			return ""
		}
	}
	return parts[1] + "." + parts[2]
}

func (u *unusedKeys) warnings(e *Experiment) []string {
	var warnings []string
	warned := map[string]bool{}
	for _, v := range u.values {
		if !warned[v.key] && !u.usedSomewhere(v.setting) && !e.isFilledDefault(v.setting) {
			warned[v.key] = true
			warnings = append(warnings, v.key+": it has no effect "+v.reason)
		}
	}
	return warnings
}

func (u *unusedKeys) usedSomewhere(s setting) bool {
	unused := u.count[s]
	for _, point := range u.points {
		if value := at(point, s.key); value != nil && value.String() == s.value {
			unused--
		}
	}
	return unused < 0
}

// isFilledDefault reports whether emu wrote a value, not the user: the experiment
// that is saved with a result spells out every default.
func (e *Experiment) isFilledDefault(s setting) bool {
	for _, seldomWritten := range []string{"confidence", "warmup", "qoe.optimum_step", "qoe.join_buffer"} {
		if at(e.root, seldomWritten) == nil {
			return false
		}
	}
	root, path := e.root.Clone(), strings.Split(s.key, ".")
	if table := root.Get(path[:len(path)-1]...); table.Is(config.Table) {
		*table = *table.Without(path[len(path)-1])
	}
	e.fillDefaults(root)
	return at(root, s.key) != nil && at(root, s.key).String() == s.value
}

// noteUnused notes the settings that have no effect.
func (e *Experiment) noteUnused(top config.Scope) {
	if e.MostRuns() == 1 {
		top.At("confidence").NoEffectf("on one run, which has no interval")
	}
	if e.Precision != nil && e.Precision.MaxRuns <= e.Runs {
		top.At("precision").NoEffectf("on the number of runs, since runs is already %d and max_runs is %d",
			e.Runs, e.Precision.MaxRuns)
	}
	var settings unusedKeys
	settings.add(e.root, top.Unused)
	top.Warnings = append(top.Warnings, settings.warnings(e)...)
}
