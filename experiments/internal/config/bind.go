package config

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"dashemu/internal/text"
)

// Custom is a type that binds itself.
type Custom interface {
	// Bind reads the scope's value. tag is that of the field.
	Bind(s Scope, tag reflect.StructTag)
	// Expects says what may be written, as in "a duration or \"random\"".
	Expects() string
}

// Into fills what target points to from the scope's value, and reports whether
// all went well. Struct fields carry the tags of algo.Entry, and these:
//
//	default:"'4s'"      a TOML value for when the key is absent
//	unless:"manifest"   a key whose presence suspends the default, or the requirement
//	follows:"a b"       keys from which the caller works out a default, if one is present
//	required:"true"
//	numbered:"true"     a string that may be written as a whole number
//	paper:"true"        a key that serves a single paper, which lists put after the others
func (s Scope) Into(target any, tag reflect.StructTag) bool {
	before := len(s.Problems)
	s.value(reflect.ValueOf(target).Elem(), tag)
	return len(s.Problems) == before
}

func (s Scope) value(v reflect.Value, tag reflect.StructTag) {
	if custom, ok := v.Addr().Interface().(Custom); ok {
		custom.Bind(s, tag)
		return
	}
	if q, ok := quantities[v.Type()]; ok {
		s.quantity(v, q, tag)
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		s.value(v.Elem(), tag)
	case reflect.Slice:
		s.list(v, tag)
	case reflect.Struct:
		s.table(v)
	default:
		s.scalar(v, tag)
	}
}

func (s Scope) list(v reflect.Value, tag reflect.StructTag) {
	if !s.Node.Is(Array) {
		if isTable(v.Type().Elem()) {
			s.Failf("expected a list of tables, each under [[%s]]; an override names one that exists, as in %[1]s.0", s.Key)
		} else {
			s.Expected(expects(v.Type(), tag))
		}
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), len(s.Node.Items), len(s.Node.Items)))
	for i := range s.Node.Items {
		s.Item(i).value(v.Index(i), tag)
	}
}

func keyed(t reflect.Type) []reflect.StructField {
	if t.Kind() != reflect.Struct {
		return nil
	}
	fields, known := keyedFields.Load(t)
	if !known {
		lacksKey := func(f reflect.StructField) bool { return f.Tag.Get("key") == "" }
		fields = slices.DeleteFunc(reflect.VisibleFields(t), lacksKey)
		keyedFields.Store(t, fields)
	}
	return fields.([]reflect.StructField)
}

// keyedFields remembers keyed's answers, which every point of a sweep asks for.
var keyedFields sync.Map

// Keys lists the keys of a struct.
func Keys[T any]() []string { return keysOf(reflect.TypeFor[T]()) }

func keysOf(t reflect.Type) []string {
	var keys []string
	for _, f := range keyed(t) {
		keys = append(keys, f.Tag.Get("key"))
	}
	return keys
}

func (s Scope) table(v reflect.Value) {
	if !s.Node.Is(Table) {
		s.Expected("a table")
		for _, key := range keysOf(v.Type()) {
			s.At(key).Taint()
		}
		return
	}
	keys := map[bool][]string{} // by whether they are a paper's
	for _, f := range keyed(v.Type()) {
		keys[ofPaper(f)] = append(keys[ofPaper(f)], f.Tag.Get("key"))
	}
	s.Known(keys[false], keys[true]...)
	for _, f := range keyed(v.Type()) {
		key := f.Tag.Get("key")
		field := s.At(key)
		if literal, ok := f.Tag.Lookup("default"); ok && !field.Given() && !s.suspends(f.Tag) {
			field = field.With(ParseValue(literal, Position{}))
			if s.Fill && !mentions(s.root, strings.Fields(f.Tag.Get("follows"))) {
				s.Node.Set(key, field.Node)
			}
		}
		if field.Given() {
			field.value(v.FieldByIndex(f.Index), f.Tag)
		} else if f.Tag.Get("required") != "" && field.OK() && !s.At(f.Tag.Get("unless")).Given() {
			field.Failf("missing; expected %s", expects(f.Type, f.Tag))
		}
	}
}

// suspends reports whether a key's default gives way to another key of its table.
func (s Scope) suspends(tag reflect.StructTag) bool {
	given := func(key string) bool { return s.At(key).Given() }
	return given(tag.Get("unless")) || slices.ContainsFunc(strings.Fields(tag.Get("follows")), given)
}

// mentions reports whether a document has one of some keys anywhere. A default that
// follows such a key must not be written in, or a variant would find it given.
func mentions(n *Node, keys []string) bool {
	if n == nil || len(keys) == 0 {
		return false
	}
	for _, key := range n.Keys {
		if slices.Contains(keys, key[strings.LastIndex(key, ".")+1:]) || mentions(n.Get(key), keys) {
			return true
		}
	}
	return slices.ContainsFunc(n.Items, func(item *Node) bool { return mentions(item, keys) })
}

// Known reports the keys of a table that are not among the given ones.
func (s Scope) Known(general []string, ofPapers ...string) {
	keys := slices.Concat(general, ofPapers)
	for _, key := range s.Node.Keys {
		if slices.Contains(keys, key) {
			continue
		}
		if first, _, dotted := strings.Cut(key, "."); dotted && slices.Contains(keys, first) {
			s.At(key).Failf("unknown key; write it without quotes")
			continue
		}
		meant := text.Nearest(key, keys)
		if meant == "" && s.seemsMisplaced(key) {
			s.At(key).Failf("unknown key; it belongs %s", text.List(s.Homes[key], "or"))
			continue
		}
		hint := text.Suggest(key, general, ofPapers...)
		if homes := s.Homes[key]; meant != "" && len(homes) == 1 && !strings.Contains(s.Key, ".") {
			hint += " Or write it " + homes[0]
		}
		s.At(key).Failf("unknown key; %s", hint)
		if meant != "" && !s.At(meant).Given() {
			s.At(meant).Taint()
		}
	}
}

// seemsMisplaced reports whether an unknown key is more likely under the wrong header than meant for its table.
func (s Scope) seemsMisplaced(key string) bool {
	homes := s.Homes[key]
	if s.Key == "" {
		return len(homes) > 0
	}
	// An override names its table on purpose. So, probably, does a file whose key several tables have, or whose
	// table holds an algorithm's parameters.
	return len(homes) == 1 && s.Node.Get(key).At.Line > 0 && !strings.Contains(s.Key, ".")
}
