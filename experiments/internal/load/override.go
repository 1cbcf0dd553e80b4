package load

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/text"
)

// setFlag stands for a file in the position of a value from the command line.
const setFlag = "--set"

// override lays key=value settings from the command line over a file.
func override(b *config.Binder, root *config.Node, settings []string) *config.Node {
	if sweep := root.Get("sweep"); sweep.Is(config.Table) {
		root.Set("sweep", flatten(sweep))
	}
	for _, setting := range settings {
		at := config.Position{File: setFlag}
		key, written, ok := strings.Cut(setting, "=")
		key, written = strings.ReplaceAll(strings.TrimSpace(key), `"`, ""), strings.TrimSpace(written)
		path := strings.Split(key, ".")
		if !ok || slices.Contains(path, "") {
			b.Problems = append(b.Problems, config.Problem{
				At: at, Key: setting, Message: "expected key=value, as in clients.abr=bola",
			})
			continue
		}
		value := parseLoosely(written, at)
		if root.Get("sweep", key) != nil { // pins the axis to one value
			path = []string{"sweep", key}
			value = &config.Node{Kind: config.Array, At: at, Items: []*config.Node{value}}
		} else if path[0] == "sweep" && len(path) > 1 {
			path = []string{"sweep", strings.Join(path[1:], ".")}
		}
		if len(path) == 2 && path[0] == "sweep" && isCases(path[1], root.Get(path...)) {
			value = chooseCases(b, path[1], root.Get(path...), value)
		}
		root = pinInCases(place(root, path, value), path, value)
		if by := overriddenBy(root, path); by != "" {
			warning := "--set " + key + " has no effect, since " + by + " sets it too"
			if by == everyVariant {
				warning += inOneVariant(b.Kinds, root, path, value)
			}
			b.Warnings = append(b.Warnings, warning)
		}
	}
	if sweep := b.Root(root).At("sweep"); sweep.Node.Is(config.Table) {
		root.Set("sweep", expandRanges(sweep))
	}
	return root
}

// isCases reports whether a swept key and its values are an axis of named cases.
func isCases(key string, values *config.Node) bool {
	first, _, _ := strings.Cut(key, ".")
	return values.Is(config.Array) && !slices.Contains(config.Keys[spec.World](), first)
}

// chooseCases replaces each name in a list with the case of that name.
func chooseCases(b *config.Binder, key string, cases, chosen *config.Node) *config.Node {
	var names []string
	for _, each := range cases.Items {
		names = append(names, "")
		if name := each.Get("name"); name != nil {
			names[len(names)-1] = name.Text
		}
	}
	for i, item := range chosen.Items {
		if item.Is(config.Table) {
			continue
		}
		found := slices.Index(names, item.Text)
		if found < 0 {
			message := fmt.Sprintf("unknown case %q; %s", item.Text, text.Suggest(item.Text, names))
			b.Problems = append(b.Problems, config.Problem{At: chosen.At, Key: key, Message: message})
			return cases
		}
		chosen.Items[i] = cases.Items[found]
	}
	return chosen
}

// pinInCases gives a key one value in every named case that sweeps it.
func pinInCases(root *config.Node, path []string, value *config.Node) *config.Node {
	sweep := root.Get("sweep")
	if !sweep.Is(config.Table) || !slices.Contains(config.Keys[spec.World](), path[0]) {
		return root
	}
	for _, key := range sweep.Keys {
		if !isCases(key, sweep.Get(key)) {
			continue
		}
		for i, each := range sweep.Get(key).Items {
			if each.Is(config.Table) && each.Get(path...) != nil {
				root = place(root, []string{"sweep", key, strconv.Itoa(i)}, config.Nest(path, value))
			}
		}
	}
	return root
}

// parseLoosely reads a TOML value, whose strings may have lost their quotes to
// the shell.
func parseLoosely(written string, at config.Position) *config.Node {
	if value := config.ParseValue(written, at); value != nil && !value.Is(config.Date) {
		return value
	}
	inner, ok := strings.CutPrefix(written, "[")
	if ok && strings.HasSuffix(inner, "]") && !strings.ContainsAny(inner, "[{") {
		list := &config.Node{Kind: config.Array, At: at}
		for item := range strings.SplitSeq(strings.TrimSuffix(inner, "]"), ",") {
			list.Items = append(list.Items, parseLoosely(strings.TrimSpace(item), at))
		}
		return list
	}
	return config.NewString(at, written)
}

// place returns a tree with a value laid over the one at a path.
func place(root *config.Node, path []string, value *config.Node) *config.Node {
	return spec.Merging().MergeFields(root, config.Nest(path, value))
}

