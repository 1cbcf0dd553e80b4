// Package trace reads recordings of a link's rate or of a client's SNR.
package trace

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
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
	Format     string        `key:"trace_format" oneof:"sabre mahimahi pensieve drive-log g-nettrack iperf3 nuttcp alphartc csv" help:"The trace's format. By default recognised by its content"`
	RateColumn string        `key:"rate_column" numbered:"true" help:"In a table, the rate's heading or, without a header, its number from 1"`
	RateUnit   string        `key:"rate_unit" help:"The rate's unit, such as Mbps, where the file names none"`
	TimeColumn string        `key:"time_column" numbered:"true" help:"The same for the time"`
	TimeUnit   string        `key:"time_unit" oneof:"min s ms us ns" help:"The time's unit, where the file names none"`
	Interval   time.Duration `key:"interval" min:"1us" max:"1h" help:"How long each row lasts, in place of a time column. By default 1 s if there is none"`
	Where      string        `key:"where" help:"In a table of several devices or runs, the rows to read, as in device=a or device=a,run=2"`
	Direction  string        `key:"direction" oneof:"down up" help:"Which to read of an iperf3 or AlphaRTC file that has both. By default down, towards the client"`
	Scale      float64       `key:"scale" above:"0" max:"1e9" help:"Multiplies the trace's rates"`

	MinMean units.Rate `key:"min_mean_rate" above:"0bps" help:"Leaves out the traces whose mean, before scale, is lower"`
	MaxMean units.Rate `key:"max_mean_rate" above:"0bps" help:"Leaves out the traces whose mean, before scale, is higher"`
	MinRate units.Rate `key:"min_rate" above:"0bps" help:"Leaves out the traces whose rate, before scale, is ever lower"`
}

// A Recording is a trace, and how its file was understood.
type Recording struct {
	*net.Trace
	Format     string
	HasLatency bool     // the file gives one, if only 0
	Notes      []string // the format's units and conventions
	Warnings   []string // what was guessed, skipped or held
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
	silent  bool // no period so far has a rate
}

func (r *reader) add(p net.Period) error {
	r.count++
	if r.count > maxPeriods {
		return fmt.Errorf("the trace has more than the limit of %d periods", maxPeriods)
	}
	if r.Scale > 0 {
		p.Rate *= units.Rate(r.Scale)
	}
	if p.Rate > 1e15 {
		return errors.New("the rate is above 1000Tbps")
	}
	r.HasLatency = r.HasLatency || p.Latency > 0
	r.silent = r.silent && p.Rate == 0
	return r.builder.Add(p)
}

// periodsAtMost bounds the periods in a file that has a mark, and so many bytes,
// for each. Reserving them at once spares a long trace most of its time.
func periodsAtMost(data []byte, mark byte, bytesEach int) int {
	return min(bytes.Count(data, []byte{mark})+1, len(data)/bytesEach, maxPeriods)
}

func (r *reader) notef(format string, args ...any) {
	r.Notes = appendOnce(r.Notes, fmt.Sprintf(format, args...))
}

func (r *reader) warnf(format string, args ...any) {
	r.Warnings = appendOnce(r.Warnings, fmt.Sprintf(format, args...))
}

func appendOnce(lines []string, line string) []string {
	if slices.Contains(lines, line) {
		return lines
	}
	return append(lines, line)
}

func parse(data []byte, options Options) (*Recording, error) {
	r := &reader{Options: options, silent: true}
	err := r.read(data)
	if err != nil {
		return nil, err
	}
	if r.silent && r.count > 0 && r.MinMean+r.MinRate > 0 {
		return nil, fmt.Errorf("%w: its rate is zero throughout", ErrNotSelected)
	}
	if r.Trace, err = r.builder.Trace(); err != nil {
		return nil, err
	}
	if err := r.checkSelected(); err != nil {
		return nil, err
	}
	if mean := r.unscaled(r.Mean()); mean > 50_000*units.Mbps && r.Scale == 0 {
		r.warnf("the mean is %s Mbit/s, which few links reach; check the rate's unit", text.Number(mean.Mbps()))
	}
	if r.Scale > 0 {
		r.notef("rates are multiplied by %v", r.Scale)
	}
	recording := r.Recording
	return &recording, nil
}

