package load

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/origin"
)

// An Outline is all that is needed of an experiment to summarise its runs. It
// is stored with shards, so that merging them needs no traces or algorithms.
type Outline struct {
	// Text is the experiment's file with its overrides and defaults, but without
	// its directory.
	Text        string         `json:"toml"`
	Name        string         `json:"name"`
	Description string         `json:"description"`
	Seed        int64          `json:"seed"`
	Confidence  float64        `json:"confidence"`
	Runs        int            `json:"runs"`
	MostRuns    int            `json:"most_runs"`
	Precision   *Precision     `json:"precision"`
	Show        []string       `json:"show"`
	Rank        []string       `json:"rank"`
	Variants    []string       `json:"variants"`
	Axes        []string       `json:"sweep"`
	Points      []PointOutline `json:"points"`
	Checks      []Check        `json:"checks"`
	Warnings    []string       `json:"warnings"`
	Defaults    int            `json:"defaults,omitempty"` // see result.Defaults
	Notes       []string       `json:"notes,omitempty"`
}

// A PointOutline is a point without its world.
type PointOutline struct {
	Variant string        `json:"variant"`
	Params  result.Params `json:"params"`
	Groups  []string      `json:"groups"` // their names, "" for one without
	// Replay is the first run that meets the same traces as run 0, or 0.
	Replay int `json:"replay"`
	// HidesChance is whether runs may all be equal by luck.
	HidesChance bool `json:"hides_chance,omitempty"`
	// Versus is the variant's control, if it names one.
	Versus string `json:"versus,omitempty"`
	// OfLog is whether a request log stands in for sessions.
	OfLog bool `json:"of_log,omitempty"`
	// Turns is zero if one run meets every trace.
	Turns TraceTurns `json:"turns,omitzero"`
}

// Outline leaves out the worlds.
func (e *Experiment) Outline() *Outline {
	o := &Outline{
		Text: e.resolved(), Name: e.Name, Description: e.Description, Seed: e.Seed, Confidence: e.Confidence,
		Runs: e.Runs, MostRuns: e.MostRuns(), Precision: e.Precision, Show: e.Show, Rank: e.Rank,
		Variants: e.Variants, Axes: e.Axes, Checks: e.Checks, Warnings: e.Warnings, Defaults: result.Defaults,
		Notes: e.Notes(),
	}
	for _, p := range e.Points {
		point := PointOutline{
			Variant: p.Variant, Params: p.Params, Replay: firstReplay(p.World), HidesChance: p.hidesChance,
		}
		point.Versus = e.controls[p.Variant]
		point.OfLog = p.World.Requests != nil
		point.Turns = slowestTurns(p.World)
		for _, g := range p.World.Clients.Groups {
			point.Groups = append(point.Groups, g.Name)
		}
		o.Points = append(o.Points, point)
	}
	return o
}

// Notes says what was assumed where the file is silent, if the results depend on it and no key shows it.
func (e *Experiment) Notes() []string {
	var levels []origin.Level
	for _, p := range e.Points {
		levels = append(levels, p.World.Catalog.AssumedLevels()...)
	}
	if levels == nil {
		return nil
	}
	slices.SortFunc(levels, func(a, b origin.Level) int { return cmp.Compare(a.Bitrate, b.Bitrate) })
	var parts []string
	for from, to := 0, 0; to < len(levels); to++ {
		if to+1 < len(levels) && levels[to+1].Resolution == levels[to].Resolution {
			continue
		}
		part := fmt.Sprintf("%dp at %v", levels[to].Resolution.Height, levels[from].Bitrate)
		if levels[to].Bitrate > levels[from].Bitrate {
			part += " to " + levels[to].Bitrate.String()
		}
		parts, from = append(parts, part), to+1
	}
	return []string{"Without catalog.resolutions, mos takes " + text.List(parts, "and") + "."}
}

func firstReplay(w *spec.World) int {
	if w.Access == nil || len(w.Access.Traces) < 2 || w.Access.Offset.Random || w.Access.Fading != "none" ||
		w.Access.Loop && !w.Access.Offset.Given {
		return 0
	}
	links, run := w.Clients.Total, 1
	if w.Access.Shared {
		links = 1
	}
	for run*links%len(w.Access.Traces) != 0 {
		run++
	}
	return run
}

func (e *Experiment) resolved() string {
	root := e.root.Without("directory").Clone()
	root.Set("name", config.NewString(root.At, e.Name))
	e.fillDefaults(root)
	return string(root.File())
}

func (e *Experiment) fillDefaults(root *config.Node) {
	// Only variants may complete the world, so mistakes here mean nothing.
	filler := (&config.Binder{Kinds: e.kinds, Fill: true}).Root(root)
	filler.Into(&Settings{}, "")
	filler.Into(&spec.World{}, "")
}

