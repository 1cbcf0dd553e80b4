package trace

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

// signatures tell the formats that name themselves.
var signatures = []struct {
	format  string
	pattern *regexp.Regexp
}{
	{"sabre", regexp.MustCompile(`^\[\s*(\]$|\{[^}]*"(bandwidth_kbps|duration_ms)"\s*:)`)},
	{"alphartc", regexp.MustCompile(`(?s)^\{.*"trace_pattern"\s*:`)},
	{"iperf3", regexp.MustCompile(`(?ms)^\{.*"(test_start|connecting_to|accepted_connection|bits_per_second)"\s*:` +
		`|\A\{\s*"start"\s*:.*"intervals"\s*:`)},
	{"iperf3", regexp.MustCompile(`\[ *(\d+|SUM)\](\[[RT]X-[CS]\])? +[\d.,]+ *- *[\d.,]+ +sec `)},
}

// markedFormat tells a format by its signature, or returns "".
func markedFormat(data []byte) string {
	start := bytes.TrimSpace(data[:min(len(data), 1<<16)])
	if !bytes.ContainsAny(start, "[{") {
		return ""
	}
	for _, s := range signatures {
		if s.pattern.Match(start) {
			return s.format
		}
	}
	return ""
}

var structuredStart = regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*[{\["]|<[?!\w]|#EXTM3U)`)

// isStructured reports whether a file is JSON, XML or a playlist, whose lines could pass for a table's.
func isStructured(data []byte) bool { return structuredStart.Match(data[:min(len(data), 1<<10)]) }

// A number in JSON may be written as text, or be null or a word such as "n/a".
type number struct {
	value   float64
	present bool // the key is there
	known   bool // and has a value
}

func (n *number) UnmarshalJSON(data []byte) error {
	n.present = true
	written := strings.TrimSpace(string(bytes.Trim(data, `"`)))
	if text.IsMissing(written) {
		return nil
	}
	value, err := strconv.ParseFloat(written, 64)
	if err != nil || math.IsNaN(value-value) {
		return &json.UnmarshalTypeError{Value: fmt.Sprintf("%.40s", data), Type: reflect.TypeFor[float64]()}
	}
	n.value, n.known = value, true
	return nil
}

var bareNaN = regexp.MustCompile(`(:\s*)-?(?:NaN|nan)\b`)

// withoutNaN replaces the NaN that Python and C write, and JSON lacks.
func withoutNaN(data []byte) []byte {
	if !bytes.Contains(data, []byte("NaN")) && !bytes.Contains(data, []byte("nan")) {
		return data
	}
	return bareNaN.ReplaceAll(data, []byte("${1}null"))
}

// A periodList gathers periods written in ms and kbit/s. A missing value keeps the one before.
type periodList struct {
	*reader
	keys    [3]string // of the duration, the rate and the latency
	last    [3]float64
	missing [3]int
	entries int
	waiting time.Duration // the periods before the first rate, which take that one
	started bool
}

func (l *periodList) add(duration, rate, latency number) error {
	limits := [3]float64{float64(units.MaxDuration / time.Millisecond), 1e12, 3600e3}
	l.entries++
	for i, n := range [3]number{duration, rate, latency} {
		switch {
		case i == 0 && !n.known, i == 1 && !n.present:
			return fmt.Errorf("%s is missing", l.keys[i])
		case !n.known:
			l.missing[i]++
		case n.value < 0 || n.value > limits[i]:
			return fmt.Errorf("%s is %g; expected 0 to %g", l.keys[i], n.value, limits[i])
		default:
			l.last[i] = n.value
		}
	}
	length := min(l.waiting+engine.Seconds(l.last[0]/1000), 2*units.MaxDuration)
	l.started = l.started || rate.known
	if !l.started {
		l.waiting = length
		return nil
	}
	l.waiting = 0
	return l.reader.add(net.Period{
		Duration: length,
		Rate:     units.Rate(l.last[1]) * units.Kbps,
		Latency:  engine.Seconds(l.last[2] / 1000),
	})
}

func (l *periodList) warnOfMissing() {
	for i, missing := range l.missing {
		if missing > 0 && missing < l.entries {
			l.warnf("%d of %d periods have no %s, and keep the one before", missing, l.entries, l.keys[i])
		}
	}
}
