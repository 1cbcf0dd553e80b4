package trace

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/internal/table"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

var (
	timeHeading = regexp.MustCompile(
		`^(time|timestamp|t|ts|elapsed|elapsedtime|datetime|unixtime|epoch|duration|interval|)` +
			`(s|sec|secs|seconds?|ms|msec|millis|milliseconds|us|µs|μs|ns|)(?:gmt|utc)?$`)
	// transferHeading is the time that a download took, unless its cells are dates.
	transferHeading = regexp.MustCompile(`^(?:delivery|download|transfer|transmission|fetch)(?:time|duration)(\w*)$`)
	// timeRange is an interval as iperf writes it.
	timeRange = regexp.MustCompile(`^(\d+\.?\d*) *- *(\d+\.?\d*)(?: *sec)?$`)
)

// A clock gives each row of a table its time from the first.
type clock struct {
	table      *dataTable
	column     int           // or −1
	unit       float64       // seconds; 0 until it is known
	unitColumn int           // where each row has its own, or −1
	durations  bool          // the column says how long each row lasts
	lasts      time.Duration // of the row just read, if that is known

	now      time.Duration // the end of the last row, where rows have lengths in place of times
	order    clockOrder
	written  string // the latest time's cell
	calendar calendar
	untimed  int // rows without a time
}

func (r *reader) newClock(t *dataTable, value int) (*clock, error) {
	c := &clock{table: t, column: -1, unitColumn: -1, lasts: r.Interval}
	columns := t.columnsWhere(func(h string) bool {
		return table.Fold(h) != "" &&
			timeHeading.MatchString(table.Fold(h))
	})
	if r.TimeColumn != "" {
		columns = []int{t.column(r.TimeColumn)}
		if columns[0] < 0 {
			return nil, fmt.Errorf("there is no column %q for time_column; %s", r.TimeColumn,
				text.Suggest(r.TimeColumn, t.Head))
		}
	}
	if len(columns) == 0 && !slices.ContainsFunc(t.sample[:min(len(t.sample), 1)], hasStamp) {
		columns = t.columnsWhere(func(h string) bool { return transferHeading.MatchString(table.Fold(h)) })
	}
	switch {
	case r.Interval > 0:
		r.notef("each row lasts %v, as interval says", c.lasts)
		return c, nil
	case len(columns) > 1:
		return nil, fmt.Errorf("both %q and %q may be the time; name one with time_column", t.Head[columns[0]],
			t.Head[columns[1]])
	case len(columns) == 0:
		c.lasts = time.Second
		return c, r.checkNoClock(t, value)
	}
	c.column = columns[0]
	heading := t.Head[c.column]
	c.unit = timeUnit(r.TimeUnit)
	if m := timeHeading.FindStringSubmatch(table.Fold(heading)); m != nil {
		c.unit = cmp.Or(c.unit, timeUnit(m[2]))
		c.durations = m[1] == "duration" || m[1] == "interval"
	} else if m := transferHeading.FindStringSubmatch(table.Fold(heading)); m != nil {
		c.unit = cmp.Or(c.unit, timeUnit(m[1]))
		c.durations = !hasStamp([]string{t.firstCell(c.column)})
	} else if parts := words(heading); len(parts) > 1 {
		c.unit = cmp.Or(c.unit, timeUnit(parts[len(parts)-1]))
		c.durations = slices.Contains(parts, "duration")
	}
	if timeUnit(t.firstCell(c.column+1)) > 0 {
		c.unitColumn = c.column + 1
	}
	if timeRange.MatchString(t.firstCell(c.column)) {
		c.durations = false
	}
	if c.durations {
		r.notef("each row lasts for its %q", heading)
	} else {
		r.notef("a value holds from its %q to the next; of rows with one time, the last counts", heading)
	}
	return c, nil
}

// hasStamp reports whether a row has a date or a Unix time.
func hasStamp(row []string) bool {
	return slices.ContainsFunc(row, func(cell string) bool {
		v, _ := strconv.ParseFloat(cell, 64)
		return matchStamp(cell) != nil || unixUnit(v) > 0
	})
}

