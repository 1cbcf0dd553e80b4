package serve

import (
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"dashemu/internal/units"
	"dashemu/origin"
)

// cmcd is a request's Common Media Client Data (CTA-5004): pairs such as bl=2100 and flags such as su.
type cmcd []string

// readCMCD gathers the data from the query argument and from the four headers.
func readCMCD(r *http.Request) cmcd {
	// Players leave some characters unescaped, such as the ";" of version 2. URL.Query would drop the whole argument.
	var lists []string
	for argument := range strings.SplitSeq(r.URL.RawQuery, "&") {
		if list, ok := strings.CutPrefix(argument, "CMCD="); ok {
			unescaped, err := url.QueryUnescape(barePercent.ReplaceAllStringFunc(list, escapePercent))
			if err == nil {
				lists = append(lists, unescaped)
			}
		}
	}
	for _, header := range []string{"CMCD-Object", "CMCD-Request", "CMCD-Session", "CMCD-Status"} {
		lists = append(lists, r.Header.Values(header)...)
	}
	var data cmcd
	for _, list := range lists {
		for list != "" {
			var pair string
			pair, list = cutPair(list)
			if pair = strings.TrimSpace(pair); pair != "" {
				data = append(data, pair)
			}
		}
	}
	return data
}

// barePercent matches each "%", with the two digits that make it an escape if it has them.
var barePercent = regexp.MustCompile(`%([[:xdigit:]]{2})?`)

func escapePercent(match string) string {
	if match == "%" {
		return "%25"
	}
	return match
}

// cutPair cuts at the first comma that is not in a quoted string.
func cutPair(list string) (pair, rest string) {
	quoted := false
	for i := 0; i < len(list); i++ {
		switch {
		case list[i] == '"':
			quoted = !quoted
		case list[i] == '\\' && quoted:
			i++
		case list[i] == ',' && !quoted:
			return list[:i], list[i+1:]
		}
	}
	return list, ""
}

func (c cmcd) String() string { return strings.Join(c, ",") }

func (c cmcd) value(key string) string {
	for _, pair := range c {
		if value, ok := strings.CutPrefix(pair, key+"="); ok {
			return value
		}
	}
	return ""
}

func (c cmcd) sessionID() string { return strings.Trim(c.value("sid"), `"`) }

// forEdge is the data that steering and prefetchers hear of.
func (c cmcd) forEdge() origin.Report {
	throughput, _ := c.number("mtp")
	top, _ := c.number("tb")
	buffer, hasBuffer := c.number("bl")
	return origin.Report{
		Throughput: origin.Rate(throughput) * units.Kbps, TopBitrate: origin.Rate(top) * units.Kbps,
		Buffer: time.Duration(buffer) * time.Millisecond, HasBuffer: hasBuffer,
	}
}

// number is a key's whole number, or 0. Version 2 gives a list such as (2500;v 100;a), of which the first counts.
func (c cmcd) number(key string) (n uint64, found bool) {
	value := strings.TrimPrefix(c.value(key), "(")
	if end := strings.IndexAny(value, "; )"); end >= 0 {
		value = value[:end]
	}
	n, err := strconv.ParseUint(value, 10, 32)
	if err != nil {
		return 0, false
	}
	return n, true
}
