// Package trace reads recordings of a link's rate.
package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

const maxFile = 1000 * units.MB

// Read reads a trace in Sabre's JSON format: a list of periods, each with
// duration_ms, bandwidth_kbps and latency_ms.
func Read(path string) (*net.Trace, error) {
	data, err := text.ReadFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	return parse(data)
}

func parse(data []byte) (*net.Trace, error) {
	trimmed := bytes.TrimSpace(data)
	if len(trimmed) == 0 {
		return nil, errors.New("the trace is empty")
	}
	if trimmed[0] != '[' {
		return nil, errors.New(`expected a JSON list of periods such as {"duration_ms": 1000, "bandwidth_kbps": 5000, "latency_ms": 20}`)
	}
	var entries []sabrePeriod
	if err := json.Unmarshal(data, &entries); err != nil {
		return nil, text.JSONError(data, err)
	}
	periods := make([]net.Period, len(entries))
	for i, entry := range entries {
		var err error
		if periods[i], err = entry.period(); err != nil {
			return nil, fmt.Errorf("line %d: period %d: %w", lineOfEntry(data, i), i+1, err)
		}
	}
	return net.NewTrace(periods)
}

type sabrePeriod struct {
	Duration  *float64 `json:"duration_ms"`
	Bandwidth *float64 `json:"bandwidth_kbps"`
	Latency   *float64 `json:"latency_ms"`
}

func (p sabrePeriod) period() (net.Period, error) {
	const longest = float64(units.MaxDuration / time.Millisecond)
	for _, field := range []struct {
		name  string
		value *float64
		most  float64
	}{{"duration_ms", p.Duration, longest}, {"bandwidth_kbps", p.Bandwidth, 1e12}, {"latency_ms", p.Latency, 3600e3}} {
		if field.value == nil {
			return net.Period{}, fmt.Errorf("%s is missing", field.name)
		}
		if *field.value < 0 || *field.value > field.most {
			return net.Period{}, fmt.Errorf("%s is %g; expected 0 to %g", field.name, *field.value, field.most)
		}
	}
	return net.Period{
		Duration: engine.Seconds(*p.Duration / 1000),
		Rate:     units.Rate(*p.Bandwidth) * units.Kbps,
		Latency:  engine.Seconds(*p.Latency / 1000),
	}, nil
}

// lineOfEntry finds the line on which the i-th entry of a valid list begins.
func lineOfEntry(data []byte, i int) int {
	decoder := json.NewDecoder(bytes.NewReader(data))
	_, _ = decoder.Token()
	var entry json.RawMessage
	for range i + 1 {
		_ = decoder.Decode(&entry)
	}
	return text.LineAt(data, int(decoder.InputOffset())-len(entry))
}
