package requestlog

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"dashemu/internal/table"
)

// DownloadOptions name the fields of a log of downloads whose headings are not the usual ones.
type DownloadOptions struct {
	Options
	SessionColumn   string `key:"session_column" numbered:"true" help:"The column that tells sessions apart. Join several with +"`
	DurationColumn  string `key:"duration_column" numbered:"true" help:"The column of times from a request to its last byte"`
	FirstByteColumn string `key:"first_byte_column" numbered:"true" help:"The column of times from a request to its first byte, or none"`
	RoundTripColumn string `key:"rtt_column" numbered:"true" help:"The column of round trips, or none"`
	DurationUnit    string `key:"duration_unit" oneof:"s ms us ns" help:"The unit of those three, where a heading has none"`
	// By names the column or CMCD key that gives each download its Group.
	By string
}

// A Download is one segment that a viewer's player fetched. What the log does not say is zero.
type Download struct {
	// Session and Group are fit to be shown. Video tells videos apart, but may hold a URL.
	Session, Group, Video string

	At                         time.Duration // of the request, on the log's clock
	Bytes                      int64
	Took, FirstByte, RoundTrip time.Duration
	ReportedKbps               float64 // the player's own estimate of throughput

	BitrateKbps, TopKbps float64
	Length               time.Duration // of the media
	// Startup and Starved are CMCD's su and bs: playback waits for this segment, or has stalled since the last request.
	Startup, Starved bool
	// Buffer is the media that the player held as it asked, if HasCMCD.
	Buffer  time.Duration
	HasCMCD bool
	// Unplayed marks a download that was given up or replaced.
	Unplayed bool
}

var (
	sessionHeadings  = strings.Fields(`session sessionid playbacksessionid viewid playid`)
	clientHeadings   = strings.Fields(`cip clientip remoteaddr client`)
	durationHeadings = strings.Fields(`download downloadtime ttlb timetolastbyte timetaken requesttime responsetime
		transfertime elapsed took fetchtime`)
	endHeadings       = strings.Fields(`arrived endtime finishtime`)
	firstByteHeadings = strings.Fields(`ttfb timetofirstbyte firstbyte timingswait`)
	roundTripHeadings = strings.Fields(`minrtt rtt srtt tcprtt clienttcprtt tcpinfortt roundtrip`)
	// impliedUnits are those of headings that one well-known program writes.
	impliedUnits = map[string]time.Duration{
		"requesttime": time.Second, "tcpinfortt": time.Microsecond, "timingswait": time.Millisecond, "time": time.Millisecond,
	}
	isPrivate = regexp.MustCompile(`(?i)agent|^ua$|addr|\bip\b|_ip|ip$|token|cookie|auth|ur[il]|query|referr?er`)
	// isNoSegment matches the files of a stream that are not its video.
	isNoSegment = regexp.MustCompile(`(?i)\.(mpd|m3u8|vtt|key|js|css|html?|json|ico|png|jpe?g|m4a|aac)(\?|$)|\binit\b[^/?]*(\?|$)|/audio[/_.-]`)
)

// A timeColumn is a column of durations.
type timeColumn struct {
	place int
	unit  time.Duration
}

// A downloadReader knows where in a row each fact about a download is.
type downloadReader struct {
	*Rows
	options                         DownloadOptions
	session                         []int
	client, group, video            int
	bitrate, length, track, result  int
	took, end, firstByte, roundTrip timeColumn
	anonymous                       map[string]string // names for sessions that only an address tells apart
}

// ReadDownloads streams the downloads of video in a log of any format. It returns the count of the rows that it
// could not read, and what was wrong with the first.
func ReadDownloads(path string, options DownloadOptions, each func(*Download) error) (warning string, err error) {
	rows, err := Open(path, options.Options)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	r := downloadReader{Rows: rows, options: options, anonymous: map[string]string{}}
	if err := r.findColumns(); err != nil {
		return "", err
	}
	for rows.Next() {
		if table.IsSummary([]byte(rows.Cell(0))) {
			continue
		}
		d, isVideo, err := r.download()
		if err != nil {
			rows.noteBad(err)
		} else if isVideo {
			if d.Group, err = r.groupOf(); err != nil {
				return "", err
			}
			if err := each(&d); err != nil {
				return "", err
			}
		}
	}
	if rows.BadLines > 0 {
		warning = fmt.Sprintf("passed over %d of its rows; the first is %s", rows.BadLines, rows.firstBad)
	}
	return warning, rows.Err()
}

func (r *downloadReader) findColumns() (err error) {
	plain := func(headings string) int { return first(findPlain(r.head, strings.Fields(headings))) }
	if r.time == absent || r.sizes == nil {
		return fmt.Errorf("expected the columns session, time_s, bytes and download_s, or time_column and size_column to name %s",
			r.choices())
	}
	usual := findPlain(r.head, sessionHeadings)
	if run, client := r.Column("run"), r.Column("client"); usual == nil && run != absent && client != absent {
		usual = make([]int, client+1) // as in emu's own segments.csv, where the point's columns come first
		for i := range usual {
			usual[i] = i
		}
	} else if usual != nil {
		usual = usual[:1]
	}
	if r.session, err = r.named("session_column", r.options.SessionColumn, usual); err != nil {
		return err
	}
	if r.client = first(findPlain(r.head, clientHeadings)); r.Format == "access-log" {
		r.client = r.Column("word1")
	}
	r.video, r.bitrate = plain("video videoid contentid content assetid"), plain("bitratekbps")
	r.length, r.track, r.result = plain("segments segmentdurations"), plain("track"), plain("result")
	r.group = r.Column(r.options.By)
	if _, isKey := cmcdKeys[r.options.By]; r.options.By != "" && r.group == absent && !isKey {
		return fmt.Errorf("--by: %q is not one column of the log; expected %s", r.options.By, r.choices())
	}
	durations := durationHeadings
	if table.Fold(r.head[r.time]) == "starteddatetime" { // a HAR file
		durations = []string{"time"}
	}
	var errs [4]error
	r.took, errs[0] = r.timeColumn("duration_column", r.options.DurationColumn, durations)
	r.end, errs[1] = r.timeColumn("", "", endHeadings)
	r.firstByte, errs[2] = r.timeColumn("first_byte_column", r.options.FirstByteColumn, firstByteHeadings)
	r.roundTrip, errs[3] = r.timeColumn("rtt_column", r.options.RoundTripColumn, roundTripHeadings)
	return cmp.Or(errs[0], errs[2], errs[3])
}

