package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"dashemu/internal/text"
)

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
	if list.missing[2] == list.entries {
		r.warnf("no period has a latency_ms, so the trace has no latency")
	}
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
