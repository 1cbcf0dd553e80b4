package trace

import (
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"

	"dashemu/engine"
	"dashemu/internal/units"
)

var (
	rateSuffix = regexp.MustCompile(`(?i)(?:^|[\s_(\[/-])([kmg]?(?:b|bits?|bytes?))(?:ps|[/_]s|_per_s(?:ec)?)[)\]]?$`)
	// joinedSuffix also takes a unit with no mark before it, as in linkDownKbps. There
	// "Bps" alone could be bits as well as bytes, so it is no unit.
	joinedSuffix = regexp.MustCompile(`(?:[a-zLX\d]([KMG][bB]|[KMG]?(?:[bB]its?|[bB]ytes?))` +
		`|(?:^|[\W_])((?i:[kmg]i?b|[kmg]?i?(?:bits?|bytes?)|b))|(?:put|rate|width)([kmg]b))` +
		`(?i:ps|[/_]s(?:ec(?:ond)?)?|[ _]?per[ _]?s(?:ec(?:ond)?)?)[)\]]?$`)
	iperfBytes = regexp.MustCompile(`^([KMGT])Bytes/sec$`)
)

// markedUnit reads the unit that stands apart at the end of a heading, or returns 0.
// A heading all in one case says nothing by its case, and there "bps" is bits.
func markedUnit(heading string) units.Rate {
	if !strings.ContainsAny(heading, "bB") {
		return 0
	}
	m := rateSuffix.FindStringSubmatch(heading)
	if m == nil {
		return 0
	}
	if heading == strings.ToUpper(heading) || strings.HasSuffix(m[0], "PS") || strings.HasSuffix(m[0], "PS)") {
		m[1] = strings.ToLower(m[1])
	}
	return rateUnit(m[1] + "/s")
}

// headingUnit reads the unit at the end of a heading, however it is joined on, or returns 0.
func headingUnit(heading string) units.Rate {
	if unit := markedUnit(heading); unit > 0 || !strings.ContainsAny(heading, "bB") {
		return unit
	}
	m := joinedSuffix.FindStringSubmatch(heading)
	if m == nil {
		return 0
	}
	if before := strings.ToLower(heading); strings.Contains(before, "kilo") || strings.Contains(before, "mega") ||
		strings.Contains(before, "giga") {
		return 0
	}
	return rateUnit(m[1] + m[2] + m[3] + "/s")
}

// rateUnit reads a unit that stands alone, or returns 0.
func rateUnit(word string) units.Rate {
	word = strings.Trim(word, "()[] ")
	if word == "" || !unicode.IsLetter(rune(word[0])) {
		return 0
	}
	if m := iperfBytes.FindStringSubmatch(word); m != nil { // iperf counts bytes in 1,024s, and bits in 1,000s
		word = m[1] + "iB/s"
	}
	if word == strings.ToUpper(word) && strings.HasSuffix(word, "BPS") {
		word = strings.ToLower(word)
	}
	unit, _ := units.ParseRate("1" + word)
	return unit
}

// givenRateUnit is the unit that rate_unit names, or 0 without that key.
func (r *reader) givenRateUnit() (units.Rate, error) {
	if r.RateUnit == "" {
		return 0, nil
	}
	unit, err := units.ParseRate("1" + r.RateUnit)
	if err != nil || unit <= 0 {
		return 0, fmt.Errorf(`rate_unit is %q; expected a unit such as "Mbps"`, r.RateUnit)
	}
	return unit, nil
}

func unitName(unit units.Rate) string {
	if unit == 8 {
		return "bytes a second"
	}
	if name := unit.String(); !strings.ContainsAny(name[1:], "0123456789") {
		return strings.TrimPrefix(name, "1")
	}
	return "units of " + unit.String()
}

// timeUnit returns the seconds in a unit that stands alone, or 0.
func timeUnit(word string) float64 {
	switch strings.ToLower(strings.Trim(word, "()[] ")) {
	case "min", "mins", "minute", "minutes":
		return 60
	case "s", "sec", "secs", "second", "seconds":
		return 1
	case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds":
		return 1e-3
	case "us", "µs", "μs", "usec", "micros", "microseconds":
		return 1e-6
	case "ns", "nsec", "nanos", "nanoseconds":
		return 1e-9
	}
	return 0
}

// unixUnit returns the unit in which a number is a Unix time of this century, or 0.
func unixUnit(v float64) float64 {
	for unit := 1.0; unit > 1e-10; unit /= 1000 {
		if v*unit > 1e9 && v*unit < 4e9 {
			return unit
		}
	}
	return 0
}

// cutUnit parts a cell such as "4.5 Mbit/s" into its number and what follows.
func cutUnit(cell string) (number, unit string) {
	if cell == "" || cell[len(cell)-1]-'0' <= 9 {
		return cell, ""
	}
	end := strings.LastIndexAny(cell, "0123456789") + 1
	if end == 0 || cell[end:] == "." {
		return cell, ""
	}
	return cell[:end], strings.TrimSpace(cell[end:])
}

var wordPattern = regexp.MustCompile(`\p{Lu}+\b|\p{Lu}?\p{Ll}+|\p{Lu}+`)

// words splits a heading, in snake or camel case, into lower-case words.
func words(heading string) []string {
	found := wordPattern.FindAllString(heading, -1)
	for i := range found {
		found[i] = strings.ToLower(found[i])
	}
	return found
}

func seconds(v float64) time.Duration { return min(engine.Seconds(v), 2*units.MaxDuration) }

func milliseconds(ms float64) time.Duration { return engine.Seconds(ms / 1000) }