func (r *downloadReader) timeColumn(key, name string, headings []string) (timeColumn, error) {
	usual := slices.DeleteFunc(findColumns(r.head, headings, timeUnits), func(place int) bool { return place == r.time })
	places, err := r.named(key, name, usual)
	if len(places) == 0 {
		return timeColumn{place: absent}, err
	}
	heading := r.head[places[0]]
	unit := cmp.Or(unitIn(heading, headings, timeUnits), timeUnits[r.options.DurationUnit], impliedUnits[table.Fold(heading)])
	if unit == 0 {
		return timeColumn{place: absent}, fmt.Errorf("%s has no unit; add --set duration_unit=s, ms or us", r.name(places[0]))
	}
	return timeColumn{places[0], unit}, nil
}

func (r *downloadReader) duration(c timeColumn) time.Duration {
	t, _ := parseTime(valueAt(r.cells, c.place), c.unit)
	return max(0, time.Duration(t))
}

func (r *downloadReader) download() (d Download, isVideo bool, err error) {
	object, _, ok := r.served()
	cmcd := r.CMCD()
	kind := cmp.Or(cmcd["ot"], r.Cell(r.track))
	if !ok || !slices.Contains([]string{"", "v", "av", "video", "file"}, kind) || kind == "" && isNoSegment.Match(object) {
		return d, false, nil
	}
	number := func(text string) float64 {
		v, _ := parseNumber([]byte(text), false)
		return min(max(0, v), 1e9)
	}
	d = Download{
		Session: r.sessionOf(cmcd["sid"]), Video: cmp.Or(cmcd["cid"], r.Cell(r.video)),
		Took: r.duration(r.took), FirstByte: r.duration(r.firstByte), RoundTrip: r.duration(r.roundTrip),
		ReportedKbps: number(cmcd["mtp"]), BitrateKbps: number(cmp.Or(cmcd["br"], r.Cell(r.bitrate))), TopKbps: number(cmcd["tb"]),
		Length:  time.Duration(1e6 * cmp.Or(number(cmcd["d"]), 1000*min(number(r.Cell(r.length)), 1e6))),
		Startup: cmcd["su"] != "", Starved: cmcd["bs"] != "", HasCMCD: cmcd["bl"] != "",
		Buffer:   time.Duration(1e6 * number(cmcd["bl"])),
		Unplayed: r.track != absent && r.result != absent && r.Cell(r.result) != "kept",
	}
	if d.At, ok = r.Time(); !ok {
		return d, false, fmt.Errorf("%s has no time", r.name(r.time))
	}
	if d.Bytes, ok = r.Bytes(); !ok {
		return d, false, fmt.Errorf("%s has no size", r.name(r.sizes[0].place))
	}
	if r.took.place == absent && r.end.place != absent { // then these are times on the clock
		d.Took, d.FirstByte = max(0, r.duration(r.end)-d.At), max(0, d.FirstByte-d.At)
	}
	if d.Bytes > 0 && d.Took == 0 && d.ReportedKbps == 0 {
		return d, false, errors.New("it has neither the download's duration nor CMCD's mtp; duration_column names the first")
	}
	return d, d.Bytes > 0, nil
}

// sessionOf names the row's session. An address or the like tells sessions apart, but is never their name.
func (r *downloadReader) sessionOf(sid string) string {
	var parts []string
	private := false
	for _, column := range r.session {
		parts, private = append(parts, r.Cell(column)), private || r.isPrivate(column)
	}
	name := strings.Join(parts, " ")
	if r.options.SessionColumn == "" && sid != "" {
		name, private = sid, false
	} else if strings.TrimSpace(name) == "" {
		name, private = r.Cell(r.client), true
	}
	if !private {
		return name
	}
	if r.anonymous[name] == "" {
		r.anonymous[name] = fmt.Sprint("client ", len(r.anonymous)+1)
	}
	return r.anonymous[name]
}

func (r *downloadReader) isPrivate(column int) bool {
	_, notAddress := netip.ParseAddr(r.Cell(column))
	return notAddress == nil || isPrivate.MatchString(r.head[column]) || strings.HasPrefix(r.Cell(column), "Mozilla/")
}

func (r *downloadReader) groupOf() (string, error) {
	switch {
	case r.options.By == "":
		return "", nil
	case r.group == absent:
		return r.CMCD()[r.options.By], nil
	case r.isPrivate(r.group):
		return "", fmt.Errorf("--by: %s may hold addresses, tokens or user agents, which emu writes nowhere", r.name(r.group))
	}
	return r.Cell(r.group), nil
}
