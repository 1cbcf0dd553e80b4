package trace

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	stampDate  = `(?:(\d{1,4})[-./](\d{1,2})[-./](\d{1,4})[ T_,]+)?`
	stampTime  = `(\d{1,2})[:.](\d{2})[:.](\d{2}(?:[.,]\d+)?)[\s\pZ]*([AaPp][Mm])?`
	stampShift = `\s*(?:Z|(?:UTC|GMT)?([+-])(\d{1,2}):?(\d{2})?)?`
	stampZone  = `\s*[(\[]?([A-Z][A-Za-z_/ ]+)?[)\]]?`
	monthNames = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
)

var (
	stampPattern = regexp.MustCompile(`^` + stampDate + stampTime + stampShift + stampZone + `$`)
	// namedMonth matches "Wed, 05 Apr 2023 …", "Apr 5, 2023 …" and "Wed Apr 5 … 2023".
	namedMonth = regexp.MustCompile(`(?i)^(?:[a-z]{3,9},? +)??(?:(\d{1,2})[ -])?(` + monthNames + `)[a-z]*\.?[ -]+` +
		`(?:(\d{1,2}),? +)?(?:(\d{4}),? +)?(\d+:.*?)(?: (\d{4}))?$`)
)

// zoneHours has the offsets of the zones that a recording may pass between, as summer time begins or ends.
var zoneHours = map[string]float64{
	"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3,
	"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
	"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}

func looksLikeStamp(cell string) bool {
	return strings.Contains(cell, ":") || strings.Count(cell, ".") > 1 && !strings.Contains(cell[1:], "-")
}

// matchStamp returns the parts of a time of day with its date and zone, or nil.
func matchStamp(cell string) []string {
	cell = strings.ReplaceAll(cell, "\u00a0", " ")
	if m := stampPattern.FindStringSubmatch(cell); m != nil {
		return m
	}
	m := namedMonth.FindStringSubmatch(cell)
	if m == nil {
		return nil
	}
	month := strings.Index(monthNames, strings.ToLower(m[2]))/4 + 1
	return stampPattern.FindStringSubmatch(fmt.Sprintf("%s-%d-%s %s", m[4]+m[6], month, m[1]+m[3], m[5]))
}

// A calendar turns a column's dates and times into seconds. Only their differences have meaning.
type calendar struct {
	started bool
	days    [2]time.Time // the last date, read with the day first and the month first
	day     float64
	ofDay   float64 // the last time of day
	zone    string
}

func (c *calendar) seconds(m []string) (float64, error) {
	var n [11]float64
	for i := 1; i < len(n); i++ {
		if m[i] != "" && i != 7 && i != 8 {
			n[i], _ = strconv.ParseFloat(strings.Replace(m[i], ",", ".", 1), 64)
		}
	}
	hour := n[4]
	if m[7] != "" {
		hour = math.Mod(hour, 12)
	}
	if strings.EqualFold(m[7], "pm") {
		hour += 12
	}
	offset := n[9]*3600 + n[10]*60
	if m[8] == "-" {
		offset = -offset
	}
	if zone := m[11]; m[8] == "" {
		hours, known := zoneHours[zone]
		_, wasKnown := zoneHours[c.zone]
		if c.started && zone != c.zone && (!known && zone != "" || !wasKnown && c.zone != "") {
			return 0, fmt.Errorf("the zone changes from %q to %q; write offsets such as +01:00", c.zone, zone)
		}
		c.zone, offset = zone, hours*3600
	}
	ofDay := hour*3600 + n[5]*60 + n[6]
	if m[1] == "" && c.ofDay-ofDay > 23*3600 {
		c.day += 86400
	}
	if len(m[1]) == 4 {
		c.day = float64(date(n[1], n[2], n[3]).Unix())
	} else if days := [2]time.Time{date(n[3], n[2], n[1]), date(n[3], n[1], n[2])}; days != c.days {
		// Only the step matters, so the order of day and month need not be known.
		if c.started && days[0].Sub(c.days[0]) != 24*time.Hour && days[1].Sub(c.days[1]) != 24*time.Hour {
			return 0, fmt.Errorf("the date in %q jumps, and may have the day or the month first; "+
				"write it as year-month-day", m[0])
		}
		c.days = days
		c.day += 86400
	}
	c.started, c.ofDay = true, ofDay
	return c.day + hour*3600 + n[5]*60 + n[6] - offset, nil
}

func date(year, month, day float64) time.Time {
	return time.Date(int(year), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
}
