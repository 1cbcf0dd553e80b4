package trace

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/net"
)

var (
	rateSuffix = regexp.MustCompile(`(?i)(?:^|[\s_(\[/-])([kmg]?(?:b|bits?|bytes?))(?:ps|[/_]s|_per_s(?:ec)?)[)\]]?$`)
	rateName   = regexp.MustCompile(`throughput|bandwidth|bitrate|goodput|capacity|^(rate|tput|bw)$`)
	downlink   = regexp.MustCompile(`^(dl|down|rx)|(dl|downlink|download)`)
)

// rateUnitOf reads the unit at the end of a heading, or returns 0. A heading
// all in one case says nothing by its case, and there "bps" is bits.
func rateUnitOf(heading string) units.Rate {
	m := rateSuffix.FindStringSubmatch(heading)
	if m == nil {
		return 0
	}
	if heading == strings.ToUpper(heading) || strings.HasSuffix(m[0], "PS") || strings.HasSuffix(m[0], "PS)") {
		m[1] = strings.ToLower(m[1])
	}
	unit, _ := units.ParseRate("1" + m[1] + "/s")
	return unit
}

func columnsWhere(head []string, is func(string) bool) (columns []int) {
	for i, heading := range head {
		if is(heading) {
			columns = append(columns, i)
		}
	}
	return columns
}

func rateColumns(head []string) []int {
	columns := columnsWhere(head, func(h string) bool { return rateUnitOf(h) > 0 })
	if columns == nil {
		columns = columnsWhere(head, func(h string) bool { return rateName.MatchString(text.Fold(h)) })
	}
	if down := slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !downlink.MatchString(text.Fold(head[i])) }); len(down) == 1 {
		return down
	}
	return columns
}

func (r *reader) findTable(data []byte) (*text.Table, error) {
	if _, err := strconv.Atoi(r.RateColumn); err == nil {
		return text.Headless(data)
	}
	if r.RateColumn != "" {
		table, err := text.FindTable(data, func(head []string) bool { return text.Column(head, r.RateColumn) >= 0 })
		if err != nil {
			return nil, fmt.Errorf("no header has the column %q of rate_column", r.RateColumn)
		}
		return table, nil
	}
	table, err := text.FindTable(data, func(head []string) bool { return rateColumns(head) != nil })
	if err != nil {
		return nil, errors.New(`no header has a rate, such as "throughput_mbps"; name the column with rate_column`)
	}
	return table, nil
}

func isGNetTrack(head []string) bool {
	return text.Column(head, "DL_bitrate") >= 0 && text.Column(head, "Timestamp") >= 0
}

func (r *reader) rateColumn(head []string) (column int, unit units.Rate, err error) {
	columns := rateColumns(head)
	if r.RateColumn != "" {
		columns = []int{text.Column(head, r.RateColumn)}
	}
	if columns[0] < 0 {
		return 0, 0, fmt.Errorf("rate_column is %s, but there are %s", r.RateColumn, text.Count(len(head), "column"))
	}
	if len(columns) > 1 {
		return 0, 0, fmt.Errorf("both %q and %q may be the rate; name one with rate_column", head[columns[0]], head[columns[1]])
	}
	column, unit = columns[0], rateUnitOf(head[columns[0]])
	switch {
	case r.RateUnit != "":
		given, err := units.ParseRate("1" + r.RateUnit)
		if err != nil || given <= 0 || unit > 0 && given != unit {
			return 0, 0, fmt.Errorf(`rate_unit is %q; expected a unit such as "Mbps" that agrees with the heading %q`, r.RateUnit, head[column])
		}
		unit = given
	case unit == 0 && isGNetTrack(head):
		unit = units.Kbps
	case unit == 0:
		return 0, 0, fmt.Errorf(`the column %q has no unit; add one to its heading, as in "%[1]s_mbps", or give rate_unit`, head[column])
	}
	return column, unit, nil
}

func (r *reader) readTable(table *text.Table) error {
	column, unit, err := r.rateColumn(table.Head)
	if err != nil {
		return err
	}
	r.Recording.Format = "csv"
	r.notef("the rate is the column %q, in %s", table.Head[column], strings.TrimPrefix(unit.String(), "1"))
	latency, state, idle, rows := text.Column(table.Head, "latency_ms"), -1, 0, 0
	if latency >= 0 {
		r.notef("the latency is the column %q", table.Head[latency])
	}
	if isGNetTrack(table.Head) {
		r.Recording.Format, state = "g-nettrack", text.Column(table.Head, "State")
	}
	err = eachSpan(r, table, column, func() (p net.Period) {
		if p.Rate = units.Rate(table.Number(column)) * unit; p.Rate < 0 {
			table.Failf("%s is negative", table.Head[column])
		}
		if latency >= 0 {
			if p.Latency = milliseconds(table.Number(latency)); p.Latency < 0 || p.Latency > time.Hour {
				table.Failf("expected a latency from 0 to an hour")
			}
		}
		if rows++; state >= 0 && strings.EqualFold(table.Cell(state), "I") {
			idle++
		}
		return p
	}, func(p net.Period, length time.Duration) error {
		p.Duration = length
		return r.add(p)
	})
	if idle > rows/4 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of %d rows are idle, so this records what an application asked for, not what the link could carry", idle, rows))
	}
	return err
}

// eachSpan reads a value from each row, and calls span once it knows how long
// that holds. G-NetTrack's missing values in the column keep the one before.
func eachSpan[T any](r *reader, table *text.Table, column int, read func() T, span func(T, time.Duration) error) error {
	clock, err := r.newClock(table)
	if err != nil {
		return err
	}
	var value T
	var since, length time.Duration
	logger, held, rows, missing := isGNetTrack(table.Head), false, 0, 0
	for table.Next() {
		at := clock.next()
		if held && at > since {
			if length = at - since; table.Err() == nil {
				if err := span(value, length); err != nil {
					table.Failf("%v", err)
				}
			}
			since = at
		}
		if rows++; logger && (table.Cell(column) == "-" || table.Cell(column) == "") {
			missing++
		} else {
			value, held = read(), true
		}
	}
	switch {
	case table.Err() != nil:
		return table.Err()
	case !held:
		return fmt.Errorf("the trace is empty: no row has a value under %q", table.Head[column])
	case missing > 0:
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of %d rows have no %s, and keep the one before", missing, rows, table.Head[column]))
	}
	if logger {
		length = time.Second
	}
	return span(value, cmp.Or(clock.lasts, length, time.Second))
}

func seconds(v float64) time.Duration { return min(engine.Seconds(v), 2*units.MaxDuration) }