// flatten lets swept keys be written without quotes, as nested tables.
func flatten(sweep *config.Node) *config.Node {
	flat := config.NewTable(sweep.At)
	var walk func(prefix string, table *config.Node)
	walk = func(prefix string, table *config.Node) {
		for _, key := range table.Keys {
			if value := table.Get(key); value.Is(config.Table) && !isRange(value) {
				walk(prefix+key+".", value)
			} else if flat.Get(prefix+key) != nil {
				flat.Set(prefix+key+doubled, value)
			} else {
				flat.Set(prefix+key, value)
			}
		}
	}
	walk("", sweep)
	return flat
}

// doubled marks a key that is swept both with quotes and without.
const doubled = "\x00"

const everyVariant = "every variant"

func overriddenBy(root *config.Node, path []string) string {
	everyOne := func(list *config.Node, path []string) bool {
		return list != nil && len(list.Items) > 0 &&
			!slices.ContainsFunc(list.Items, func(item *config.Node) bool { return !sets(item, path) })
	}
	switch {
	case !slices.Contains(config.Keys[spec.World](), path[0]):
		return ""
	case everyOne(root.Get("variant"), path):
		return everyVariant
	case path[0] == "clients" && len(path) > 1 && everyOne(root.Get("clients", "group"), path[1:]):
		return "every group"
	}
	if sweep := root.Get("sweep"); sweep.Is(config.Table) {
		for _, key := range sweep.Keys {
			cases := sweep.Get(key)
			pinned := func(each *config.Node) bool { return each.Get(path...) != nil }
			if isCases(key, cases) && everyOne(cases, path) && !slices.ContainsFunc(cases.Items, pinned) {
				return "every case of " + key
			}
		}
	}
	return ""
}

// sets reports whether an override replaces whatever lies at a path.
func sets(override *config.Node, path []string) bool {
	for i := range path {
		value := override.Get(path[:i+1]...)
		if value == nil {
			return false
		}
		if !value.Is(config.Table) || value.Get("name") != nil {
			return true
		}
	}
	return false
}

// Keys fills a struct from key=value settings, whose keys may have a prefix.
func Keys(target any, settings []string, prefixes ...string) error {
	return bindSettings(settings, prefixes, func(s config.Scope) { s.Into(target, "") })
}

// QoE reads the keys of [qoe] from key=value settings.
func QoE(settings []string) (q *spec.QoE, err error) {
	err = bindSettings(settings, []string{"qoe."}, func(s config.Scope) { q = spec.BindQoE(s) })
	return q, err
}

func bindSettings(settings, prefixes []string, bind func(config.Scope)) error {
	settings = slices.Clone(settings)
	for i := range settings {
		for _, prefix := range prefixes {
			settings[i] = strings.TrimPrefix(settings[i], prefix)
		}
	}
	b := &config.Binder{}
	root := override(b, config.NewTable(config.Position{File: setFlag}), settings)
	bind(b.Root(root))
	if len(b.Problems) > 0 {
		return &Error{b.Problems}
	}
	return nil
}

// inOneVariant advises on a setting that every variant overrides. It names the first variant that could take the
// setting or, if none could, says why not.
func inOneVariant(kinds config.Kinds, root *config.Node, path []string, value *config.Node) string {
	key := strings.Join(path, ".")
	why := ""
	for i, variant := range root.Get("variant").Items {
		at := []string{"variant", strconv.Itoa(i)}
		mistake := mistakeInVariant(kinds, root, at, path, value)
		if mistake == "" {
			if name := variant.Get("name"); name.Is(config.String) && !strings.ContainsAny(name.Text, ".= ") {
				at[1] = name.Text
			}
			return "; to change one, set " + strings.Join(at, ".") + "." + key
		}
		if why == "" || strings.Contains(mistake, "did you mean") {
			why = mistake
		}
	}
	return "; nor could any variant take it: " + why
}

// mistakeInVariant says what would be wrong with a setting in a variant, or returns "".
func mistakeInVariant(kinds config.Kinds, root *config.Node, variant, path []string, value *config.Node) string {
	root = place(root, slices.Concat(variant, path), value)
	worldKeys := config.Keys[spec.World]()
	world := spec.Merging().MergeFields(only(root, worldKeys), only(root.Get(variant...), worldKeys))
	b := &config.Binder{Kinds: kinds}
	b.Root(world).Into(&spec.World{}, "")
	for _, problem := range b.Problems {
		if problem.Key == strings.Join(path, ".") {
			return problem.Message
		}
	}
	return ""
}
