package config

import (
	"reflect"
	"slices"

	"dashemu/internal/algo"
	"dashemu/internal/text"
)

// Algorithm is an algorithm of the kind T, written as a name or as a table of
// its name and parameters.
type Algorithm[T any] struct {
	Name  string
	Value T
}

// Expects implements Custom.
func (*Algorithm[T]) Expects() string { return "a name, or a table with a name and parameters" }

// Bind implements Custom.
func (a *Algorithm[T]) Bind(s Scope, tag reflect.StructTag) {
	name, parameters := s, NewTable(s.Node.At)
	if s.Node.Is(Table) {
		name, parameters = s.At("name"), s.Node.Without("name")
		if !name.Given() { // parameters for the default algorithm
			name = name.With(ParseValue(tag.Get("default"), Position{}))
		}
	}
	if !name.Node.Is(String) {
		s.Expected(a.Expects())
		return
	}
	entries := s.Kinds[reflect.TypeFor[T]()]
	i := slices.IndexFunc(entries, func(e algo.Entry[any]) bool { return e.Name == name.Node.Text })
	if i < 0 {
		names := map[bool][]string{} // by whether they are a paper's
		for _, e := range entries {
			names[e.OfPaper] = append(names[e.OfPaper], e.Name)
		}
		name.Failf("unknown name %s; %s", brief(name.Node), text.Suggest(name.Node.Text, names[false], names[true]...))
		return
	}
	defaults := entries[i].Defaults
	value := reflect.New(reflect.TypeOf(defaults)).Elem()
	value.Set(reflect.ValueOf(defaults))
	if len(parameters.Keys) > 0 && len(keyed(value.Type())) == 0 {
		s.At(parameters.Keys[0]).Failf("unknown key; %s has no parameters", name.Node)
		return
	}
	s.With(parameters).table(value)
	a.Name, a.Value = name.Node.Text, value.Interface().(T)
	if s.Fill {
		fillParameters(s.Node, name.Node, parameters, defaults)
	}
}

func fillParameters(n, name, given *Node, defaults any) {
	filled := Nest([]string{"name"}, NewString(name.At, name.Text))
	for _, key := range Describe(defaults, true) {
		if value := given.Get(key.Name); value != nil {
			filled.Set(key.Name, value)
		} else if key.Default != "" {
			filled.Set(key.Name, ParseValue(key.Default, Position{}))
		}
	}
	if len(filled.Keys) > 1 {
		*n = *filled
	}
}

// Raw is a table that is bound later, by other rules.
type Raw struct{ Scope }

// Expects implements Custom.
func (*Raw) Expects() string { return "a table" }

// Bind implements Custom.
func (r *Raw) Bind(s Scope, _ reflect.StructTag) {
	r.Scope = s
	if !s.Node.Is(Table) {
		s.Expected(r.Expects())
		r.Node = NewTable(s.Node.At)
	}
}
