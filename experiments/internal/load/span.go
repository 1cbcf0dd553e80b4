package load

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
)

// A Span is a range of numbers or quantities, such as 1Mbps to 8Mbps.
type Span struct {
	// Low and High are in bytes, bit/s, seconds, hertz, metres or metres a second.
	// Under any other unit, such as dB, they are the numbers as written.
	Low, High float64
	Unit      string
	// Write spells a value as an experiment file would.
	Write func(float64) string
}

// A dimension reads and writes quantities in its base unit.
type dimension struct {
	unit  string
	read  func(string) (float64, error)
	write func(float64) string
}

func inBaseUnit[T ~int64 | ~float64](parse func(string) (T, error), base T) func(string) (float64, error) {
	return func(s string) (float64, error) {
		v, err := parse(s)
		return float64(v) / float64(base), err
	}
}

func dimensions() []dimension {
	return []dimension{
		{"bit/s", inBaseUnit(units.ParseRate, 1), func(v float64) string { return units.Rate(v).String() }},
		{"bytes", inBaseUnit(units.ParseSize, units.Byte), writeBytes},
		{"s", inBaseUnit(units.ParseDuration, time.Second), writeSeconds},
		{"Hz", inBaseUnit(units.ParseFrequency, 1), func(v float64) string { return units.Frequency(v).String() }},
		{"m", inBaseUnit(units.ParseDistance, 1), func(v float64) string { return units.Distance(v).String() }},
		{"m/s", inBaseUnit(units.ParseSpeed, 1), func(v float64) string { return units.Speed(v).String() }},
	}
}

func writeBytes(v float64) string { return (units.Size(v+0.5) * units.Byte).String() }

func writeSeconds(v float64) string {
	if v > 0 && v < 1 {
		return writeNumber(1000*v) + "ms"
	}
	return writeNumber(v) + "s"
}

// writeNumber drops the last digits, which hold only the noise of arithmetic.
func writeNumber(v float64) string { return strconv.FormatFloat(RoundToDigits(v, 13), 'f', -1, 64) }

// RoundToDigits rounds to a number of significant digits.
func RoundToDigits(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64)
	return rounded
}

var numberAndUnit = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(\D*)$`)

// ParseSpan lists the readings of a range. There are two for 1m to 5m, which may
// be minutes or metres. The last keeps the numbers as written, if the units are the same.
func ParseSpan(low, high string) ([]Span, error) {
	var spans []Span
	for _, d := range dimensions() {
		from, errFrom := d.read(low)
		to, errTo := d.read(high)
		if errFrom == nil && errTo == nil {
			spans = append(spans, Span{from, to, d.unit, d.write})
		}
	}
	a, b := numberAndUnit.FindStringSubmatch(low), numberAndUnit.FindStringSubmatch(high)
	// The plural is for "1 segment" to "9 segments".
	if a != nil && b != nil && (a[2] == b[2] || a[2] != "" && len(spans) == 0 && a[2]+"s" == b[2]) {
		from, errFrom := strconv.ParseFloat(a[1], 64)
		to, errTo := strconv.ParseFloat(b[1], 64)
		if errFrom == nil && errTo == nil {
			write := func(v float64) string { return writeNumber(v) + b[2] }
			spans = append(spans, Span{from, to, strings.TrimSpace(b[2]), write})
		}
	}
	if len(spans) == 0 {
		return nil, errors.New("expected two numbers, or two quantities of one kind with their units")
	}
	return spans, nil
}

// TakesFromFlag reports whether a point has a key's value from --set, rather than
// from its variant.
func (p *Point) TakesFromFlag(key string) bool {
	value := at(p.keys, key)
	return value != nil && value.At.File == setFlag
}

// Narrow returns the experiment at one point, with the checks that apply there. The
// points that those compare it with follow it. A key that was given with --set gets
// another value. Any error is an *Error.
func (e *Experiment) Narrow(point int, key, value string) (*Experiment, error) {
	narrow := &Experiment{Settings: e.Settings, Inputs: e.Inputs, root: e.root, kinds: e.kinds}
	narrow.Axes = slices.DeleteFunc(slices.Clone(e.Axes), func(axis string) bool { return axis == key })
	chosen := []int{point}
	for _, c := range e.Checks {
		i := slices.IndexFunc(c.Pairs, func(p Pair) bool { return p.Point == point })
		if i < 0 {
			c.Pairs = nil
		} else {
			versus := c.Pairs[i].Versus
			if versus >= 0 && !slices.Contains(chosen, versus) {
				chosen = append(chosen, versus)
			}
			c.Pairs = []Pair{{0, slices.Index(chosen, versus)}}
		}
		narrow.Checks = append(narrow.Checks, c)
	}

	var unused unusedKeys
	for _, i := range chosen {
		p := Point{Variant: e.Points[i].Variant, Params: maps.Clone(e.Points[i].Params), keys: e.Points[i].keys}
		delete(p.Params, key)
		if e.Points[i].TakesFromFlag(key) {
			p.keys = place(p.keys, strings.Split(key, "."), parseLoosely(value, config.Position{File: setFlag}))
		}
		b := &config.Binder{Kinds: e.kinds}
		e.bindPoint(&p, b.Root(p.keys), &unused)
		if len(b.Problems) > 0 {
			return nil, &Error{b.Problems}
		}
		narrow.Points = append(narrow.Points, p)
		narrow.Variants = append(narrow.Variants, p.Variant)
		narrow.Warnings = append(narrow.Warnings, b.Warnings...)
	}
	narrow.Warnings = distinct(append(narrow.Warnings, unused.warnings(e)...))
	return narrow, nil
}
