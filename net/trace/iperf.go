package trace

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

// An iperfInterval is one report of all the streams in one direction. Times are in seconds.
type iperfInterval struct {
	start, end float64
	rate       units.Rate
}

// An iperfTest is what one side reported of one test.
type iperfTest struct {
	// intervals has those of a test in one direction under "", and otherwise under "down" and "up".
	intervals map[string][]iperfInterval
	// sentUDP marks the directions whose rates are what a UDP sender offered.
	sentUDP map[string]bool
	only    string     // the direction of a test that has just one, if that is known
	omitted int        // intervals of the warm-up
	server  *iperfTest // the other side's report, from --get-server-output
}

func newIperfTest() *iperfTest {
	return &iperfTest{intervals: map[string][]iperfInterval{}, sentUDP: map[string]bool{}}
}

var startOfJSON = regexp.MustCompile(`(?m)^\s*\{`)

// readIperf reads the output of iperf3, as JSON or text, or the text of iperf 2.
func (r *reader) readIperf(data []byte) error {
	read := iperfText
	if startOfJSON.Match(data[:min(len(data), 1<<12)]) {
		read = iperfJSON
	}
	tests := 0
	err := read(data, func(test *iperfTest) error {
		if len(test.intervals) == 0 {
			return nil
		}
		tests++
		return r.addIperfTest(test)
	})
	switch {
	case err != nil:
		return err
	case tests == 0:
		return errors.New("iperf reported no intervals; run it with -i 1, and keep the rows above its summary")
	case tests > 1:
		r.warnf("the file has %s, which play one after another", text.Count(tests, "test"))
	}
	r.notef("each interval's rate is that of all streams together; the summary is not used")
	return nil
}

func (r *reader) addIperfTest(test *iperfTest) error {
	direction := ""
	if test.intervals[""] == nil {
		direction = cmp.Or(r.Direction, "down")
		if r.Direction == "" {
			r.warnf(`the test ran both ways, and the way to the client is read; direction = "up" reads the other`)
		}
	}
	if test.sentUDP[direction] && test.server != nil && test.server.intervals[direction] != nil {
		r.notef("the rates are those that the server received")
		test = test.server
	}
	intervals := test.intervals[direction]
	switch {
	case intervals == nil, direction == "" && r.Direction != "" && test.only != "" && test.only != r.Direction:
		return errors.New("the test has no intervals in the direction " + cmp.Or(r.Direction, direction))
	case test.sentUDP[direction]:
		return errors.New("these are the rates that a UDP sender offered, not what arrived; " +
			"use the receiver's output, or run iperf3 with --get-server-output")
	}
	if test.omitted > 0 {
		r.notef("the intervals that iperf3 marks as omitted are left out")
	}
	for i, interval := range intervals {
		length := interval.end - interval.start
		if i+1 < len(intervals) && intervals[i+1].start-interval.end > max(length/2, 0.02) {
			r.warnf("some intervals are missing, and keep the rate before")
			length = intervals[i+1].start - interval.start
		}
		if err := r.add(net.Period{Duration: seconds(length), Rate: interval.rate}); err != nil {
			return err
		}
	}
	return nil
}

func contains(line []byte, s string) bool { return bytes.Contains(line, []byte(s)) }

// An iperfDocument is the output of -J, or one line of --json-stream.
type iperfDocument struct {
	Start      iperfStart      `json:"start"`
	Intervals  json.RawMessage `json:"intervals"`
	Error      string          `json:"error"`
	ServerJSON json.RawMessage `json:"server_output_json"`
	ServerText string          `json:"server_output_text"`

	Event string          `json:"event"`
	Data  json.RawMessage `json:"data"`
}

type iperfStart struct {
	Test struct {
		Protocol string `json:"protocol"`
		Reverse  number `json:"reverse"`
	} `json:"test_start"`
}

type iperfReport struct {
	Sum     *iperfSum `json:"sum"`
	Reverse *iperfSum `json:"sum_bidir_reverse"` // from the server to the client
}

