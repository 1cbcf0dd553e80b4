package trace

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"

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
		r.warnf("these are the rates that a UDP sender offered, not what arrived; use the receiver's output")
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
