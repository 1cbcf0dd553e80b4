package requestlog

import (
	"bytes"
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/internal/table"
	"dashemu/internal/text"
)

// The usual headings, folded to letters and digits. In each list the earlier wins.
var (
	// fileHeadings name a whole object.
	fileHeadings = strings.Fields(`object objectid objid obj objectkey objectname objname oid cachekey requesturl url
		urloriginal requesturi uri requestpath csuristem csuri clientrequesturi clientrequestpath reqpath urlpath path
		requestline key keyid filepath filename file fileid resource resourceid lbn lba`)
	// titleHeadings name a video, which partHeadings may cut into objects.
	titleHeadings = strings.Fields(`contentid content itemid item videoid video assetid asset movieid title
		segmentid chunkid blockid block page pageid hash request name id segment chunk`)
	partHeadings = strings.Fields(`segment segmentid segmentindex segmentnumber seg chunk chunkid level quality
		rendition representation bitrate resolution`)
	rangeHeadings = strings.Fields(`range byterange httprange csrange rangeheader requestrange scrangestart
		scrangeend rangestart rangeend contentrange senthttpcontentrange`)
	hostHeadings = strings.Fields(`cshost clientrequesthost reqhost requesthost httphost vhost virtualhost xhostheader
		servername authority urldomain domain bucket host`)
	queryHeadings = strings.Fields(`csuriquery querystring querystr urlquery requestquery query args`)
	// vagueHeadings are common in tables that are no request logs.
	vagueHeadings = strings.Fields(`id name title path file filename key hash block page request item video`)

	objectSizeHeadings = strings.Fields(`responsebodysize objectsize objsize size filesize contentsize contentlength
		sccontentlen segmentsize chunksize valuesize`)
	sentHeadings = strings.Fields(`responsebodysize responsebodybytes bodybytessent edgeresponsebodybytes bytessent
		sentbytes responsebytes responsesize respsize scbytes edgeresponsebytes bytesout bytes`)
	otherSizeHeadings = strings.Fields(`requestsize reqsize numbytes nbytes totalbytes length len sz`)
	sizeHeadings      = slices.Concat(objectSizeHeadings, sentHeadings, otherSizeHeadings)

	timeHeadings = strings.Fields(`starteddatetime timestamp time ts t datetime unixtime unixtimestamp epoch clocktime
		realtime timelocal timeiso8601 msec edgestarttimestamp eventtime accesstime arrivaltime arrival requested
		requestedat starttime relativeunix reqtime requesttime seconds date`)
	statusHeadings = strings.Fields(`scstatus responsestatus edgeresponsestatus statuscode httpstatus responsecode
		status response`)
	methodHeadings = strings.Fields(`requestmethod method csmethod httpmethod clientrequestmethod reqmethod verb`)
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

// absent is the place of a column that a log lacks.
const absent = -1

// otherParty matches the nested fields that are not about the client's request or its answer.
var otherParty = regexp.MustCompile(`(?i)(^|\.)_?(initiator|cookies|querystring|postdata|referr?er|user_?agent|` +
	`client|source|geo|upstream|origin|timings|cache|cmcd)\.|request\.(body|header)s?\.?(size|bytes)`)

// findColumns returns the columns that have one of some headings, the best first. One of the units may follow a
// heading. A nested field also goes by the ends of its path, so "request.url" is a "url".
func findColumns[U any](head, headings []string, units map[string]U) []int {
	var found []int
	ranks := map[int]int{}
	for column, path := range head {
		for depth, nested := 0, true; nested; depth++ {
			name := table.Fold(path)
			rank := slices.IndexFunc(headings, func(heading string) bool {
				unit, starts := strings.CutPrefix(name, heading)
				_, known := units[strings.TrimPrefix(unit, "in")]
				return starts && (unit == "" || known)
			})
			if rank != absent {
				if depth == 0 || !otherParty.MatchString(head[column]) {
					found, ranks[column] = append(found, column), rank*longestName+depth
				}
				break
			}
			_, path, nested = strings.Cut(path, ".")
		}
	}
	slices.SortStableFunc(found, func(a, b int) int { return ranks[a] - ranks[b] })
	return found
}

func findPlain(head, headings []string) []int { return findColumns[bool](head, headings, nil) }

func first(columns []int) int { return append(columns, absent)[0] }

func objectColumn(head []string) int {
	return first(findPlain(head, slices.Concat(fileHeadings, titleHeadings)))
}

// unitIn returns the unit that ends a heading: as a word of its own, or straight after a usual heading.
func unitIn[U any](heading string, headings []string, units map[string]U) (unit U) {
	words := strings.FieldsFunc(heading, func(r rune) bool { return table.Fold(string(r)) == "" })
	if len(words) > 1 {
		if unit, ok := units[table.Fold(words[len(words)-1])]; ok {
			return unit
		}
	}
	for _, usual := range headings {
		if rest, starts := strings.CutPrefix(table.Fold(heading), usual); starts {
			if unit, ok := units[strings.TrimPrefix(rest, "in")]; ok {
				return unit
			}
		}
	}
	return unit
}

// columns says where in a row each fact about a request is.
type columns struct {
	head     []string
	cmcdKeys []string

	object         int
	parts          []int // which tell the objects of one file or video apart
	isFile, ranged bool  // whether object is a URL or the like, and whether parts hold its ranges
	host, query    int
	status, method int
	sizes, sent    []sizeColumn // the best first: for a whole object, and for a range of it
	time, date     int
	timeUnit       time.Duration // 0 for dates

	sure            bool // that the file is a request log
	notes, warnings []string
	dates           dates
	joined          []byte
}

type sizeColumn struct {
	place int
	unit  float64 // in bytes
}

func (o Options) namesColumns() bool { return o.ObjectColumn+o.SizeColumn+o.TimeColumn != "" }

// names reports whether a header has the first column that object_column names.
func (o Options) names(head []string) bool {
	name, _, _ := strings.Cut(o.ObjectColumn, "+")
	return name != "" && table.Column(head, name) != absent
}

func (r *Rows) chooseColumns(options Options) error {
	head := r.source.Head
	r.columns = columns{head: head, object: objectColumn(head), host: absent, query: absent, date: absent}
	sizes, clock := findColumns(head, sizeHeadings, sizeUnits), first(findColumns(head, timeHeadings, timeUnits))
	sent := slices.Concat(findColumns(head, sentHeadings, sizeUnits), sizes)
	if r.Format == "columns" && options.ObjectColumn == "" && len(head) == 3 && most(r.sample, r.isTimeIDSize) {
		clock, r.object, sizes, sent = 0, 1, []int{2}, []int{2}
	}
	object, objectErr := r.named("object_column", options.ObjectColumn, nil)
	sizes, sizeErr := r.named("size_column", options.SizeColumn, sizes)
	clocks, timeErr := r.named("time_column", options.TimeColumn, []int{clock})
	if err := cmp.Or(objectErr, sizeErr, timeErr); err != nil {
		return err
	}
	if options.SizeColumn != "" {
		sent = sizes
	}
	if object != nil {
		r.object, r.parts = object[0], object[1:]
		r.ranged = findPlain(r.headings(object), slices.Concat(rangeHeadings, partHeadings)) != nil
	} else if r.object != absent {
		r.findParts()
	}
	r.findOptional(head)
	r.noteObject()
	r.chooseSizes(sizes, sent, options)
	r.chooseTime(first(clocks), options)
	return nil
}

func (c *columns) headings(places []int) (names []string) {
	for _, place := range places {
		names = append(names, c.head[place])
	}
	return names
}

// isTimeIDSize reports whether a row has webcachesim's three columns.
func (r *Rows) isTimeIDSize(row row) bool {
	_, dated := r.dates.parse(cellAt(row.cells, 0))
	_, sized := parseSize(cellAt(row.cells, 2), 1)
	return sized && (dated || isNumber(row.cells[0]))
}

// named returns the columns that a key names, or the usual ones without that key.
func (r *Rows) named(key, names string, usual []int) (columns []int, err error) {
	if names == "" {
		return usual, nil
	}
	if names == "none" && key != "object_column" {
		return nil, nil
	}
	for name := range strings.SplitSeq(names, "+") {
		column := r.Column(name)
		if number, err := strconv.Atoi(strings.TrimSpace(name)); err == nil && number >= 1 && number <= len(r.head) {
			column = number - 1
		}
		if column == absent {
			return nil, fmt.Errorf("%s: %q is not one column of the log; expected %s", key, name, r.choices())
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// plainHeading leaves out of messages the keys of a JSON map that are data, such as addresses.
var plainHeading = regexp.MustCompile(`^(\D{1,60}\d{0,4}){1,2}$`)

func (r *Rows) choices() string {
	if r.source.Headless {
		return fmt.Sprintf("a number from 1 to %d", len(r.head))
	}
	plain := slices.DeleteFunc(slices.Clone(r.head), func(h string) bool { return !plainHeading.MatchString(h) })
	return fmt.Sprintf("%.300s", text.OneLine(text.List(plain, "or")))
}

func (r *Rows) name(column int) string {
	if r.source.Headless || !plainHeading.MatchString(r.head[column]) {
		return fmt.Sprint("column ", column+1)
	}
	return fmt.Sprintf("column %.40q", r.head[column])
}

// findParts tells a column of URLs from one of videos, and joins the latter with its segments and levels.
func (r *Rows) findParts() {
	isURL := func(row row) bool {
		_, _, isRequestLine := cutRequestLine(cellAt(row.cells, r.object))
		return isRequestLine || bytes.HasPrefix(cellAt(row.cells, r.object), []byte("/"))
	}
	heading := r.head[r.object : r.object+1]
	looksLikeURL := r.Format != "ids" && most(r.sample, isURL)
	r.isFile = findPlain(heading, fileHeadings) != nil || looksLikeURL && findPlain(r.head, partHeadings) == nil
	r.sure = !r.source.Headless && r.Format != "ids" && (findPlain(heading, vagueHeadings) == nil ||
		looksLikeURL && findPlain(r.head, statusHeadings) != nil)
	if !r.isFile {
		r.parts = slices.DeleteFunc(findPlain(r.head, partHeadings), func(i int) bool { return i == r.object })
		r.ranged = len(r.parts) > 0
	}
}

// findOptional finds the columns that may first appear late in a log, as JSON's fields do.
func (r *Rows) findOptional(head []string) {
	r.head = head
	r.status, r.method = first(findPlain(head, statusHeadings)), first(findPlain(head, methodHeadings))
	if !r.isFile {
		return
	}
	r.parts, r.query = findPlain(head, rangeHeadings), first(findPlain(head, queryHeadings))
	r.ranged = r.parts != nil
	if r.host == absent {
		r.host = first(slices.DeleteFunc(findPlain(head, hostHeadings), r.holdsClients))
	}
}

// holdsClients reports whether a column called host has the clients' addresses, as in the common log format.
func (r *Rows) holdsClients(column int) bool {
	return findPlain(r.head[column:column+1], []string{"host"}) != nil && slices.ContainsFunc(r.sample, func(row row) bool {
		_, err := netip.ParseAddr(string(cellAt(row.cells, column)))
		return err == nil
	}) && !slices.ContainsFunc(r.head, clientHeading.MatchString)
}

var clientHeading = regexp.MustCompile(`(?i)(remote|client|^c).?(addr|ip)|^ip$`)

func (r *Rows) noteObject() {
	switch {
	case r.Format == "ids":
		r.notes = append(r.notes, "each line is an id")
	case r.Format == "access-log":
		r.notes = append(r.notes, "an object is a request's target, with its host if the line has one")
	case r.object != absent:
		var names []string
		for _, column := range slices.Concat([]int{r.host, r.object, r.query}, r.parts) {
			if column != absent {
				names = append(names, r.name(column))
			}
		}
		r.notes = append(r.notes, "objects are in "+text.List(names, "and"))
	}
}

func (r *Rows) chooseSizes(sizes, sent []int, options Options) {
	withUnits := func(places []int) (columns []sizeColumn) {
		for _, place := range places {
			unit := cmp.Or(sizeUnits[strings.ToLower(options.SizeUnit)], unitIn(r.head[place], sizeHeadings, sizeUnits), 1)
			columns = append(columns, sizeColumn{place, unit})
		}
		return columns
	}
	r.sizes, r.sent = withUnits(sizes), withUnits(sent)
	if sizes == nil || r.Format == "access-log" {
		return
	}
	unit := "bytes"
	if r.sizes[0].unit != 1 {
		unit = "units of " + strconv.FormatFloat(r.sizes[0].unit, 'f', -1, 64) + " bytes"
	}
	r.notes = append(r.notes, fmt.Sprintf("sizes are in %s, in %s", r.name(sizes[0]), unit))
	if sent[0] != sizes[0] {
		r.notes = append(r.notes, "a range's size is the bytes that were sent, in "+r.name(sent[0]))
	}
}

// chooseTime does without times that it cannot read, since most replays need none.
func (r *Rows) chooseTime(column int, options Options) {
	if r.time = column; column == absent {
		return
	}
	readable := func(row row) bool {
		_, ok := r.timeOf(row.cells)
		return ok
	}
	how := "as dates"
	var numbers []float64
	for _, row := range r.sample {
		if v, ok := parseNumber(cellAt(row.cells, column), false); ok {
			numbers = append(numbers, v)
		}
	}
	if 2*len(numbers) >= len(r.sample) {
		slices.Sort(numbers)
		written := cmp.Or(timeUnits[options.TimeUnit], unitIn(r.head[column], timeHeadings, timeUnits))
		r.timeUnit = cmp.Or(written, unixUnit(numbers[len(numbers)/2]))
		how = "in " + strings.TrimPrefix(r.timeUnit.String(), "1")
	} else if !most(r.sample, readable) {
		r.date = first(findPlain(r.head, []string{"date"}))
	}
	if most(r.sample, readable) {
		r.notes = append(r.notes, fmt.Sprintf("times are in %s, %s", r.name(column), how))
		return
	}
	r.warnings = append(r.warnings, fmt.Sprintf(
		"%s has neither numbers nor dates such as 2024-05-31T12:00:00Z, so the log is read without times",
		r.name(column)))
	r.time = absent
}
