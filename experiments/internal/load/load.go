// Package load reads an experiment: its settings, its checks, and the world at
// each point that its variants and sweeps make.
package load

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/text"
)

// Source is an experiment's text and what is laid over it.
type Source struct {
	File  string // as messages name it
	Dir   string // that its paths are relative to
	Text  []byte
	Set   []string // key=value
	Kinds config.Kinds
}

// An Experiment is valid and ready to run.
type Experiment struct {
	Settings
	// LoggedSessions is how many fitted paths its clients draw from, or 0.
	LoggedSessions int
	Variants       []string
	Axes           []string // the swept keys
	Points         []Point  // by sweep values, then by variant
	Checks         []Check
	Warnings       []string
	Inputs         *spec.Inputs

	root  *config.Node
	kinds config.Kinds

	leftOut  []Point           // an infeasible one for each combination of swept values that is not run
	controls map[string]string // the versus of each variant that has one
}

// Error lists everything that is wrong with an experiment.
type Error struct{ Problems []config.Problem }

func (e *Error) Error() string {
	const most = 50
	var lines []string
	for _, p := range e.Problems[:min(most, len(e.Problems))] {
		lines = append(lines, text.OneLine(p.String()))
	}
	if len(e.Problems) > most {
		lines = append(lines, fmt.Sprintf("and %d more", len(e.Problems)-most))
	}
	return strings.Join(lines, "\n")
}

// Load reads and validates an experiment. Any error is an *Error.
func Load(source Source) (*Experiment, error) {
	root, problems := config.Parse(source.File, source.Text)
	if root == nil {
		return nil, &Error{problems}
	}
	b := &config.Binder{Kinds: source.Kinds, Problems: problems, Homes: homes()}
	e := &Experiment{kinds: source.Kinds, root: override(b, root, source.Set)}
	dropRetiredKeys(e.root)
	top := b.Root(e.root)
	top.Known(slices.Concat(config.Keys[Settings](), config.Keys[spec.World]()))
	top.With(only(e.root, config.Keys[Settings]())).Into(&e.Settings, "")
	e.checkSettings(top)
	if e.Name == "" {
		e.Name = strings.TrimSuffix(filepath.Base(source.File), ".toml")
	}
	dir := filepath.FromSlash(e.Directory)
	if !filepath.IsAbs(dir) {
		dir = spec.Locate(source.Dir, dir)
	}
	e.Inputs = spec.NewInputs(dir)
	e.expand(top)
	e.limitRuns(top.At("runs"))
	e.readControls()
	for _, written := range e.WrittenChecks {
		e.addCheck(written.Scope)
	}
	e.checkPrecision(top.At("precision"))
	e.noteUnused(top)
	if len(b.Problems) > 0 {
		slices.SortStableFunc(b.Problems, func(p, q config.Problem) int { return cmp.Compare(p.At.Line, q.At.Line) })
		return nil, &Error{b.Problems}
	}
	e.Warnings = distinct(b.Warnings)
	return e, nil
}

// dropRetiredKeys lets the files of earlier releases open. It removes the keys that no
// longer choose anything, wherever they stand: also in variants, sweeps and checks.
func dropRetiredKeys(n *config.Node) {
	retired := []string{"index_relays"}
	for _, key := range slices.Clone(n.Keys) {
		if slices.Contains(retired, key[strings.LastIndex(key, ".")+1:]) {
			*n = *n.Without(key)
		} else {
			dropRetiredKeys(n.Get(key))
		}
	}
	for _, item := range n.Items {
		dropRetiredKeys(item)
	}
}

// only returns a copy of a table with just the given keys.
func only(table *config.Node, keys []string) *config.Node {
	wanted := func(key string) bool { return slices.Contains(keys, key) }
	return table.Without(slices.DeleteFunc(slices.Clone(table.Keys), wanted)...)
}

func distinct(items []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(items, func(item string) bool {
		repeated := seen[item]
		seen[item] = true
		return repeated
	})
}
