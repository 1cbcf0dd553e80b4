package manifest

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// addressing is a SegmentTemplate, a SegmentList or a SegmentBase.
type addressing struct {
	Timescale    uint32   `xml:"timescale,attr"`
	Duration     float64  `xml:"duration,attr"`
	StartNumber  *int64   `xml:"startNumber,attr"`
	EndNumber    *int64   `xml:"endNumber,attr"`
	Offset       *int64   `xml:"presentationTimeOffset,attr"`
	FirstStart   int64    `xml:"eptDelta,attr"` // of the first segment, from the period's start
	Early        string   `xml:"availabilityTimeOffset,attr"`
	Complete     string   `xml:"availabilityTimeComplete,attr"`
	Media        string   `xml:"media,attr"`
	InitTemplate string   `xml:"initialization,attr"`
	IndexRange   string   `xml:"indexRange,attr"`
	Timeline     []repeat `xml:"SegmentTimeline>S"`
	Init         *struct {
		URL   string `xml:"sourceURL,attr"`
		Range string `xml:"range,attr"`
	} `xml:"Initialization"`
	URLs []struct {
		Media string `xml:"media,attr"`
		Range string `xml:"mediaRange,attr"`
	} `xml:"SegmentURL"`
}

// A repeat is an entry of a timeline: R + 1 segments of the duration D, from the time T.
type repeat struct {
	T *int64 `xml:"t,attr"`
	N *int64 `xml:"n,attr"` // the first one's number
	D int64  `xml:"d,attr"`
	R int64  `xml:"r,attr"`
}

func (a *addressing) within(parent *addressing) *addressing {
	if a == nil || parent == nil {
		return cmp.Or(a, parent)
	}
	m := *a
	m.Timescale = cmp.Or(a.Timescale, parent.Timescale)
	m.Duration = cmp.Or(a.Duration, parent.Duration)
	m.StartNumber = cmp.Or(a.StartNumber, parent.StartNumber)
	m.EndNumber = cmp.Or(a.EndNumber, parent.EndNumber)
	m.Offset = cmp.Or(a.Offset, parent.Offset)
	m.FirstStart = cmp.Or(a.FirstStart, parent.FirstStart)
	m.Early, m.Complete = cmp.Or(a.Early, parent.Early), cmp.Or(a.Complete, parent.Complete)
	m.Media = cmp.Or(a.Media, parent.Media)
	m.InitTemplate = cmp.Or(a.InitTemplate, parent.InitTemplate)
	m.IndexRange = cmp.Or(a.IndexRange, parent.IndexRange)
	m.Init = cmp.Or(a.Init, parent.Init)
	if a.Timeline == nil && a.Duration == 0 {
		m.Timeline = parent.Timeline
	}
	if a.URLs == nil {
		m.URLs = parent.URLs
	}
	return &m
}

func (a *addressing) ticksPerSecond() float64 { return float64(max(a.Timescale, 1)) }

func (a *addressing) time(ticks float64) time.Duration {
	return signedSeconds(ticks / a.ticksPerSecond())
}

func (a *addressing) firstNumber() int64 { return *cmp.Or(a.StartNumber, new(int64(1))) }

// offset is the media's time at the period's start, in ticks.
func (a *addressing) offset() int64 { return *cmp.Or(a.Offset, new(int64(0))) }

var identifier = regexp.MustCompile(`\$(\w*)(?:%0?(\d{1,2})?[diu])?\$(?:%d)?`)

// A template is a URL with its representation's ID and bandwidth filled in, in pieces.
type template []templatePart

type templatePart struct {
	before string
	name   string // "Number", "Time" or "" for nothing
	width  int
}

// parseTemplate also takes AStream's stray "$Number$%d". A URL that is too long to name a file is empty.
func parseTemplate(url string, e *element) template {
	const longest = 4096
	if len(url) > longest || len(e.ID) > longest || len(e.url) > longest {
		return nil
	}
	var parts template
	end := 0
	for _, at := range identifier.FindAllStringSubmatchIndex(url, -1) {
		part := templatePart{before: url[end:at[0]]}
		if at[4] >= 0 {
			part.width, _ = strconv.Atoi(url[at[4]:at[5]])
		}
		switch name := url[at[2]:at[3]]; name {
		case "":
			part.before += "$"
		case "RepresentationID":
			part.before += e.ID
		case "Bandwidth":
			part.before += fmt.Sprintf("%0*d", part.width, int64(e.Bandwidth))
		default:
			part.name = name
		}
		parts = append(parts, part)
		end = at[1]
	}
	return append(parts, templatePart{before: url[end:]})
}

func (t template) expand(number, ticks int64) string {
	var url strings.Builder
	for _, part := range t {
		url.WriteString(part.before)
		switch part.name {
		case "Number":
			fmt.Fprintf(&url, "%0*d", part.width, number)
		case "Time":
			fmt.Fprintf(&url, "%0*d", part.width, ticks)
		}
	}
	return url.String()
}
