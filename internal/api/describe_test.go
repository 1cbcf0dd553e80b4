package api

import (
	"fmt"
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// A describer writes a line for each thing that a program can rely on.
type describer struct {
	lines []string
	types map[string]*types.TypeName // all of the module's, by name
	// public lists the types that programs can name. Where several names mean one type, the first stands for it.
	public  []string
	reached []string // the internal types that exported names lead to
}

func nameOf(object types.Object) string {
	return strings.TrimPrefix(object.Pkg().Path(), "dashemu/") + "." + object.Name()
}

func isPublic(p *types.Package) bool {
	return !strings.Contains(p.Path(), "/internal") && p.Name() != "main"
}

// describeAll describes the public packages. It calls a type by a name that is in the promised
// lines if it can, so moving the type behind an alias changes nothing.
func describeAll(all []*types.Package, promised []string) []string {
	d := &describer{types: map[string]*types.TypeName{}}
	var exported []types.Object
	for _, p := range all {
		for _, name := range p.Scope().Names() {
			object := p.Scope().Lookup(name)
			public := object.Exported() && isPublic(p)
			if public {
				exported = append(exported, object)
			}
			if typeName, ok := object.(*types.TypeName); ok {
				d.addType(typeName, public)
			}
		}
	}
	isNew := func(name string) int {
		if slices.ContainsFunc(promised, func(line string) bool { return strings.HasPrefix(line, name+" ") }) {
			return 0
		}
		return 1
	}
	slices.Sort(d.public)
	slices.SortStableFunc(d.public, func(a, b string) int { return isNew(a) - isNew(b) })
	for _, object := range exported {
		d.describe(object)
	}
	for i := 0; i < len(d.reached); i++ {
		d.describe(d.types[d.reached[i]])
	}
	slices.Sort(d.lines)
	return slices.Compact(d.lines)
}

func (d *describer) addType(t *types.TypeName, public bool) {
	d.types[nameOf(t)] = t
	if public {
		d.public = append(d.public, nameOf(t))
	}
}

func (d *describer) add(words ...string) {
	d.lines = append(d.lines, strings.TrimSpace(strings.Join(words, " ")))
}

func (d *describer) describe(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		d.add(nameOf(object), d.spell(object.Type()), "=", object.Val().ExactString())
	case *types.TypeName:
		d.describeType(nameOf(object), object.Type())
	default:
		d.add(nameOf(object), d.spell(object.Type()))
	}
}

func (d *describer) describeType(name string, t types.Type) {
	switch inner := t.Underlying().(type) {
	case *types.Struct:
		d.add(name, "struct")
		for i := range inner.NumFields() {
			if field := inner.Field(i); field.Exported() {
				json, _, _ := strings.Cut(inner.Tag(i), `key:"`)
				d.add(name+"."+field.Name(), d.spell(field.Type()), json)
			}
		}
	case *types.Interface: // whose count is part of it, as one more method breaks what implements it
		d.add(name, fmt.Sprint("interface of ", inner.NumMethods()))
	default:
		d.add(name, d.spell(inner))
	}
	for _, receiver := range []types.Type{t, types.NewPointer(t)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			if method.Obj().Exported() {
				d.add(name+"."+method.Obj().Name(), d.spell(method.Type()))
			}
		}
	}
}

var ourType = regexp.MustCompile(`dashemu/[\w/]+\.\w+`)

// spell leaves out the names of parameters, which programs cannot rely on.
func (d *describer) spell(t types.Type) string {
	if f, ok := t.(*types.Signature); ok {
		t = types.NewSignatureType(nil, nil, nil, unnamed(f.Params()), unnamed(f.Results()), f.Variadic())
	}
	return ourType.ReplaceAllStringFunc(types.TypeString(t, (*types.Package).Path), d.standardName)
}

func unnamed(tuple *types.Tuple) *types.Tuple {
	var all []*types.Var
	for v := range tuple.Variables() {
		all = append(all, types.NewParam(0, nil, "", v.Type()))
	}
	return types.NewTuple(all...)
}

// standardName is the one name by which a type goes, whichever of its aliases the source uses.
func (d *describer) standardName(qualified string) string {
	name := strings.TrimPrefix(qualified, "dashemu/")
	named, ok := d.types[name]
	if !ok {
		return name
	}
	for _, public := range d.public {
		if types.Identical(d.types[public].Type(), named.Type()) {
			return public
		}
	}
	if !slices.Contains(d.reached, name) {
		d.reached = append(d.reached, name)
	}
	return name
}
