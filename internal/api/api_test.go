// Package api guards the promise that exported names keep working.
package api

import (
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"dashemu/internal/testenv"
)

var update = flag.Bool("update", false, "add new names to exported.txt")

func TestExportedNamesAreKeptAndNewOnesAreMeant(t *testing.T) {
	data, err := os.ReadFile("exported.txt")
	testenv.Must(t, err)
	promised := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' })
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, "dashemu/...")
	testenv.Must(t, err)
	var all []*types.Package
	for _, p := range loaded {
		all = append(all, p.Types)
	}
	now := describeAll(all, promised)
	for _, line := range missing(promised, now) {
		t.Errorf("programs may rely on %s", line)
	}
	if *update && !t.Failed() {
		text := strings.Join(describeAll(all, now), "\n") + "\n"
		testenv.Must(t, os.WriteFile("exported.txt", []byte(text), 0o600))
		return
	}
	for _, line := range missing(now, promised) {
		t.Errorf("%s is new; move it under internal, or promise it for good with -update", line)
	}
}

// missing returns the lines of a that b lacks.
func missing(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(line string) bool { return slices.Contains(b, line) })
}

func TestTheGuardTellsBreaksFromMoves(t *testing.T) {
	const (
		inner    = "package inner; type T struct{ A int }; type Hidden struct{ B int }"
		released = `package p; import "dashemu/internal/inner"
			const C = 1; type T struct{ A int }; func F(a T) inner.Hidden { panic(0) }`
	)
	promised := describeAll(compile(t, inner, released), nil)
	for _, c := range []struct {
		change, inner, public string
		breaks                bool
	}{
		{"a parameter's name", inner, strings.Replace(released, "a T", "b T", 1), false},
		{"a move behind an alias", inner, strings.NewReplacer("T struct{ A int }", "T = inner.T", "a T", "a inner.T").Replace(released), false},
		{"a constant's value", inner, strings.Replace(released, "C = 1", "C = 2", 1), true},
		{"a field behind an alias", strings.Replace(inner, "A int", "A bool", 1), strings.Replace(released, "T struct{ A int }", "T = inner.T", 1), true},
		{"a field of an internal result", strings.Replace(inner, "B int", "", 1), released, true},
	} {
		if lost := missing(promised, describeAll(compile(t, c.inner, c.public), promised)); (len(lost) > 0) != c.breaks {
			t.Errorf("%s loses %q", c.change, lost)
		}
	}
}

type oneImport struct{ *types.Package }

func (i oneImport) Import(string) (*types.Package, error) { return i.Package, nil }

// compile checks an internal package, and a public one that imports it.
func compile(t *testing.T, inner, public string) []*types.Package {
	t.Helper()
	check := func(path, source string, imported *types.Package) *types.Package {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "", source, 0)
		testenv.Must(t, err)
		config := types.Config{Importer: oneImport{imported}}
		p, err := config.Check(path, files, []*ast.File{file}, nil)
		testenv.Must(t, err)
		return p
	}
	first := check("dashemu/internal/inner", inner, nil)
	return []*types.Package{first, check("dashemu/p", public, first)}
}