// checkNoClock makes sure that a clock under another name does not pass for no clock.
func (r *reader) checkNoClock(t *dataTable, value int) error {
	const advice = "name it with time_column, or give interval"
	for column, heading := range t.Head {
		if column == value {
			continue
		}
		name, first := table.Fold(heading), t.firstCell(column)
		isStamp := first != "" && (matchStamp(first) != nil || timeRange.MatchString(first))
		switch rises := t.risesUnevenly(column); {
		case strings.Contains(name, "time") && !transferHeading.MatchString(name), strings.Contains(name, "date"), isStamp,
			rises && t.Headless && column < value:
			return fmt.Errorf("the column %q may be the time; %s", heading, advice)
		case rises:
			r.warnf("the column %q rises as a time would, but is not used; %s", heading, advice)
		}
	}
	if r.TimeUnit != "" {
		return fmt.Errorf("time_unit is given, but no column is known to be the time; %s", advice)
	}
	if t.column("seq_num") >= 0 && t.column("anonymized_mCid") >= 0 {
		r.notef("5Gophers' logs have no clock, and each row is taken to last 1s")
		return nil
	}
	r.warnf("there is no time column, so each row is taken to last 1s; interval confirms or changes that")
	return nil
}

// risesUnevenly reports whether a column's first rows count upwards by anything but one.
func (t *dataTable) risesUnevenly(column int) bool {
	var previous float64
	uneven := false
	for i, row := range t.sample {
		written, _ := cutUnit(cellOf(row, column))
		value, err := strconv.ParseFloat(strings.Replace(written, ",", ".", 1), 64)
		if err != nil || i > 0 && value < previous {
			return false
		}
		uneven = uneven || i > 0 && value != previous+1
		previous = value
	}
	return uneven && cellOf(t.sample[0], column) != cellOf(t.sample[len(t.sample)/2], column)
}

// next returns the time of the table's row, or false if the row is to be skipped.
func (c *clock) next() (time.Duration, bool) {
	if c.column >= 0 && table.IsMissing(c.table.Cell(c.column)) {
		c.untimed++
		return 0, false
	}
	if c.durations {
		c.lasts = seconds(c.read())
		if c.lasts <= 0 {
			c.table.Failf("expected a duration above zero")
		}
	}
	if c.column < 0 || c.durations {
		start := c.now
		c.now = min(c.now+c.lasts, 2*units.MaxDuration)
		return start, true
	}
	at := c.read()
	switch c.order.place(at) {
	case outOfOrder:
		c.table.Failf("time runs backwards, from %s to %s", c.written, c.table.Cell(c.column))
		return 0, false
	case steppedBack:
		return 0, false
	}
	c.written = c.table.Cell(c.column)
	return seconds(at - c.order.first).Round(time.Microsecond), true
}

// read returns the row's time in seconds.
func (c *clock) read() float64 {
	t := c.table
	cell := t.Cell(c.column)
	if looksLikeStamp(cell) || strings.Contains(cell[1:], "-") {
		if at, ok := c.readStampOrRange(cell); ok {
			return at
		}
	}
	written, suffix := cutUnit(cell)
	if suffix == "" && c.unitColumn >= 0 {
		suffix = t.Cell(c.unitColumn)
	}
	v := t.NumberIn(c.column, written)
	if suffix != "" {
		if timeUnit(suffix) == 0 {
			t.Failf("%q is not a unit of time", suffix)
		}
		return v * timeUnit(suffix)
	}
	if c.unit == 0 {
		c.unit = unixUnit(v)
	}
	switch {
	case c.unit == 0 && c.durations:
		t.Failf("the column %q is how long each row lasts, but has no unit; give time_unit", t.Head[c.column])
	case c.unit == 0:
		t.Failf(`the column %q has no unit; add one to its heading, as in "time_s", or give time_unit`,
			t.Head[c.column])
	case v*c.unit > 1e11 && c.order.rows == 0 && unixUnit(v) > 0:
		t.Failf("%s is a Unix time in %s, not in %s; correct the heading or time_unit", cell, timeName(unixUnit(v)),
			timeName(c.unit))
	}
	return v * c.unit
}

