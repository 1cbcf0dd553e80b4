package experiments

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/text"
)

type listing struct {
	Experiments []listed          `json:"experiments,omitempty"`
	Papers      []listed          `json:"papers,omitempty"`
	Algorithms  []listedAlgorithm `json:"algorithms,omitempty"`
	Metrics     []listedMetric    `json:"metrics,omitempty"`
	Keys        []spec.Section    `json:"keys,omitempty"`

	kinds config.Kinds
}

type listed struct {
	Name  string `json:"name"`
	Title string `json:"title"`
}

type listedAlgorithm struct {
	Kind       string       `json:"kind"` // the key that takes it
	Name       string       `json:"name"`
	Help       string       `json:"help"`
	Parameters []config.Key `json:"parameters"`
}

type listedMetric struct {
	Name   string `json:"name"`
	Per    string `json:"per"`
	Better string `json:"better"`
	Help   string `json:"help"`
}

// List writes what is built in. The topics are "experiments", "algorithms",
// "metrics" and "keys"; by default, all but the last.
func (w Writer) List(topics ...string) error {
	known := []string{"experiments", "algorithms", "metrics", "keys"}
	if len(topics) == 0 {
		topics = known[:3]
	}
	kinds, err := w.Algorithms.kinds()
	if err != nil {
		return &InputError{err}
	}
	l := listing{kinds: kinds}
	for _, topic := range topics {
		if !slices.Contains(known, topic) {
			return inputErrorf("there is no list of %q; %s", topic, text.Suggest(topic, known))
		}
		l.gather(topic)
	}
	return w.write(l, l.fill)
}

func (l *listing) gather(topic string) {
	switch topic {
	case "experiments":
		l.Experiments, l.Papers = titles(experimentsFolder, "name"), titles(papersFolder, "title")
	case "algorithms":
		l.Algorithms = listAlgorithms(l.kinds)
	case "metrics":
		l.Metrics = listMetrics()
	case "keys":
		l.Keys = load.Sections()
	}
}

func listAlgorithms(kinds config.Kinds) []listedAlgorithm {
	var all []listedAlgorithm
	for _, kind := range spec.AlgorithmKeys() {
		for _, e := range kinds[kind.Type] {
			all = append(all, listedAlgorithm{kind.Key, e.Name, e.Help, config.Describe(e.Defaults, true)})
		}
	}
	return all
}

func listMetrics() []listedMetric {
	var all []listedMetric
	for _, m := range metrics.All {
		entry := listedMetric{m.Name, "run", m.Better.String(), m.Help}
		if m.PerSession() {
			entry.Per = "session"
		}
		if m.Needs.What != "" {
			entry.Help += ". Needs " + m.Needs.What
		}
		all = append(all, entry)
	}
	return all
}

func (l *listing) fill(p *output.Page) {
	table := func(title string, rows [][]string, head ...string) {
		if len(rows) > 0 {
			p.Gap()
			p.Heading(title)
			p.Table(output.Table{Labels: len(head), Head: head, Rows: rows})
		}
	}
	table("Experiments, for emu run and emu init", rowsOf(l.Experiments, listed.row), "name", "title")
	table("Papers, for emu reproduce", rowsOf(l.Papers, listed.row), "name", "title")
	for _, kind := range spec.AlgorithmKeys() {
		var rows [][]string
		for _, a := range l.Algorithms {
			if a.Kind != kind.Key {
				continue
			}
			rows = append(rows, []string{a.Name, "", a.Help})
			for _, key := range a.Parameters {
				setting := strings.TrimSuffix(key.Name+" = "+key.Default, " = ")
				rows = append(rows, []string{"", setting, fmt.Sprintf("%s (%s)", key.Help, key.Expects)})
			}
		}
		table(kind.Key, rows, "name", "parameter", "meaning")
	}
	metricRow := func(m listedMetric) []string { return []string{m.Name, m.Per, m.Better, m.Help} }
	keyRow := func(k config.Key) []string { return []string{k.Name, k.Default, k.Help, k.Expects} }
	table("Metrics", rowsOf(l.Metrics, metricRow), "name", "per", "better", "meaning")
	for _, section := range l.Keys {
		table(section.Table, rowsOf(section.Keys, keyRow), "key", "default", "meaning", "value")
	}
}

func (l listed) row() []string { return []string{l.Name, l.Title} }

func rowsOf[T any](items []T, row func(T) []string) [][]string {
	var rows [][]string
	for _, item := range items {
		rows = append(rows, row(item))
	}
	return rows
}

// Schema writes a JSON Schema of the experiment file, from which editors offer
// completion and checking. It is JSON in any Format.
func (w Writer) Schema() error {
	kinds, err := w.Algorithms.kinds()
	if err != nil {
		return &InputError{err}
	}
	return text.WriteJSON(w.To, load.Schema(kinds))
}

//go:embed builtin
var embedded embed.FS

const (
	experimentsFolder = "builtin"
	papersFolder      = "builtin/papers"
)

// namesIn lists the TOML files of a folder, without their extension.
func namesIn(files fs.FS, folder string) []string {
	names, _ := fs.Glob(files, folder+"/*.toml")
	for i, name := range names {
		names[i] = strings.TrimSuffix(path.Base(name), ".toml")
	}
	slices.Sort(names)
	return names
}

func readNamed(files fs.FS, folder, what, name string) ([]byte, error) {
	if names := namesIn(files, folder); !slices.Contains(names, name) {
		return nil, inputErrorf("no %s is called %q; %s", what, name, text.Suggest(name, names))
	}
	return fs.ReadFile(files, folder+"/"+name+".toml")
}

// BuiltinText returns a built-in experiment's file, with its comments.
func BuiltinText(name string) (string, error) {
	data, err := readNamed(embedded, experimentsFolder, "built-in experiment", name)
	return string(data), err
}

// titles lists the files of a folder with the value of one key.
func titles(folder, key string) []listed {
	all := []listed{}
	for _, name := range namesIn(embedded, folder) {
		data, _ := readNamed(embedded, folder, "file", name)
		root, _ := config.Parse(name, data)
		all = append(all, listed{name, root.Get(key).Text})
	}
	return all
}