const knownFormats = `Sabre's or AlphaRTC's JSON, iperf3's output, Mahimahi, Pensieve, a Norway or Ghent log, ` +
	`or a table with a heading such as "throughput_mbps"`

func (r *reader) read(data []byte) error {
	if len(bytes.TrimSpace(data)) == 0 {
		return errors.New("the trace is empty")
	}
	format := r.Options.Format
	if format == "" {
		format = markedFormat(data)
	}
	switch {
	case format == "" && (isStructured(data) || text.Identify(data) == text.Script):
		return text.Unrecognised(data, "trace", knownFormats)
	case format == "" || format == "csv" || format == "g-nettrack":
		t, err := r.findTable(data)
		if err == nil {
			r.builder.Reserve(periodsAtMost(data, '\n', 2))
			return r.readTable(t)
		}
		if format != "" || r.RateColumn != "" {
			return err
		}
		format = r.bareFormat(data)
		if format == "" {
			return unknownTable(data)
		}
	}
	r.Recording.Format = format
	if err := r.checkKeys(); err != nil {
		return err
	}
	switch format {
	case "sabre":
		return r.readSabre(data)
	case "alphartc":
		return r.readAlphaRTC(data)
	case "iperf3":
		return r.readIperf(data)
	case "nuttcp":
		return r.readNuttcp(data)
	case "mahimahi":
		return r.readMahimahi(data)
	case "pensieve":
		return r.readPensieve(data)
	case "drive-log":
		return r.readDriveLog(data)
	}
	return fmt.Errorf("there is no format %q", format)
}

func unknownTable(data []byte) error {
	if text.Identify(data) != "" {
		return text.Unrecognised(data, "trace", knownFormats)
	}
	return text.Unrecognised(data, "trace", knownFormats+". For another table, give rate_column and rate_unit")
}

// checkKeys refuses the keys that the file's format would leave without effect.
func (r *reader) checkKeys() error {
	format := r.Recording.Format
	isTable := format == "csv" || format == "g-nettrack"
	namesColumns := r.RateColumn+r.TimeColumn+r.Where != "" || r.Interval > 0
	namesUnits := r.RateUnit+r.TimeUnit != ""
	switch {
	case r.Direction != "" && format != "iperf3" && format != "alphartc":
		return errors.New("only iperf3's and AlphaRTC's files have two directions; remove direction, " +
			"and choose in a table with rate_column or where")
	case format == "pensieve" && namesColumns:
		return errors.New("two bare columns are a time and a rate; to read them as a table, give rate_column too")
	case !isTable && format != "pensieve" && (namesColumns || namesUnits):
		return fmt.Errorf("the %s format has its own columns and units; remove the keys that name them", format)
	}
	return nil
}

// ErrNotSelected is what Read's error wraps for a sound trace that MinMean,
// MaxMean or MinRate leaves out.
var ErrNotSelected = errors.New("the trace is left out")

func (r *reader) unscaled(rate units.Rate) units.Rate { return rate / units.Rate(cmp.Or(r.Scale, 1)) }

func (r *reader) checkSelected() error {
	const rounding = 1 + 1e-9 // a trace that is just at a bound stays
	refuse := func(what string, rate units.Rate, how string) error {
		return fmt.Errorf("%w: its %s of %s kbit/s is %s", ErrNotSelected, what, text.Number(rate.Kbps()), how)
	}
	switch mean := r.unscaled(r.Mean()); {
	case mean*rounding < r.MinMean:
		return refuse("mean", mean, "below min_mean_rate")
	case r.MaxMean > 0 && mean > r.MaxMean*rounding:
		return refuse("mean", mean, "above max_mean_rate")
	case r.MinRate == 0:
		return nil
	}
	if least := r.unscaled(r.leastRate()); least*rounding < r.MinRate {
		return refuse("least rate", least, "below min_rate")
	}
	return nil
}

// leastRate is that of a period or, where periods are single packets, of a second.
func (r *reader) leastRate() units.Rate {
	least := units.Rate(math.Inf(1))
	if r.Recording.Format != "mahimahi" {
		for p := range r.Periods() {
			least = min(least, p.Rate)
		}
		return least
	}
	replay := r.Replay(0)
	for at := time.Second; at <= r.Duration(); at += time.Second {
		least = min(least, net.Mean(replay, at-time.Second, at))
	}
	return min(least, r.Mean())
}
