package spec

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
	"dashemu/net/trace"
	"dashemu/origin"
	"dashemu/origin/manifest"
	"dashemu/radio"
)

// Inputs reads the files that an experiment names, each once however many
// points use it.
type Inputs struct {
	Dir string // that paths are relative to
	// Commands lists what the experiment would run.
	Commands []string

	files    map[string]parsed
	rebased  map[*config.Node]bool
	catalogs map[string]*origin.Catalog
	radios   map[string]*radio.Model
}

type parsed struct {
	value any
	err   error
}

// NewInputs returns inputs whose paths are relative to dir.
func NewInputs(dir string) *Inputs {
	return &Inputs{
		Dir: dir, files: map[string]parsed{}, rebased: map[*config.Node]bool{},
		catalogs: map[string]*origin.Catalog{}, radios: map[string]*radio.Model{},
	}
}

// Files lists the files that were read, in order of name.
func (in *Inputs) Files() []string {
	var files []string
	for key := range maps.Keys(in.files) {
		_, file, _ := strings.Cut(key, "\x00")
		files = append(files, file)
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// written returns a path as the experiment's file would give it. One from the
// command line is relative to the working directory, so it is rewritten.
func (in *Inputs) written(p Path) string {
	n := p.scope.Node
	if n.At.Line == 0 && !in.rebased[n] && !filepath.IsAbs(n.Text) {
		n.Text = Relative(in.Dir, n.Text)
		in.rebased[n] = true
	}
	return filepath.FromSlash(n.Text)
}

// Relative returns a path that leads from the folder dir to target.
func Relative(dir, target string) string {
	from, to := realPath(dir), realPath(target)
	if relative, err := filepath.Rel(from, to); err == nil {
		to = relative
	}
	return filepath.ToSlash(to)
}

// realPath follows the links in as much of a path as exists.
func realPath(path string) string {
	path, _ = filepath.Abs(path)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(realPath(parent), filepath.Base(path))
	}
	return path
}

// Locate returns where a path leads from the folder dir.
func Locate(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	if target, err := filepath.EvalSymlinks(dir); err == nil && strings.HasPrefix(path, "..") {
		dir = target // the parent of a link is that of its target
	}
	return filepath.Join(dir, path)
}

// read parses a file, unless it has been parsed in the same way before.
func read[T any](in *Inputs, p Path, how, file string, parse func(string) (T, error)) (T, bool) {
	key := how + "\x00" + filepath.Clean(file)
	result, ok := in.files[key]
	if !ok {
		result.value, result.err = parse(file)
		in.files[key] = result
	}
	if result.err != nil {
		p.scope.Failf("%s: %v%s", file, result.err, nearbyFile(file))
	}
	return result.value.(T), result.err == nil
}

func nearbyFile(file string) string {
	if _, err := os.Stat(file); err == nil {
		return ""
	}
	entries, _ := os.ReadDir(filepath.Dir(file))
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if near := text.Nearest(filepath.Base(file), names); near != "" {
		return "; did you mean " + near + "?"
	}
	return ""
}

// readAll reads the files that paths name. Of the files whose warnings differ only
// in their numbers, it passes on those of the first, and counts the others.
func readAll[T any](in *Inputs, paths Paths, how string, parse func(string) (T, error), warnings func(T) []string) []T {
	const mostKinds = 5
	var all []T
	for _, p := range paths {
		var kinds, firsts []string
		counts := map[string]int{}
		for _, file := range in.expand(p) {
			value, ok := read(in, p, how, file, parse)
			if !ok {
				continue
			}
			all = append(all, value)
			for _, warning := range warnings(value) {
				kind := digits.ReplaceAllString(warning, "")
				if counts[kind] == 0 {
					kinds = append(kinds, kind)
					firsts = append(firsts, filepath.Base(file)+": "+warning)
				}
				counts[kind]++
			}
		}
		for i, kind := range kinds[:min(len(kinds), mostKinds)] {
			if others := counts[kind] - 1; others > 0 {
				firsts[i] += " (and likewise " + text.Count(others, "other file") + ")"
			}
			p.scope.Warnf("%s", firsts[i])
		}
		if len(kinds) > mostKinds {
			p.scope.Warnf("there are %d more kinds of warning; emu inspect shows each file's", len(kinds)-mostKinds)
		}
	}
	return all
}

var digits = regexp.MustCompile(`[\d.]+`)

// traces reads the traces that paths name and the options select.
func (in *Inputs) traces(paths Paths, options trace.Options) []Trace {
	type outcome struct {
		*trace.Recording
		trace   Trace
		leftOut error
	}
	parse := func(file string) (outcome, error) {
		r, err := trace.Read(file, options)
		if errors.Is(err, trace.ErrNotSelected) {
			return outcome{Recording: &trace.Recording{}, leftOut: fmt.Errorf("%s: %w", filepath.Base(file), err)}, nil
		}
		if err != nil {
			return outcome{}, err
		}
		t := newTrace(r)
		t.Name = filepath.Base(file)
		return outcome{Recording: r, trace: t}, nil
	}
	outcomes := readAll(in, paths, fmt.Sprint("trace", options), parse, func(o outcome) []string { return o.Warnings })
	var traces []Trace
	for _, o := range outcomes {
		if o.leftOut == nil {
			traces = append(traces, o.trace)
		}
	}
	switch {
	case len(traces) == len(outcomes):
	case len(traces) == 0:
		paths[0].scope.Failf("the keys on rates select no trace of %d; %v", len(outcomes), outcomes[0].leftOut)
	default:
		paths[0].scope.Warnf("the keys on rates select %d of %d traces", len(traces), len(outcomes))
	}
	return traces
}

// expand lists the files that a path, folder or pattern names, in name order.
func (in *Inputs) expand(p Path) []string {
	if !p.scope.Given() {
		return nil
	}
	written := in.written(p)
	literal := strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]")
	file := Locate(in.Dir, written)
	pattern := written
	switch info, err := os.Stat(file); {
	case err == nil && info.IsDir():
		pattern = filepath.Join(literal.Replace(file), "*")
	case err == nil || !strings.ContainsAny(written, "*?["):
		return []string{file}
	case !filepath.IsAbs(written):
		pattern = filepath.Join(literal.Replace(realPath(in.Dir)), written)
	}
	matches, err := filepath.Glob(pattern)
	matches = slices.DeleteFunc(matches, func(match string) bool {
		info, err := os.Stat(match)
		name := filepath.Base(match)
		return err == nil && info.IsDir() || strings.HasPrefix(name, ".") || text.IsOSMetadata(name)
	})
	matches = withoutDocuments(matches)
	if err != nil {
		p.scope.Failf("%s is not a valid pattern", written)
	} else if len(matches) == 0 {
		p.scope.Failf("no file matches %s", file)
	}
	slices.Sort(matches)
	return matches
}

