package trace

import (
	"errors"
	"fmt"
	"math"
	"sort"
	"time"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// SNR is a recording of a client's signal. It loops.
type SNR struct {
	ends   []time.Duration
	values []units.Decibels
}

// At returns the SNR at a time, and the later time up to which it holds.
func (s *SNR) At(t time.Duration) (units.Decibels, time.Duration) {
	within := t % s.ends[len(s.ends)-1]
	i := sort.Search(len(s.ends), func(i int) bool { return s.ends[i] > within })
	return s.values[i], engine.Later(t, s.ends[i]-within)
}

// ReadSNR reads a table with the columns time_s and snr_db. A value holds from
// its time to the next, and the last for as long as the one before it.
func ReadSNR(path string) (*SNR, error) {
	data, err := text.ReadFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	return parseSNR(data)
}

func parseSNR(data []byte) (*SNR, error) {
	table, err := text.FindTable(data, func(head []string) bool { return text.Column(head, "time_s") >= 0 && text.Column(head, "snr_db") >= 0 })
	if err != nil {
		return nil, fmt.Errorf("expected a table with the columns time_s and snr_db: %w", err)
	}
	timeColumn, snrColumn := text.Column(table.Head, "time_s"), text.Column(table.Head, "snr_db")
	s := &SNR{}
	var first, previous float64
	for table.Next() {
		at, snr := table.Number(timeColumn), table.Number(snrColumn)
		switch {
		case math.Abs(snr) > 200:
			table.Failf("snr_db is %g; expected −200 to 200", snr)
		case len(s.values) == 0:
			first = at
		case at-previous < 1e-6:
			table.Failf("time_s is %g, which is not after %g", at, previous)
		case at-first > units.MaxDuration.Seconds():
			table.Failf("the trace is longer than a year")
		default:
			s.ends = append(s.ends, engine.Seconds(at-first))
		}
		s.values, previous = append(s.values, units.Decibels(snr)), at
	}
	if table.Err() != nil {
		return nil, table.Err()
	}
	if len(s.ends) == 0 {
		return nil, errors.New("the trace needs at least two rows")
	}
	ends := append([]time.Duration{0}, s.ends...)
	s.ends = append(s.ends, 2*ends[len(ends)-1]-ends[len(ends)-2])
	return s, nil
}
