package requestlog

import (
	"slices"
	"strings"
	"time"

	"dashemu/internal/text"
)

// The usual headings, folded to letters and digits. In each list the earlier wins.
var (
	// fileHeadings name a whole object.
	fileHeadings = strings.Fields(`object objectid objid obj objectkey objectname objname oid cachekey url uri
		requesturl requesturi requestpath csuristem csuri clientrequesturi clientrequestpath reqpath urlpath path
		key keyid filepath filename file fileid resource resourceid lbn lba`)
	// titleHeadings name a video, which partHeadings may cut into objects.
	titleHeadings = strings.Fields(`contentid content itemid item videoid video assetid asset movieid title
		segmentid chunkid blockid block page pageid hash request name id`)
	partHeadings = strings.Fields(`segment segmentid segmentindex segmentnumber seg chunk chunkid level quality
		rendition representation bitrate resolution`)
	rangeHeadings = strings.Fields(`range byterange httprange scrangestart rangestart`)
	// vagueHeadings are common in tables that are no request logs.
	vagueHeadings = strings.Fields(`id name title path file filename key hash block page request item video`)

	sizeHeadings = strings.Fields(`objectsize objsize size filesize contentsize contentlength sccontentlen segmentsize
		chunksize valuesize bytes bodybytessent bytessent sentbytes responsebytes responsesize respsize scbytes
		edgeresponsebytes responsebodysize requestsize reqsize numbytes nbytes totalbytes length len sz`)
	timeHeadings = strings.Fields(`timestamp time ts t datetime unixtime unixtimestamp epoch clocktime realtime
		timelocal timeiso8601 msec edgestarttimestamp eventtime accesstime arrivaltime arrival requested requestedat
		starttime relativeunix reqtime requesttime seconds date`)
	statusHeadings = strings.Fields(`scstatus statuscode httpstatus responsestatus edgeresponsestatus responsecode
		status response`)
	methodHeadings = strings.Fields(`method csmethod httpmethod requestmethod clientrequestmethod`)
)

// Units as they end a folded heading, or stand in an option.
var (
	sizeUnits = map[string]float64{
		"b": 1, "byte": 1, "bytes": 1, "kb": 1e3, "kib": 1 << 10, "mb": 1e6, "mib": 1 << 20, "gb": 1e9, "gib": 1 << 30,
		"bit": 1.0 / 8, "bits": 1.0 / 8,
	}
	timeUnits = map[string]time.Duration{
		"s": time.Second, "sec": time.Second, "secs": time.Second, "seconds": time.Second,
		"ms": time.Millisecond, "millis": time.Millisecond, "milliseconds": time.Millisecond,
		"us": time.Microsecond, "µs": time.Microsecond, "micros": time.Microsecond, "microseconds": time.Microsecond,
		"ns": time.Nanosecond, "nanos": time.Nanosecond, "nanoseconds": time.Nanosecond, "utc": 0,
	}
)

// findColumn returns the column with the best of some headings, which one of the units may follow.
func findColumn[U any](head, headings []string, units map[string]U) int {
	for _, heading := range headings {
		column := slices.IndexFunc(head, func(cell string) bool {
			unit, starts := strings.CutPrefix(text.Fold(cell), heading)
			_, known := units[strings.TrimPrefix(unit, "in")]
			return starts && (unit == "" || known)
		})
		if column != absent {
			return column
		}
	}
	return absent
}

func findPlain(head, headings []string) int { return findColumn[bool](head, headings, nil) }

// unitIn returns the unit that ends a heading: as a word of its own, or straight after a usual heading.
func unitIn[U any](heading string, headings []string, units map[string]U) (unit U) {
	words := strings.FieldsFunc(heading, func(r rune) bool { return text.Fold(string(r)) == "" })
	if len(words) > 1 {
		if unit, ok := units[text.Fold(words[len(words)-1])]; ok {
			return unit
		}
	}
	for _, usual := range headings {
		if rest, starts := strings.CutPrefix(text.Fold(heading), usual); starts {
			if unit, ok := units[strings.TrimPrefix(rest, "in")]; ok {
				return unit
			}
		}
	}
	return unit
}

// objectColumns returns the columns that identify an object, or nil.
func objectColumns(head []string) []int {
	first, others := findPlain(head, fileHeadings), rangeHeadings
	if first == absent {
		first, others = findPlain(head, titleHeadings), partHeadings
	}
	if first == absent {
		first = findPlain(head, []string{"segment", "chunk"})
	}
	if first == absent {
		return nil
	}
	columns := []int{first}
	for i, heading := range head {
		if i != first && slices.Contains(others, text.Fold(heading)) {
			columns = append(columns, i)
		}
	}
	return columns
}
