package run

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"dashemu/experiments/internal/load"
)

// A journal is a text file. Each line is eight hex digits of CRC-32C, a space
// and a JSON object: first the Header, then runs in any order. A run's checksum
// continues from the header's, so a line from another journal does not pass.

// A Header says what a journal's runs were made from.
type Header struct {
	Format int `json:"format"`
	Source
	Shard Shard `json:"shard"`
	// Home leads from the journal's folder to that of the inputs, if there are any.
	Home string `json:"directory"`
	// Metrics names a run's values. A session's values are the first of them.
	Metrics []string `json:"metrics"`
}

// Source is what decides the bytes of a result.
type Source struct {
	Version    string            `json:"emu_version"`
	Inputs     map[string]string `json:"inputs"`
	Segments   bool              `json:"segments"`
	Experiment *load.Outline     `json:"experiment"`
}

// A Shard is a share of an experiment's runs. The zero value is all of them,
// in an experiment that is not split.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

func (s Shard) String() string {
	if s.Count == 0 {
		return "an experiment that is not split"
	}
	return fmt.Sprintf("shard %d/%d", s.Index, s.Count)
}

// owner deals out each point's runs in turn, which evens out points of unequal cost.
func (h *Header) owner(point, run int) int {
	return (point*h.Experiment.MostRuns + run) % max(h.Shard.Count, 1)
}

// Takes reports whether a run belongs in the journal.
func (h *Header) Takes(point, run int) bool {
	e := h.Experiment
	return point >= 0 && point < len(e.Points) && run >= 0 && run < e.MostRuns && h.owner(point, run) == h.Shard.Index
}

// Share is the number of runs that belong in the journal.
func (h *Header) Share() int {
	count := max(h.Shard.Count, 1)
	return (len(h.Experiment.Points)*h.Experiment.MostRuns + count - 1 - h.Shard.Index) / count
}

// Difference says how runs from this source differ from those of another, as
// the end of a sentence about them, or returns "".
func (s *Source) Difference(from *Source) string {
	switch {
	case s.Experiment.Text != from.Experiment.Text:
		return "from another experiment: " + changedLine(s.Experiment.Text, from.Experiment.Text)
	case !maps.Equal(s.Inputs, from.Inputs):
		names := slices.AppendSeq(slices.Collect(maps.Keys(s.Inputs)), maps.Keys(from.Inputs))
		names = slices.DeleteFunc(names, func(name string) bool { return s.Inputs[name] == from.Inputs[name] })
		return "from other inputs: " + slices.Min(names) + " differs"
	case s.Segments && !from.Segments:
		return "with --segments"
	case !s.Segments && from.Segments:
		return "without --segments"
	case s.Version != from.Version:
		return fmt.Sprintf("by emu %s, not %s", s.Version, from.Version)
	}
	return ""
}

// A setting is a line of TOML, with the heading that it is under.
type setting struct{ under, line string }

func settings(toml string) []setting {
	var all []setting
	under := ""
	for line := range strings.SplitSeq(toml, "\n") {
		if strings.HasPrefix(line, "[") {
			under = " under " + line
		} else if line != "" {
			all = append(all, setting{under, line})
		}
	}
	return all
}

func (s setting) sameKey(other setting) bool {
	key, _, _ := strings.Cut(s.line, "=")
	return s.under == other.under && strings.HasPrefix(other.line, key+"=")
}

func changedLine(toml, from string) string {
	ours, theirs := settings(toml), settings(from)
	only := func(in, without []setting) []setting {
		return slices.DeleteFunc(slices.Clone(in), func(s setting) bool { return slices.Contains(without, s) })
	}
	extra, lacking := only(ours, theirs), only(theirs, ours)
	for _, s := range extra {
		if i := slices.IndexFunc(lacking, s.sameKey); i >= 0 {
			return fmt.Sprintf("it has %.100s in place of %.100s%s", s.line, lacking[i].line, s.under)
		}
	}
	switch {
	case len(extra) > 0:
		return fmt.Sprintf("it has %.100s%s", extra[0].line, extra[0].under)
	case len(lacking) > 0:
		return fmt.Sprintf("it lacks %.100s%s", lacking[0].line, lacking[0].under)
	}
	return "its keys are in another order"
}
