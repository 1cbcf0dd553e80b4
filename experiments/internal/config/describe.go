package config

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"dashemu/internal/text"
)

// A Key describes one key to users.
type Key struct {
	Name    string `json:"key"`
	Expects string `json:"expects"`
	Default string `json:"default,omitempty"` // as TOML
	Help    string `json:"help"`
	OfPaper bool   `json:"of_paper,omitempty"`
}

// Describe lists a struct's keys. Defaults come from tags or, with fromValue,
// from the struct's own fields.
func Describe(value any, fromValue bool) []Key {
	v := reflect.ValueOf(value)
	keys := []Key{}
	for _, f := range keyed(v.Type()) {
		key := Key{Name: f.Tag.Get("key"), Expects: expects(f.Type, f.Tag), Help: f.Tag.Get("help"), OfPaper: ofPaper(f)}
		literal := f.Tag.Get("default")
		if fromValue && literal == "" && f.Tag.Get("required") == "" {
			literal = literalOf(v.FieldByIndex(f.Index))
		}
		if f.Tag.Get("required") != "" {
			key.Help += ". Required"
		}
		if n := ParseValue(literal, Position{}); n != nil {
			key.Default = n.String()
		}
		keys = append(keys, key)
	}
	return keys
}

func ofPaper(f reflect.StructField) bool { return f.Tag.Get("paper") != "" }

// literalOf writes a plain value as TOML, and anything else as "". So it does a custom word that is not set.
func literalOf(v reflect.Value) string {
	if _, ok := quantities[v.Type()]; ok || v.Kind() == reflect.String && (v.Len() > 0 || v.Type() == reflect.TypeFor[string]()) {
		return strconv.Quote(fmt.Sprint(v))
	}
	if v.Kind() == reflect.Bool || v.CanInt() || v.CanFloat() {
		return fmt.Sprint(v)
	}
	return ""
}

func isTable(t reflect.Type) bool {
	_, quantity := quantities[t]
	custom := reflect.PointerTo(t).Implements(reflect.TypeFor[Custom]())
	return t.Kind() == reflect.Struct && !quantity && !custom || t == reflect.TypeFor[Raw]()
}

// Expects says what may be written for a T.
func Expects[T any]() string { return expects(reflect.TypeFor[T](), "") }

func expects(t reflect.Type, tag reflect.StructTag) string {
	if custom, ok := reflect.New(t).Interface().(Custom); ok {
		return custom.Expects()
	}
	if q, ok := quantities[t]; ok {
		return q.noun + bounds(tag)
	}
	switch t.Kind() {
	case reflect.Pointer:
		return expects(t.Elem(), tag)
	case reflect.Slice:
		return "a list, each " + expects(t.Elem(), tag)
	case reflect.Struct:
		return "a table"
	case reflect.Bool:
		return "true or false"
	case reflect.String:
		words := strings.Fields(tag.Get("oneof"))
		if len(words) == 0 {
			return "a string"
		}
		for i, word := range words {
			words[i] = strconv.Quote(word)
		}
		return text.List(words, "or")
	case reflect.Float32, reflect.Float64:
		return "a number" + bounds(tag)
	}
	return "a whole number" + bounds(tag)
}

func bounds(tag reflect.StructTag) string {
	low, high := tag.Get("min"), tag.Get("max")
	above := tag.Get("above")
	switch {
	case low != "" && high != "":
		return " from " + low + " to " + high
	case above != "" && high != "":
		return " above " + above + ", up to " + high
	case low != "":
		return " of at least " + low
	case above != "":
		return " above " + above
	case high != "":
		return " of at most " + high
	}
	return ""
}