type iperfSum struct {
	Start   number `json:"start"`
	End     number `json:"end"`
	Seconds number `json:"seconds"`
	Rate    number `json:"bits_per_second"`
	Jitter  number `json:"jitter_ms"` // only a UDP receiver has it
	Omitted bool   `json:"omitted"`
}

// iperfJSON calls use for each test. A log file may hold several.
func iperfJSON(data []byte, use func(*iperfTest) error) error {
	data = withoutNaN(data)
	above := startOfJSON.FindIndex(data)[0] // warnings may come first
	decoder := json.NewDecoder(bytes.NewReader(data[above:]))
	var start iperfStart
	test := newIperfTest()
	failure, intervals := "", 0
	for {
		var d iperfDocument
		before := above + int(decoder.InputOffset())
		err := decoder.Decode(&d)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			rest := append(bytes.Repeat([]byte("\n"), text.LineAt(data, before)-1), data[before:]...)
			return text.JSONError(rest, json.Unmarshal(rest, &d))
		}
		if d.Event == "" || d.Event == "start" {
			if err := use(test); err != nil {
				return err
			}
			test = newIperfTest()
		}
		switch d.Event {
		case "":
			failure = d.Error
			err = test.addDocument(&d)
		case "start":
			err = json.Unmarshal(d.Data, &start)
		case "interval":
			var report iperfReport
			if err = json.Unmarshal(d.Data, &report); err == nil {
				err = test.addReport(start, &report)
			}
		case "error":
			failure = string(d.Data)
		}
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			err = mismatchError(mismatch)
		}
		if err != nil {
			return fmt.Errorf("iperf3's intervals: %w", err)
		}
		intervals += len(test.intervals)
	}
	if intervals == 0 && failure != "" {
		return fmt.Errorf("iperf3 measured nothing; it says %.200q", failure)
	}
	return use(test)
}

func (t *iperfTest) addDocument(d *iperfDocument) error {
	if err := t.addReports(d); err != nil {
		return err
	}
	var server iperfDocument
	if json.Unmarshal(d.ServerJSON, &server) == nil {
		t.server = newIperfTest()
		return t.server.addReports(&server)
	}
	return iperfText([]byte(d.ServerText), func(server *iperfTest) error {
		t.server = server
		return nil
	})
}

func (t *iperfTest) addReports(d *iperfDocument) error {
	if d.Intervals == nil {
		return nil
	}
	reports, err := entriesOf[iperfReport](d.Intervals)
	if err != nil {
		return err
	}
	return reports.each(func(report *iperfReport) error { return t.addReport(d.Start, report) })
}

func (t *iperfTest) addReport(start iperfStart, report *iperfReport) error {
	if reverse := start.Test.Reverse; reverse.known {
		t.only = map[bool]string{true: "down", false: "up"}[reverse.value != 0]
	}
	udp := start.Test.Protocol == "UDP"
	if report.Reverse == nil {
		return t.addSum("", udp, report.Sum)
	}
	return errors.Join(t.addSum("up", udp, report.Sum), t.addSum("down", udp, report.Reverse))
}

func (t *iperfTest) addSum(direction string, udp bool, sum *iperfSum) error {
	switch {
	case sum == nil || !sum.Rate.present || !sum.End.known && !sum.Seconds.known:
		return errors.New("expected a sum with start, end and bits_per_second")
	case sum.Omitted:
		t.omitted++
		return nil
	case !sum.Rate.known:
		return nil
	}
	interval := iperfInterval{sum.Start.value, sum.End.value, units.Rate(sum.Rate.value)}
	if !sum.End.known {
		interval.end = interval.start + sum.Seconds.value
	}
	t.intervals[direction] = append(t.intervals[direction], interval)
	t.sentUDP[direction] = udp && !sum.Jitter.present
	return nil
}

// iperfRow matches a stream, its role, the interval, the rate with its unit, and the rest.
var iperfRow = regexp.MustCompile(
	`\[ *(\d+|SUM)\](?:\[([RT]X-[CS])\])?\s+([\d.,]+) *- *([\d.,]+)\s+sec\s+\S+\s+\w+\s+(\S+)\s+(\w+/sec)(.*)`)

