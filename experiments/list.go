package experiments

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"regexp"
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
	Name    string `json:"name"`
	Title   string `json:"title"`
	OfPaper bool   `json:"of_paper,omitempty"`
}

type listedAlgorithm struct {
	Kind       string       `json:"kind"` // the key that takes it
	Name       string       `json:"name"`
	Help       string       `json:"help"`
	Parameters []config.Key `json:"parameters"`
	OfPaper    bool         `json:"of_paper,omitempty"`
}

type listedMetric struct {
	Name    string `json:"name"`
	Per     string `json:"per"`
	Better  string `json:"better"`
	Help    string `json:"help"`
	OfPaper bool   `json:"of_paper,omitempty"`
}

// List writes what is built in. The topics are "experiments", "algorithms",
// "metrics" and "keys"; by default, all but the last. What serves a single paper comes after the rest.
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
			all = append(all, listedAlgorithm{kind.Key, e.Name, e.Help, config.Describe(e.Defaults, true), e.OfPaper})
		}
	}
	return all
}

func listMetrics() []listedMetric {
	var all []listedMetric
	names := metrics.Names()
	slices.SortStableFunc(names, func(a, b string) int { return metrics.Prominence(a) - metrics.Prominence(b) })
	for _, name := range names {
		m := metrics.Named(name)
		entry := listedMetric{m.Name, "run", m.Better.String(), m.Help, m.OfPaper}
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
	write := func(tables []titledTable) {
		for _, t := range tables {
			p.Gap()
			p.Heading(t.title)
			p.Table(output.Table{Labels: len(t.head), Head: t.head, Rows: t.rows})
		}
	}
	write(l.tables(false))
	p.Gap()
	p.Heading("For single papers")
	p.Gap()
	p.Line("What follows was made for the papers that emu reproduces, though it works in any experiment.")
	write(l.tables(true))
}

type titledTable struct {
	title string
	head  []string
	rows  [][]string
}

// tables lists either what everyone needs, or what serves single papers.
func (l *listing) tables(ofPapers bool) (tables []titledTable) {
	add := func(ofPaper bool, title, head string, row ...string) {
		if ofPaper != ofPapers {
			return
		}
		if len(tables) == 0 || tables[len(tables)-1].title != title {
			tables = append(tables, titledTable{title: title, head: strings.Fields(head)})
		}
		last := &tables[len(tables)-1]
		last.rows = append(last.rows, row)
	}
	for _, paper := range l.Papers {
		add(true, "Papers, for emu reproduce", "name title", paper.Name, paper.Title)
	}
	for _, e := range l.Experiments {
		add(e.OfPaper, "Experiments, for emu run and emu init", "name title", e.Name, e.Title)
	}
	var access []config.Key
	for _, section := range l.Keys {
		title, repeats := section.Table, section.Table == "[backhaul]" || section.Table == "[parent.uplink]"
		if title == "[access]" {
			access = section.Keys
		} else if repeats {
			title += ", with any other key of [access]"
		}
		for _, k := range section.Keys {
			if !repeats || !slices.Contains(access, k) {
				add(k.OfPaper, title, "key default meaning value", k.Name, k.Default, k.Help, k.Expects)
			}
		}
	}
	for _, m := range l.Metrics {
		title := "Metrics"
		if !m.OfPaper && !slices.Contains(metrics.Main, m.Name) {
			title = "More metrics"
		}
		add(m.OfPaper, title, "name per better meaning", m.Name, m.Per, m.Better, m.Help)
	}
	for _, a := range l.Algorithms {
		add(a.OfPaper, a.Kind, "name parameter meaning", a.Name, "", a.Help)
		for _, key := range a.Parameters {
			setting := strings.TrimSuffix(key.Name+" = "+key.Default, " = ")
			add(a.OfPaper, a.Kind, "", "", setting, fmt.Sprintf("%s (%s)", key.Help, key.Expects))
		}
	}
	return tables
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

// ofPaper matches the names of the built-in experiments that serve single papers.
var ofPaper = regexp.MustCompile(`^(csbaa|epoch|ladder|rbcrh|smart-prefetch|viewport)`).MatchString

// namesIn lists the TOML files of a folder, without their extension. The one to begin with comes first.
func namesIn(files fs.FS, folder string) []string {
	names, _ := fs.Glob(files, folder+"/*.toml")
	for i, name := range names {
		names[i] = strings.TrimSuffix(path.Base(name), ".toml")
	}
	slices.Sort(names)
	if i := slices.Index(names, "quickstart"); i > 0 {
		names = slices.Insert(slices.Delete(names, i, i+1), 0, "quickstart")
	}
	return names
}

func readNamed(files fs.FS, folder, what, name string) ([]byte, error) {
	if names := namesIn(files, folder); !slices.Contains(names, name) {
		groups := map[bool][]string{}
		for _, known := range names {
			apart := folder == experimentsFolder && ofPaper(known)
			groups[apart] = append(groups[apart], known)
		}
		return nil, inputErrorf("no %s is called %q; %s", what, name, text.Suggest(name, groups[false], groups[true]...))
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
		all = append(all, listed{name, root.Get(key).Text, folder == experimentsFolder && ofPaper(name)})
	}
	return all
}
