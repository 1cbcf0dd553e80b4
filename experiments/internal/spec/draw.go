package spec

import (
	"reflect"
	"slices"
	"strconv"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
)

// A Draw is a value for each client: a constant or a distribution.
type Draw[T comparable] struct {
	kind   string // "" for a constant
	Values []T    // that were written; none if the key was not
}

// Given reports whether the key was written.
func (d *Draw[T]) Given() bool { return len(d.Values) > 0 }

func (d *Draw[T]) random() bool { return d.kind != "" && d.kind != "cycle" }

// meanOr is the mean of a distribution of times, or absent if none was written.
func meanOr(d *Draw[time.Duration], absent time.Duration) time.Duration {
	if !d.Given() {
		return absent
	}
	sum := 0.0
	for _, value := range d.Values {
		sum += float64(value)
	}
	return time.Duration(sum / float64(len(d.Values)))
}

// Expects implements config.Custom.
func (*Draw[T]) Expects() string { return config.Expects[T]() + ", or a distribution" }

// Bind implements config.Custom.
func (d *Draw[T]) Bind(s config.Scope, tag reflect.StructTag) {
	kinds := []string{"choice", "cycle"}
	if zero := reflect.ValueOf(*new(T)); zero.CanFloat() || zero.CanInt() {
		kinds = append(kinds, "uniform")
		if tag.Get("unbounded") != "" {
			kinds = append(kinds, "exponential")
		}
	}
	d.bind(s, tag, kinds)
}

func (d *Draw[T]) bind(s config.Scope, tag reflect.StructTag, kinds []string) {
	d.Values = make([]T, 1)
	if !s.Node.Is(config.Table) {
		s.Into(&d.Values[0], tag)
		return
	}
	if len(s.Node.Keys) != 1 {
		s.Expected("a table with one key: " + text.List(kinds, "or"))
		return
	}
	d.kind = s.Node.Keys[0]
	s = s.At(d.kind)
	switch {
	case !slices.Contains(kinds, d.kind):
		s.Failf("not a distribution for this key; %s", text.Suggest(d.kind, kinds))
	case d.kind != "choice" && d.kind != "cycle" && d.kind != "uniform":
		s.Into(&d.Values[0], tag)
	case !s.Into(&d.Values, tag):
	case len(d.Values) == 0:
		s.Expected("at least one value")
	case d.kind == "uniform" && (len(d.Values) != 2 || asFloat(d.Values[0]) > asFloat(d.Values[1])):
		s.Expected("two values, the lower first")
	}
}

func asFloat(x any) float64 {
	v := reflect.ValueOf(x)
	if v.CanInt() {
		return float64(v.Int())
	}
	return v.Float()
}

// Pick returns the value of a group's i-th client, for values that are not numbers.
func (d *Draw[T]) Pick(i int, random engine.Stream) T {
	if d.kind == "choice" {
		i = random.IntN(len(d.Values))
	}
	return d.Values[i%len(d.Values)]
}

// Sample returns the value of a group's i-th client.
func Sample[T ~int | ~int64 | ~float64](d *Draw[T], i int, random engine.Stream) T {
	switch d.kind {
	case "uniform":
		span := d.Values[1] - d.Values[0]
		if whole := T(1)/2 == 0; whole {
			span++
		}
		return d.Values[0] + T(float64(span)*random.Float64())
	case "exponential":
		return T(float64(d.Values[0]) * random.Exp())
	}
	return d.Pick(i, random)
}

func isWord(s config.Scope, word string) bool {
	return s.Node.Is(config.String) && s.Node.Text == word
}

// intoOr binds a value for which words may also stand, and names them if it
// is wrong.
func intoOr(s config.Scope, target any, tag reflect.StructTag, words ...string) {
	if s.Into(target, tag) {
		return
	}
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = strconv.Quote(word)
	}
	s.Problems[len(s.Problems)-1].Message += "; it may also be " + text.List(quoted, "or")
}

// oneOrMore is a list that may be written as its only item.
type oneOrMore[T any] []T

// Expects implements config.Custom.
func (*oneOrMore[T]) Expects() string { return config.Expects[T]() + ", or a list of them" }

// Bind implements config.Custom.
func (o *oneOrMore[T]) Bind(s config.Scope, tag reflect.StructTag) {
	if s.Node.Is(config.Array) && len(s.Node.Items) > 0 {
		s.Into((*[]T)(o), tag)
		return
	}
	*o = make([]T, 1)
	s.Into(&(*o)[0], tag)
}
