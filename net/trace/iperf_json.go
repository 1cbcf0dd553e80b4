package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"dashemu/internal/text"
	"dashemu/internal/units"
)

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