// withoutDocuments passes over READMEs and the like, unless a pattern matches nothing else.
func withoutDocuments(files []string) []string {
	data := slices.DeleteFunc(slices.Clone(files), func(file string) bool { return text.IsAside(filepath.Base(file)) })
	if len(data) == 0 {
		return files
	}
	return data
}

// Path names a file.
type Path struct{ scope config.Scope }

// Expects implements config.Custom.
func (*Path) Expects() string { return "a file's path" }

// Bind implements config.Custom.
func (p *Path) Bind(s config.Scope, _ reflect.StructTag) {
	if !s.Node.Is(config.String) || s.Node.Text == "" {
		s.Expected(p.Expects())
		return
	}
	p.scope = s
}

// Paths names files.
type Paths []Path

// Expects implements config.Custom.
func (*Paths) Expects() string {
	return `a path, a folder, a pattern such as "traces/*.json", or a list of them`
}

// Bind implements config.Custom.
func (p *Paths) Bind(s config.Scope, tag reflect.StructTag) {
	(*oneOrMore[Path])(p).Bind(s, tag)
}

// Hashes returns the SHA-256 of each file that was read, by its path from Dir.
// A manifest may take its sizes from other files, so those get a hash too.
func (in *Inputs) Hashes(ofFile func(path string) (string, error)) (map[string]string, error) {
	hashes := map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(in.files)) {
		_, file, _ := strings.Cut(key, "\x00")
		name := string([]rune(Relative(in.Dir, file))) // as JSON would store it
		if info, err := os.Stat(file); err != nil || !info.IsDir() {
			if hashes[name], err = ofFile(file); err != nil {
				return nil, err
			}
		}
		if m, ok := in.files[key].value.(*manifest.Manifest); ok {
			name += " (segments)"
			hashes[name] = hashSegments(hashes[name], m.Video)
		}
	}
	return hashes, nil
}

func hashSegments(earlier string, video *origin.Video) string {
	sum := sha256.New()
	_, _ = io.WriteString(sum, earlier)
	for _, v := range append([]*origin.Video{video}, tracksOf(video)...) {
		for segment := range v.Segments() {
			_, _ = fmt.Fprintln(sum, int64(v.Duration(segment)))
			for level := range v.Levels {
				_, _ = fmt.Fprintln(sum, int64(v.Size(segment, level)))
			}
		}
	}
	return hex.EncodeToString(sum.Sum(nil))
}
