package config

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
)

type quantity struct {
	noun, example string
	parse         func(string) (reflect.Value, error)
}

func parsedBy[T any](parse func(string) (T, error)) func(string) (reflect.Value, error) {
	return func(s string) (reflect.Value, error) {
		v, err := parse(s)
		return reflect.ValueOf(v), err
	}
}

var quantities = map[reflect.Type]quantity{
	reflect.TypeFor[time.Duration]():    {"a duration", "4s", parsedBy(units.ParseDuration)},
	reflect.TypeFor[units.Rate]():       {"a rate", "8Mbps", parsedBy(units.ParseRate)},
	reflect.TypeFor[units.Size]():       {"a size", "150MB", parsedBy(units.ParseSize)},
	reflect.TypeFor[units.Frequency]():  {"a frequency", "180kHz", parsedBy(units.ParseFrequency)},
	reflect.TypeFor[units.Distance]():   {"a distance", "500m", parsedBy(units.ParseDistance)},
	reflect.TypeFor[units.Speed]():      {"a speed", "30km/h", parsedBy(units.ParseSpeed)},
	reflect.TypeFor[units.Decibels]():   {"a ratio", "10dB", parsedBy(units.ParseDecibels)},
	reflect.TypeFor[units.Power]():      {"a power", "46dBm", parsedBy(units.ParsePower)},
	reflect.TypeFor[units.Resolution](): {"a resolution", "1280x720", parsedBy(units.ParseResolution)},
}

func (s Scope) quantity(v reflect.Value, q quantity, tag reflect.StructTag) {
	if !s.Node.Is(String) {
		s.Expected(fmt.Sprintf("%s with its unit, such as %q", q.noun, q.example))
		return
	}
	parsed, err := q.parse(s.Node.Text)
	if err != nil {
		s.Failf("expected %s such as %q, got %s: %v", q.noun, q.example, brief(s.Node), err)
		return
	}
	v.Set(parsed)
	s.bounded(v, tag, func(bound string) float64 {
		limit, _ := q.parse(bound)
		return number(limit)
	})
}

func (s Scope) scalar(v reflect.Value, tag reflect.StructTag) {
	n := s.Node
	whole := n.Is(Float) && n.Number == math.Trunc(n.Number) && math.Abs(n.Number) < 1<<53
	switch {
	case v.Kind() == reflect.Bool && n.Is(Bool):
		v.SetBool(n.Text == "true")
	case v.Kind() == reflect.String && n.Is(String):
		if words := strings.Fields(tag.Get("oneof")); len(words) > 0 && !slices.Contains(words, n.Text) {
			s.Failf("unknown value %s; %s", brief(n), text.Suggest(n.Text, words))
		}
		v.SetString(n.Text)
	case v.Kind() == reflect.String && n.Is(Integer) && tag.Get("numbered") != "":
		v.SetString(n.Text)
	case v.CanInt() && n.Is(Integer) && !v.OverflowInt(n.Int):
		v.SetInt(n.Int)
	case v.CanInt() && whole && !v.OverflowInt(int64(n.Number)):
		v.SetInt(int64(n.Number))
	case v.CanFloat() && (n.Is(Integer) || n.Is(Float)) &&
		!math.IsNaN(n.Number) && !math.IsInf(n.Number, 0):
		v.SetFloat(n.Number)
	default:
		s.Expected(expects(v.Type(), tag))
		return
	}
	s.bounded(v, tag, func(bound string) float64 {
		limit, _ := strconv.ParseFloat(bound, 64)
		return limit
	})
}

func number(v reflect.Value) float64 {
	if v.CanInt() {
		return float64(v.Int())
	}
	return v.Float()
}

func (s Scope) bounded(v reflect.Value, tag reflect.StructTag, read func(string) float64) {
	if !v.CanInt() && !v.CanFloat() {
		return
	}
	x := number(v)
	breaks := func(name string, outside func(limit float64) bool) bool {
		bound := tag.Get(name)
		return bound != "" && outside(read(bound))
	}
	if breaks("min", func(limit float64) bool { return x < limit }) ||
		breaks("above", func(limit float64) bool { return x <= limit }) ||
		breaks("max", func(limit float64) bool { return x > limit }) {
		s.Expected(expects(v.Type(), tag))
		v.SetZero()
	}
}