var directionOfRole = map[string]string{"RX-C": "down", "TX-S": "down", "TX-C": "up", "RX-S": "up"}

// iperfLines gathers the rows of the test that is being read.
type iperfLines struct {
	test    *iperfTest
	client  *iperfTest // the test, once the server's report of it has begun
	udp     bool
	streams map[iperfStream][]iperfInterval
	order   []iperfStream
	use     func(*iperfTest) error
}

type iperfStream struct{ direction, id string }

// iperfText calls use for each test. A log file may hold several.
func iperfText(data []byte, use func(*iperfTest) error) error {
	l := &iperfLines{test: newIperfTest(), use: use}
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if err := l.read(line); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return l.endTest()
}

func (l *iperfLines) read(line []byte) error {
	switch {
	case contains(line, "/sec"):
		if m := iperfRow.FindStringSubmatch(string(line)); m != nil {
			return l.readRow(m)
		}
	case contains(line, "Server output:"):
		l.sumStreams()
		l.client, l.test = l.test, newIperfTest()
	case contains(line, "Connecting to host"):
		err := l.endTest()
		l.test.only = "up"
		return err
	case contains(line, "Accepted connection") && l.client == nil:
		return l.endTest()
	case contains(line, "Reverse mode"):
		l.test.only = "down"
	case contains(line, "Interval"):
		l.udp = contains(line, "Datagrams")
	}
	return nil
}

func (l *iperfLines) readRow(m []string) error {
	stream, rest := iperfStream{directionOfRole[m[2]], m[1]}, m[7]
	if strings.Contains(rest, "sender") || strings.Contains(rest, "receiver") {
		return nil
	}
	if strings.Contains(rest, "omitted") {
		l.test.omitted++
		return nil
	}
	var values [3]float64
	for i, word := range m[3:6] {
		value, err := strconv.ParseFloat(strings.Replace(word, ",", ".", 1), 64)
		if err != nil {
			return fmt.Errorf("%.40q is not a number", word)
		}
		values[i] = value
	}
	unit := rateUnit(m[6])
	if unit == 0 {
		return fmt.Errorf("%.40q is not a unit of rate", m[6])
	}
	interval := iperfInterval{values[0], values[1], units.Rate(values[2]) * unit}
	if earlier := l.streams[stream]; earlier != nil && interval.start == 0 && earlier[len(earlier)-1].end > 0 {
		if interval.end >= earlier[len(earlier)-1].end {
			return nil // a summary without a label
		}
		if err := l.endTest(); err != nil {
			return err
		}
	}
	if l.streams == nil {
		l.streams = map[iperfStream][]iperfInterval{}
	}
	if l.streams[stream] == nil {
		l.order = append(l.order, stream)
	}
	l.streams[stream] = append(l.streams[stream], interval)
	l.test.sentUDP[stream.direction] = l.udp && !strings.Contains(rest, " ms")
	return nil
}

// sumStreams gives each direction its SUM rows or, unless it has them all, the sum of its streams.
func (l *iperfLines) sumStreams() {
	for _, stream := range l.order {
		if stream.id == "SUM" {
			continue
		}
		total := l.test.intervals[stream.direction]
		for i, interval := range l.streams[stream] {
			if i < len(total) {
				total[i].rate += interval.rate
			} else {
				total = append(total, interval)
			}
		}
		l.test.intervals[stream.direction] = total
	}
	for _, stream := range l.order {
		if sums := l.streams[stream]; stream.id == "SUM" && len(sums) >= len(l.test.intervals[stream.direction]) {
			l.test.intervals[stream.direction] = sums
		}
	}
	l.streams, l.order = nil, nil
}

func (l *iperfLines) endTest() error {
	l.sumStreams()
	test := l.test
	if l.client != nil {
		l.client.server = test
		test = l.client
	}
	l.test, l.client = newIperfTest(), nil
	return l.use(test)
}