// Home is the folder that the experiment's paths are relative to, or "" if it has none.
func (e *Experiment) Home() string {
	if len(e.Inputs.Files())+len(e.Inputs.Commands) == 0 {
		return ""
	}
	return e.Inputs.Dir
}

// File writes the experiment as a file to be kept in the folder dir.
func (o *Outline) File(dir, home string) []byte {
	if home == "" {
		return []byte(o.Text)
	}
	return []byte(directoryLine + config.NewString(config.Position{}, spec.Relative(dir, home)).String() + "\n" +
		o.Text)
}

const directoryLine = "directory = "

// TextOf undoes File.
func TextOf(file []byte) string {
	text := string(file)
	if strings.HasPrefix(text, directoryLine) {
		_, text, _ = strings.Cut(text, "\n")
	}
	return text
}

// hidesChance reports whether a world has a draw that may come out alike in many
// runs and then differ, such as a choice among values or a viewer who seldom
// leaves. Equal runs then do not prove that nothing is random. Other draws show in
// every run, if they reach the results at all.
func hidesChance(n *config.Node) bool {
	if n.Is(config.Array) {
		return slices.ContainsFunc(n.Items, hidesChance)
	}
	return slices.ContainsFunc(n.Keys, func(key string) bool {
		value := n.Get(key)
		switch key {
		case "choice":
			return len(value.Items) > 1
		case "retention":
			return value.Text != "full"
		case "kind":
			return value.Text == "on-off"
		case "offset":
			return value.Text == "random"
		case "watch", "stay":
			return value.Is(config.Table) && value.Get("cycle") == nil
		}
		return hidesChance(value)
	})
}

// TraceTurns says how fast the runs go through a list of traces, which links or clients take in turn.
type TraceTurns struct {
	Traces int `json:"traces"`
	PerRun int `json:"per_run"`
}

// Runs is how many it takes to reach the last trace.
func (t TraceTurns) Runs() int {
	if t.PerRun == 0 {
		return 0
	}
	return (t.Traces + t.PerRun - 1) / t.PerRun
}

// slowestTurns returns the list of a world's that takes the most runs, if any takes more than one.
func slowestTurns(w *spec.World) (slowest TraceTurns) {
	consider := func(traces, takers int, shared bool) {
		turns := TraceTurns{Traces: traces, PerRun: takers}
		if shared {
			turns.PerRun = 1
		}
		if turns.Runs() > max(1, slowest.Runs()) {
			slowest = turns
		}
	}
	if w.Access != nil {
		consider(len(w.Access.Traces), w.Clients.Total, w.Access.Shared)
	}
	if w.Backhaul != nil {
		consider(len(w.Backhaul.Traces), w.Edges(), w.Backhaul.Shared)
	}
	if w.Uplink() != nil {
		consider(len(w.Uplink().Traces), 1, true)
	}
	for i := range w.Clients.Groups {
		consider(len(w.Clients.Groups[i].SNRTraces), w.Clients.Total, false)
	}
	return slowest
}

// Keys returns the value of each key that describes the worlds, under its name for --set. It leaves out those
// that only say how to run and show them.
func (o *Outline) Keys() map[string]string {
	root, _ := config.Parse(o.Name, []byte(o.Text))
	if root == nil {
		return nil
	}
	spellOutPlayer(root.Get("clients"))
	values := map[string]string{}
	for _, key := range root.Keys {
		if key == "variant" || key == "sweep" || !slices.Contains(config.Keys[Settings](), key) {
			addValues(values, key, root.Get(key))
		}
	}
	return values
}

// spellOutPlayer gives a player that is only named the defaults that one with a table has.
func spellOutPlayer(clients *config.Node) {
	if name := clients.Get("player"); name.Is(config.String) {
		table := config.Nest([]string{"name"}, name)
		(&config.Binder{Fill: true}).Root(table).Into(&spec.Player{}, "")
		clients.Set("player", table)
	}
}

func addValues(values map[string]string, key string, n *config.Node) {
	switch {
	case n.Is(config.Table):
		for _, inner := range n.Keys {
			addValues(values, key+"."+inner, n.Get(inner))
		}
	case n.Is(config.Array) && len(n.Items) > 0 && n.Items[0].Is(config.Table):
		for i, item := range n.Items {
			if name := item.Get("name"); name.Is(config.String) && n.Get(name.Text) == item {
				addValues(values, key+"."+name.Text, item.Without("name"))
			} else {
				addValues(values, key+"."+strconv.Itoa(i), item)
			}
		}
	default:
		values[key] = n.String()
	}
}
