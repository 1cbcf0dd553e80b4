package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/table"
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
	{"nuttcp", nuttcpRow},
}

// markedFormat tells a format by its signature, or returns "".
func markedFormat(data []byte) string {
	start := bytes.TrimSpace(data[:min(len(data), 1<<16)])
	if !bytes.ContainsAny(start, "[{=") {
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
	if table.IsMissing(written) {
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

type sabrePeriod struct {
	Duration  number `json:"duration_ms"`
	Bandwidth number `json:"bandwidth_kbps"`
	Latency   number `json:"latency_ms"`
}

// readSabre reads a JSON list of periods.
func (r *reader) readSabre(data []byte) error {
	data = withoutNaN(data)
	entries, err := entriesOf[sabrePeriod](data)
	if err != nil {
		return err
	}
	r.builder.Reserve(periodsAtMost(data, '{', 50))
	list := periodList{reader: r, keys: [3]string{"duration_ms", "bandwidth_kbps", "latency_ms"}}
	err = entries.each(func(p *sabrePeriod) error { return list.add(p.Duration, p.Bandwidth, p.Latency) })
	if err != nil {
		return err
	}
	r.notef("periods of duration_ms, bandwidth_kbps and latency_ms")
	list.warnOfMissing()
	r.HasLatency = list.missing[2] < list.entries
	return nil
}

// entries walks a JSON list one entry at a time, so that memory does not grow with it.
type entries[T any] struct {
	data    []byte
	decoder *json.Decoder
}

func entriesOf[T any](data []byte) (entries[T], error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if first, _ := decoder.Token(); first != json.Delim('[') {
		return entries[T]{}, errors.New("expected a JSON list of periods")
	}
	return entries[T]{data, decoder}, nil
}

func (e entries[T]) each(use func(*T) error) error {
	var entry, empty T
	for i := 1; e.decoder.More(); i++ {
		entry = empty
		before := int(e.decoder.InputOffset())
		err := e.decoder.Decode(&entry)
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			err = mismatchError(mismatch)
		} else if err != nil {
			return syntaxError(e.data)
		} else {
			err = use(&entry)
		}
		if err != nil {
			begins := len(e.data) - len(bytes.TrimLeft(e.data[before:], ", \t\n"))
			return fmt.Errorf("line %d: period %d: %w", text.LineAt(e.data, begins), i, err)
		}
	}
	if _, err := e.decoder.Token(); err != nil || len(bytes.TrimSpace(e.data[e.decoder.InputOffset():])) > 0 {
		return syntaxError(e.data)
	}
	return nil
}

func mismatchError(mismatch *json.UnmarshalTypeError) error {
	if mismatch.Field == "" {
		return fmt.Errorf("expected an object of numbers, got %s", mismatch.Value)
	}
	return fmt.Errorf("%s: expected a number, got %s", mismatch.Field, mismatch.Value)
}

// syntaxError finds the fault in a text that is not JSON.
func syntaxError(data []byte) error {
	return text.JSONError(data, json.Unmarshal(data, &struct{}{}))
}

type rtcLink struct {
	Pattern json.RawMessage `json:"trace_pattern"`
}

func (l rtcLink) isEmpty() bool { return !bytes.Contains(l.Pattern, []byte("{")) }

type rtcPeriod struct {
	Duration number `json:"duration"`
	Capacity number `json:"capacity"`
	RTT      number `json:"rtt"`
	Loss     number `json:"loss"`
}

// readAlphaRTC reads the traces of OpenNetLab's AlphaRTC Gym.
func (r *reader) readAlphaRTC(data []byte) error {
	var file struct{ Downlink, Uplink rtcLink }
	data = withoutNaN(data)
	if err := json.Unmarshal(data, &file); err != nil {
		return text.JSONError(data, err)
	}
	link, name := file.Downlink, "downlink"
	if r.Direction == "up" || r.Direction == "" && link.isEmpty() {
		link, name = file.Uplink, "uplink"
	}
	switch {
	case file.Downlink.isEmpty() && file.Uplink.isEmpty():
		return errors.New("the trace is empty: neither uplink nor downlink has a trace_pattern with periods")
	case link.isEmpty():
		return fmt.Errorf("the %s has no trace_pattern; remove direction", name)
	case r.Direction == "" && name == "downlink" && !file.Uplink.isEmpty():
		r.warnf(`the downlink is read; direction = "up" reads the uplink, as AlphaRTC does`)
	}
	// Blank lines in place of what came before keep the numbers of the pattern's lines.
	above := text.LineAt(data, bytes.Index(data, link.Pattern)) - 1
	entries, err := entriesOf[rtcPeriod](append(bytes.Repeat([]byte("\n"), above), link.Pattern...))
	if err != nil {
		return fmt.Errorf("trace_pattern: %w", err)
	}
	list := periodList{reader: r, keys: [3]string{"duration", "capacity", "rtt"}}
	lossy := false
	err = entries.each(func(p *rtcPeriod) error {
		lossy = lossy || p.Loss.value > 0
		return list.add(p.Duration, p.Capacity, p.RTT)
	})
	r.notef("the %s's periods: duration in ms, capacity in kbit/s, and any rtt in ms as the latency", name)
	list.warnOfMissing()
	if lossy {
		r.warnf("the trace's packet loss is not modelled")
	}
	return err
}
