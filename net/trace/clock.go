package trace

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"dashemu/internal/text"
	"dashemu/internal/units"
)

var (
	timeName = regexp.MustCompile(`^(time|timestamp|t|ts|elapsed|elapsedtime|datetime|unixtime|epoch|duration|interval|)(s|sec|secs|seconds?|ms|msec|millis|milliseconds|us|ns|)$`)
	stamp    = regexp.MustCompile(`^(?:(\d{1,4})[-./](\d{1,2})[-./](\d{1,4})[ T_,]+)?(\d{1,2})[:.](\d{2})[:.](\d{2}(?:[.,]\d+)?)\s*([AaPp][Mm])?\s*(?:Z|UTC|([+-])(\d{2}):?(\d{2}))?$`)
)

// A clock gives each row of a table its time from the first.
type clock struct {
	table     *text.Table
	column    int           // or −1
	unit      float64       // seconds; 0 until it is known
	durations bool          // the column says how long each row lasts
	lasts     time.Duration // of the row just read, if that is known

	rows            int
	now             time.Duration
	first, previous float64
	written         string       // the last row's cell
	days            [2]time.Time // its date, read with the day first and the month first
	day             float64
}

func timeUnit(word string) float64 {
	switch {
	case word == "":
		return 0
	case word[0] == 's':
		return 1
	}
	return map[byte]float64{'m': 1e-3, 'u': 1e-6, 'n': 1e-9}[word[0]]
}

func (r *reader) newClock(table *text.Table) (*clock, error) {
	c := &clock{table: table, column: -1, lasts: r.Interval}
	columns := columnsWhere(table.Head, func(h string) bool { return text.Fold(h) != "" && timeName.MatchString(text.Fold(h)) })
	if r.TimeColumn != "" {
		if columns = []int{text.Column(table.Head, r.TimeColumn)}; columns[0] < 0 {
			return nil, fmt.Errorf("there is no column %q for time_column; %s", r.TimeColumn, text.Suggest(r.TimeColumn, table.Head))
		}
	}
	if r.Interval == 0 && len(columns) == 0 {
		// A clock under another name must not pass for no clock.
		if odd := columnsWhere(table.Head, func(h string) bool {
			return strings.Contains(text.Fold(h), "time") || strings.Contains(text.Fold(h), "date")
		}); odd != nil {
			return nil, fmt.Errorf("the column %q may be the time; name it with time_column, or give interval", table.Head[odd[0]])
		}
		c.lasts = time.Second
	}
	switch {
	case c.lasts > 0:
		r.notef("there is no time column, so each row lasts %v; interval changes that", c.lasts)
		return c, nil
	case len(columns) > 1:
		return nil, fmt.Errorf("both %q and %q may be the time; name one with time_column", table.Head[columns[0]], table.Head[columns[1]])
	}
	c.column, c.unit = columns[0], timeUnit(r.TimeUnit)
	if m := timeName.FindStringSubmatch(text.Fold(table.Head[c.column])); m != nil {
		c.unit, c.durations = cmp.Or(c.unit, timeUnit(m[2])), m[1] == "duration" || m[1] == "interval"
	}
	if c.durations {
		r.notef("each row lasts for its %q", table.Head[c.column])
	} else {
		r.notef("a value holds from its %q to the next; of rows with one time, the last counts", table.Head[c.column])
	}
	return c, nil
}

func (c *clock) next() time.Duration {
	c.rows++
	if c.column < 0 || c.durations {
		if c.rows > 1 {
			c.now = min(c.now+c.lasts, 2*units.MaxDuration)
		}
		if c.durations {
			if c.lasts = seconds(c.read()); c.lasts <= 0 {
				c.table.Failf("expected a duration above zero")
			}
		}
		return c.now
	}
	at := c.read()
	if c.rows == 1 {
		c.first = at
	} else if at < c.previous {
		c.table.Failf("time runs backwards, from %s to %s", c.written, c.table.Cell(c.column))
	}
	c.previous, c.written = at, c.table.Cell(c.column)
	return seconds(at - c.first).Round(time.Microsecond)
}

// read returns the row's time in seconds.
func (c *clock) read() float64 {
	cell := c.table.Cell(c.column)
	if strings.Contains(cell, ":") || strings.Count(cell, ".") > 1 {
		if m := stamp.FindStringSubmatch(cell); m != nil {
			return c.readStamp(m)
		}
		c.table.Failf(`%s is %q; expected a number, or a time such as "2024-05-31 13:58:29"`, c.table.Head[c.column], cell)
	}
	v := c.table.Number(c.column)
	for unit := 1.0; c.unit == 0 && unit > 1e-10; unit /= 1000 { // Unix time shows its unit
		if v*unit > 1e9 && v*unit < 4e9 {
			c.unit = unit
		}
	}
	if c.unit == 0 {
		c.table.Failf(`the column %q has no unit; add one to its heading, as in "time_s", or give time_unit`, c.table.Head[c.column])
	}
	return v * c.unit
}

func (c *clock) readStamp(m []string) float64 {
	var n [11]float64
	for i := range n {
		n[i], _ = strconv.ParseFloat(strings.Replace(m[i], ",", ".", 1), 64)
	}
	hour, offset := n[4], n[9]*3600+n[10]*60
	if m[7] != "" {
		if hour = math.Mod(hour, 12); strings.EqualFold(m[7], "pm") {
			hour += 12
		}
	}
	if m[8] == "-" {
		offset = -offset
	}
	date := func(year, month, day float64) time.Time {
		return time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
	}
	if len(m[1]) == 4 {
		c.day = float64(date(n[1], n[2], n[3]).Unix())
	} else if days := [2]time.Time{date(n[3], n[2], n[1]), date(n[3], n[1], n[2])}; days != c.days {
		// Only the step matters, so the order of day and month need not be known.
		if c.rows > 1 && days[0].Sub(c.days[0]) != 24*time.Hour && days[1].Sub(c.days[1]) != 24*time.Hour {
			c.table.Failf("the date in %q jumps, and may have the day or the month first; write it as year-month-day", m[0])
		}
		c.days, c.day = days, c.day+86400
	}
	return c.day + hour*3600 + n[5]*60 + n[6] - offset
}
