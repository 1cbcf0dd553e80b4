// Package trace reads recordings of a link's rate or of a client's SNR.
package trace

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

const (
	maxFile    = 1000 * units.MB
	maxPeriods = 50_000_000
)

// Options say what a file does not. The zero value recognises the format.
type Options struct {
	Format     string        `key:"trace_format" oneof:"sabre mahimahi pensieve drive-log g-nettrack csv" help:"The trace's format. By default recognised by its content"`
	RateColumn string        `key:"rate_column" numbered:"true" help:"In a table, the rate's heading or, without a header, its number from 1"`
	RateUnit   string        `key:"rate_unit" help:"The rate's unit, such as Mbps, where the heading has none"`
	TimeColumn string        `key:"time_column" numbered:"true" help:"The same for the time"`
	TimeUnit   string        `key:"time_unit" oneof:"s ms us ns" help:"The time's unit, where the heading has none"`
	Interval   time.Duration `key:"interval" min:"1us" max:"1h" help:"How long each row lasts, in place of a time column. By default 1 s if there is none"`
	Scale      float64       `key:"scale" above:"0" max:"1e9" help:"Multiplies the trace's rates"`
}

// A Recording is a trace, and how its file was understood.
type Recording struct {
	*net.Trace
	Format   string
	Notes    []string // the units and conventions that were assumed
	Warnings []string
}

// Read reads a trace of rates, which may be gzipped.
func Read(path string, options Options) (*Recording, error) {
	data, err := text.ReadFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	return parse(data, options)
}

// reader gathers a file's periods.
type reader struct {
	Options
	Recording
	builder net.TraceBuilder
	count   int
}

func (r *reader) add(p net.Period) error {
	if r.count++; r.count > maxPeriods {
		return fmt.Errorf("the trace has more than the limit of %d periods", maxPeriods)
	}
	if r.Scale > 0 {
		p.Rate *= units.Rate(r.Scale)
	}
	if p.Rate > 1e15 {
		return errors.New("the rate is above 1000Tbps")
	}
	return r.builder.Add(p)
}

// most bounds the periods in a file that has a mark, and so many bytes, for each.
// Making room for them once spares a long trace most of its time.
func most(data []byte, mark byte, bytesEach int) int {
	return min(bytes.Count(data, []byte{mark})+1, len(data)/bytesEach, maxPeriods)
}

func (r *reader) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func parse(data []byte, options Options) (*Recording, error) {
	r := &reader{Options: options}
	err := r.read(data)
	if err == nil {
		r.Trace, err = r.builder.Trace()
	}
	if err != nil {
		return nil, err
	}
	if r.Scale > 0 {
		r.notef("rates are multiplied by %v", r.Scale)
	}
	recording := r.Recording
	return &recording, nil
}

func (r *reader) read(data []byte) error {
	trimmed := bytes.TrimSpace(data)
	if len(trimmed) == 0 {
		return errors.New("the trace is empty")
	}
	format, tabular := r.Options.Format, r.RateColumn+r.RateUnit+r.TimeColumn+r.TimeUnit != "" || r.Interval > 0
	if format == "" && trimmed[0] == '[' {
		format = "sabre"
	}
	if format == "" || format == "csv" || format == "g-nettrack" {
		table, err := r.findTable(data)
		if err == nil {
			r.builder.Reserve(most(data, '\n', 2))
			return r.readTable(table)
		}
		if format != "" || tabular {
			return err
		}
		if format = plainFormat(data); format == "" {
			return errors.New(`not a known kind of trace; expected Sabre's JSON, Mahimahi, Pensieve, a Norway or Ghent log, or a table with a heading such as "throughput_mbps". ` +
				"For another table, give rate_column and rate_unit")
		}
	}
	if tabular {
		return fmt.Errorf("the %s format has its own columns and units; remove the keys that name them", format)
	}
	switch r.Recording.Format = format; format {
	case "sabre":
		return r.readSabre(data)
	case "mahimahi":
		return r.readMahimahi(data)
	case "pensieve":
		return r.readPensieve(data)
	}
	return r.readDriveLog(data)
}
