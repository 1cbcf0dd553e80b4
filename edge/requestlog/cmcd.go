package requestlog

import (
	"bytes"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"dashemu/internal/table"
)

// cmcdKeys has the keys of CTA-5004, each with the name that CDNs give its column.
var cmcdKeys = map[string]string{
	"br": "encodedbitrate", "bl": "bufferlength", "bs": "bufferstarvation", "cid": "contentid",
	"d": "objectduration", "dl": "deadline", "mtp": "measuredthroughput", "nor": "nextobjectrequest",
	"nrr": "nextrangerequest", "ot": "objecttype", "pr": "playbackrate", "rtp": "requestedmaximumthroughput",
	"sf": "streamingformat", "sid": "sessionid", "st": "streamtype", "su": "startup", "tb": "topbitrate", "v": "version",
}

var (
	cmcdParameter = regexp.MustCompile(`(?:^|[?&])CMCD=([^&#\s]*)`)
	cmcdPair      = regexp.MustCompile(`([a-z][\w.-]*)(?:=("(?:[^"\\]|\\.)*"|[^,]*))?\s*(?:,|$)`)
	// cmcdList matches a header's value wherever it stands, by a key that only CMCD has.
	cmcdList = regexp.MustCompile(`^(?:[a-z][\w.-]*(?:=[^,\s]*)?,)*(?:bl|br|mtp|ot|rtp|sid|cid)=[^\s&;]*$`)
)

// CMCD returns the row's Common Media Client Data (CTA-5004) by key, or nil. They may stand in a query, in the
// columns of their headers, or in columns of their own such as sid or cmcd_br. A flag that is set is "true".
func (r *Rows) CMCD() map[string]string {
	for _, heading := range r.head[len(r.cmcdKeys):] {
		r.cmcdKeys = append(r.cmcdKeys, cmcdKeyOf(heading))
	}
	data := map[string]string{}
	for i, cell := range r.cells {
		switch key := r.cmcdKeys[i]; {
		case table.IsMissing(string(cell)):
		case key == "bs" || key == "su":
			if !slices.Contains([]string{"0", "false"}, strings.ToLower(string(cell))) {
				data[key] = "true"
			}
		case key != "" && key != "*":
			data[key] = string(cell)
		case bytes.Contains(cell, []byte("CMCD=")):
			if m := cmcdParameter.FindSubmatch(cell); m != nil && !isReferrer.MatchString(r.head[i]) {
				addCMCD(data, string(m[1]))
			}
		case key == "*", r.Format == "access-log" && bytes.IndexByte(cell, '=') > 0 && cmcdList.Match(cell):
			addCMCD(data, string(cell))
		}
	}
	if len(data) == 0 {
		return nil
	}
	return data
}

var isReferrer = regexp.MustCompile(`(?i)referr?er|initiator`)

// cmcdKeyOf returns the key that a column holds, "*" if it holds a list of them, or "".
func cmcdKeyOf(heading string) string {
	name := table.Fold(heading)
	_, after, marked := strings.Cut(name, "cmcd")
	if marked {
		name = after
	}
	for key, long := range cmcdKeys {
		if name == key || marked && name == long {
			return key
		}
	}
	if marked {
		return "*"
	}
	return ""
}

var escapedQuotes = strings.NewReplacer(`\x22`, `"`, `=\"`, `="`, `\",`, `",`)

func addCMCD(data map[string]string, list string) {
	for range 2 { // some logs encode the query once more
		if plain, err := url.PathUnescape(list); err == nil && !strings.Contains(list, `="`) {
			list = plain
		}
	}
	if !strings.Contains(list, `="`) { // as nginx and Apache write a header's quotes
		list = strings.TrimSuffix(escapedQuotes.Replace(list+","), ",")
	}
	for _, pair := range cmcdPair.FindAllStringSubmatch(list, 100) {
		switch key, value := pair[1], strings.TrimSpace(pair[2]); {
		case value == "" || value == "?1":
			data[key] = "true"
		case len(value) > 1 && value[0] == '"':
			data[key] = strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(value[1 : len(value)-1])
		case value != "?0":
			data[key] = value
		}
	}
}

// appendWithoutCMCD appends a query after a ?, without the parameter CMCD, which is no part of a cache's key.
func appendWithoutCMCD(id, query []byte) []byte {
	mark := byte('?')
	for parameter := range bytes.SplitSeq(query, []byte("&")) {
		if len(parameter) > 0 && !bytes.HasPrefix(parameter, []byte("CMCD=")) {
			id, mark = append(append(id, mark), parameter...), '&'
		}
	}
	return id
}