func (c *clock) readStampOrRange(cell string) (float64, bool) {
	if m := matchStamp(cell); m != nil {
		at, err := c.calendar.seconds(m)
		if err != nil {
			c.table.Failf("%v", err)
		}
		return at, true
	}
	if m := timeRange.FindStringSubmatch(cell); m != nil && !c.durations {
		unit := cmp.Or(c.unit, 1)
		start, end := c.table.NumberIn(c.column, m[1])*unit, c.table.NumberIn(c.column, m[2])*unit
		c.lasts = seconds(max(end-start, 0))
		return start, true
	}
	if looksLikeStamp(cell) && (strings.Contains(cell, ":") || !groupedByPoints.MatchString(cell)) {
		c.table.Failf(`%s is %q; expected a number, or a time such as "2024-05-31 13:58:29"`, c.table.Head[c.column],
			cell)
		return 0, true
	}
	return 0, false
}

var groupedByPoints = regexp.MustCompile(`^\d{1,3}(\.\d{3})+(,\d+)?$`)

// eachSpan reads a value from each row, and calls span once it knows how long
// that holds. A row without a value in the column keeps the one before.
func eachSpan[T any](r *reader, t *dataTable, column int, read func() T, span func(T, time.Duration) error) error {
	clock, err := r.newClock(t, column)
	if err != nil {
		return err
	}
	if err := r.checkOneSeries(t, *clock, column); err != nil {
		return err
	}
	var value T
	var since, previous, length, longest time.Duration
	var rows, missing int
	held := false
	for t.Next() {
		rows++
		at, ok := clock.next()
		if !ok {
			continue
		}
		if at > previous {
			length, previous = at-previous, at
			longest = max(longest, length)
		}
		if held && at > since && t.Err() == nil {
			if err := span(value, at-since); err != nil {
				t.Failf("%v", err)
			}
			since = at
		}
		if table.IsMissing(t.Cell(column)) {
			missing++
		} else {
			value, held = read(), true
		}
	}
	if err := cmp.Or(t.Err(), clock.order.report(r)); err != nil {
		return err
	}
	if !held {
		return fmt.Errorf("the trace is empty: no row has a value under %q", t.Head[column])
	}
	if missing > 0 {
		r.warnf("%d of %d rows have no %s, and keep the one before", missing, rows, t.Head[column])
	}
	if clock.untimed > 0 {
		r.warnf("%d of %d rows have no %s, and are skipped", clock.untimed, rows, t.Head[clock.column])
	}
	if !clock.durations && longest > time.Minute && longest/100 > (since-longest)/time.Duration(rows) && rows > 3 {
		r.warnf("the rows stop for %v, and the value before holds throughout", longest)
	}
	if t.isGNetTrack() {
		length = time.Second
	}
	return span(value, previous-since+cmp.Or(clock.lasts, length, time.Second))
}

// clockOrder follows a recording's times, in seconds. A phone's clock may be set
// back a little, and the rows until it has caught up are skipped.
type clockOrder struct {
	first, latest float64
	rows, skipped int
}

type placement int

const (
	inOrder placement = iota
	steppedBack
	outOfOrder
)

func (o *clockOrder) place(at float64) placement {
	const longestStepBack = 5
	if o.rows == 0 {
		o.first, o.latest = at, at
	}
	o.rows++
	switch back := o.latest - at; {
	case back <= 0:
		o.latest = at
		return inOrder
	case back > longestStepBack, at < o.first, at == o.first && back > 1: // more likely another recording
		return outOfOrder
	}
	o.skipped++
	return steppedBack
}

func (o *clockOrder) report(r *reader) error {
	if 3*o.skipped > o.rows {
		return fmt.Errorf("time runs backwards in %d of %d rows; sort them by time", o.skipped, o.rows)
	}
	if o.skipped > 0 {
		r.warnf("the clock steps back, and %d of %d rows are skipped until it has caught up", o.skipped, o.rows)
	}
	return nil
}
