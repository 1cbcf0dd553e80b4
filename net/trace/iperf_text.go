package trace

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"dashemu/internal/units"
)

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
