package trace

import (
	"bytes"
	"encoding/json"
	"fmt"
	"time"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

// readSabre reads a JSON list of periods.
func (r *reader) readSabre(data []byte) error {
	entries := make([]sabrePeriod, 0, most(data, '{', 50))
	r.builder.Reserve(cap(entries))
	if err := json.Unmarshal(data, &entries); err != nil {
		return text.JSONError(data, err)
	}
	for i, entry := range entries {
		period, err := entry.period()
		if err == nil {
			err = r.add(period)
		}
		if err != nil {
			return fmt.Errorf("line %d: period %d: %w", lineOfEntry(data, i), i+1, err)
		}
	}
	r.notef("periods of duration_ms, bandwidth_kbps and latency_ms")
	return nil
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
