// Package api guards the promise that exported names keep working.
package api

import (
	"flag"
	"fmt"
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
	promised, now := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' }), exported(t)
	for _, line := range promised {
		if !slices.Contains(now, line) {
			t.Errorf("programs may rely on %s", line)
		}
	}
	for _, line := range now {
		if !slices.Contains(promised, line) && !*update {
			t.Errorf("%s is new; move it under internal, or promise it for good with -update", line)
		}
	}
	if *update && !t.Failed() {
		testenv.Must(t, os.WriteFile("exported.txt", []byte(strings.Join(now, "\n")+"\n"), 0o600))
	}
}

func exported(t *testing.T) []string {
	t.Helper()
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, "dashemu/...")
	testenv.Must(t, err)
	var lines []string
	for _, p := range loaded {
		if strings.Contains(p.PkgPath, "/internal") || p.Name == "main" {
			continue
		}
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); object.Exported() {
				lines = append(lines, describe(strings.TrimPrefix(p.PkgPath, "dashemu/")+"."+name, object)...)
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func describe(name string, object types.Object) []string {
	if _, isType := object.(*types.TypeName); !isType {
		return []string{name + " " + spell(object.Type())}
	}
	var lines []string
	switch inner := object.Type().Underlying().(type) {
	case *types.Struct:
		lines = append(lines, name+" struct")
		for i := range inner.NumFields() {
			if field := inner.Field(i); field.Exported() {
				json, _, _ := strings.Cut(inner.Tag(i), `key:"`)
				lines = append(lines, strings.TrimSpace(fmt.Sprint(name, ".", field.Name(), " ", spell(field.Type()), " ", json)))
			}
		}
	case *types.Interface: // whose count is part of it, as one more method breaks what implements it
		lines = append(lines, fmt.Sprintf("%s interface of %d", name, inner.NumMethods()))
	default:
		lines = append(lines, name+" "+spell(inner))
	}
	for _, receiver := range []types.Type{object.Type(), types.NewPointer(object.Type())} {
		for method := range types.NewMethodSet(receiver).Methods() {
			if line := name + "." + method.Obj().Name() + " " + spell(method.Type()); method.Obj().Exported() && !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// spell leaves out the names of parameters, which programs cannot rely on.
func spell(t types.Type) string {
	if f, ok := t.(*types.Signature); ok {
		unnamed := func(tuple *types.Tuple) *types.Tuple {
			var all []*types.Var
			for v := range tuple.Variables() {
				all = append(all, types.NewParam(0, nil, "", v.Type()))
			}
			return types.NewTuple(all...)
		}
		t = types.NewSignatureType(nil, nil, nil, unnamed(f.Params()), unnamed(f.Results()), f.Variadic())
	}
	return types.TypeString(t, (*types.Package).Name)
}
