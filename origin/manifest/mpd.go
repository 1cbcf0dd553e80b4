package manifest

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/origin"
)

// An element is an MPD, a Period, an AdaptationSet or a Representation. Each
// inherits what it does not say from the one around it. Names have no
// namespace, which packagers spell in several ways.
type element struct {
	XMLName     xml.Name
	ID          string   `xml:"id,attr"`
	Type        string   `xml:"type,attr"`
	Total       string   `xml:"mediaPresentationDuration,attr"`
	Start       string   `xml:"start,attr"`
	Duration    string   `xml:"duration,attr"`
	ContentType string   `xml:"contentType,attr"`
	MimeType    string   `xml:"mimeType,attr"`
	Codecs      string   `xml:"codecs,attr"`
	FrameRate   string   `xml:"frameRate,attr"`
	Width       int      `xml:"width,attr"`
	Height      int      `xml:"height,attr"`
	Bandwidth   int64    `xml:"bandwidth,attr"`
	BaseURL     []string `xml:"BaseURL"`

	Essential []struct {
		Scheme string `xml:"schemeIdUri,attr"`
	} `xml:"EssentialProperty"`
	Template *addressing   `xml:"SegmentTemplate"`
	List     *addressing   `xml:"SegmentList"`
	Base     *addressing   `xml:"SegmentBase"`
	Sizes    []segmentSize `xml:"SegmentSize"`

	Periods         []element `xml:"Period"`
	Sets            []element `xml:"AdaptationSet"`
	Representations []element `xml:"Representation"`

	url string
}

func (e element) within(parent *element) *element {
	e.ContentType, e.MimeType = cmp.Or(e.ContentType, parent.ContentType), cmp.Or(e.MimeType, parent.MimeType)
	e.Codecs, e.FrameRate = cmp.Or(e.Codecs, parent.Codecs), cmp.Or(e.FrameRate, parent.FrameRate)
	e.Width, e.Height = cmp.Or(e.Width, parent.Width), cmp.Or(e.Height, parent.Height)
	e.Template, e.List, e.Base = e.Template.within(parent.Template), e.List.within(parent.List), e.Base.within(parent.Base)
	e.Essential = slices.Concat(e.Essential, parent.Essential)
	if e.url = parent.url; len(e.BaseURL) > 0 {
		e.url = resolve(parent.url, e.BaseURL[0])
	}
	return &e
}

var (
	videoCodec = regexp.MustCompile(`(?i)\b(avc|hvc|hev|dvh|dva|vp0?[89]|av01|vvc|vvi|mp4v|svc|mvc)`)
	otherCodec = regexp.MustCompile(`(?i)^\s*(mp4a|[ae]c-[34]|opus|vorbis|flac|dts|wvtt|stpp|ttml|jpeg|png)`)
)

// family is the kind of video codec, "video" if that is unknown, or "" for a
// track that is not video.
func (e *element) family() string {
	for _, property := range e.Essential {
		if strings.Contains(property.Scheme, "trickmode") {
			return ""
		}
	}
	kind, _, _ := strings.Cut(strings.ToLower(cmp.Or(e.ContentType, e.MimeType)), "/")
	if codec := strings.ToLower(videoCodec.FindString(e.Codecs)); codec != "" {
		return strings.Replace(codec, "hev", "hvc", 1)
	}
	if otherCodec.MatchString(e.Codecs) || kind != "video" && (kind != "" || e.Height == 0) {
		return ""
	}
	return "video"
}

var isoDuration = regexp.MustCompile(`^P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.,]+)S)?)?$`)

// parseISO reads a duration such as PT9M56.46S. An empty one is 0.
func parseISO(s string) (time.Duration, error) {
	if s = strings.TrimSpace(s); s == "" {
		return 0, nil
	}
	m, seconds := isoDuration.FindStringSubmatch(s), 0.0
	for i, unit := range []float64{86400, 3600, 60, 1} {
		if m != nil && m[i+1] != "" {
			v, err := strconv.ParseFloat(strings.Replace(m[i+1], ",", ".", 1), 64)
			if seconds += v * unit; err != nil {
				m = nil
			}
		}
	}
	if m == nil || seconds > units.MaxDuration.Seconds() {
		return 0, fmt.Errorf(`%q is not a duration of under a year, such as "PT9M56.46S"`, s)
	}
	return engine.Seconds(seconds), nil
}

func decodeMPD(data []byte) (*element, error) {
	const mostDepth, mostElements = 50, 2_000_000
	newDecoder := func() *xml.Decoder {
		d := xml.NewDecoder(bytes.NewReader(bytes.TrimSpace(data)))
		d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
		return d
	}
	// A first pass takes no memory, and refuses what would take too much.
	for d, depth, elements, large := newDecoder(), 0, 0, 0; ; {
		token, err := d.RawToken()
		if err != nil {
			break
		}
		if start, ok := token.(xml.StartElement); ok {
			if depth, elements = depth+1, elements+1; slices.Contains([]string{"Period", "AdaptationSet", "Representation"}, start.Name.Local) {
				large++
			}
		} else if _, ok := token.(xml.EndElement); ok {
			depth--
		}
		if depth > mostDepth || elements > mostElements || large > mostElements/20 {
			return nil, fmt.Errorf("the XML is past the limit of %d elements, %d tracks or a depth of %d", mostElements, mostElements/20, mostDepth)
		}
	}
	d, root := newDecoder(), &element{}
	if err := d.Decode(root); err != nil {
		line, _ := d.InputPos()
		if number, ok := errors.AsType[*strconv.NumError](err); ok {
			return nil, fmt.Errorf("line %d: %q is not a valid number here", line, number.Num)
		}
		return nil, fmt.Errorf("not a valid MPD: %w", err)
	}
	if root.XMLName.Local != "MPD" || len(root.Periods) == 0 {
		return nil, errors.New("expected an <MPD> with at least one <Period>")
	}
	return root.within(&element{}), nil
}

// periodLengths works out each period's length, or 0 where nothing says it.
func periodLengths(mpd *element) ([]time.Duration, error) {
	n := len(mpd.Periods)
	starts, lengths := make([]time.Duration, n+1), make([]time.Duration, n)
	var err error
	if starts[n], err = parseISO(mpd.Total); err != nil {
		return nil, err
	}
	for i, p := range mpd.Periods {
		var errStart error
		starts[i], errStart = parseISO(p.Start)
		if lengths[i], err = parseISO(p.Duration); err != nil || errStart != nil {
			return nil, cmp.Or(err, errStart)
		}
		if p.Start == "" && i > 0 {
			starts[i] = starts[i-1] + lengths[i-1]
		}
	}
	for i := range lengths {
		lengths[i] = cmp.Or(lengths[i], max(0, starts[i+1]-starts[i]))
	}
	return lengths, nil
}

func (m *Manifest) readMPD(data []byte, dir string, options Options) error {
	mpd, err := decodeMPD(data)
	if err != nil {
		return err
	}
	lengths, err := periodLengths(mpd)
	if err != nil {
		return err
	}
	first, end, live := 0, len(mpd.Periods), mpd.Type == "dynamic"
	if live && options.Length == 0 {
		return errors.New("it is a live stream, which has no length; give catalog.length to play that much of it")
	}
	if options.Period != nil && *options.Period >= end {
		return fmt.Errorf("catalog.period is %d, but its periods are 0 to %d", *options.Period, end-1)
	}
	if options.Period != nil {
		first, end = *options.Period, *options.Period+1
	} else if live {
		first = end - 1
	}
	var periods [][]rung
	sizes := 0
	for i := first; i < end; i++ {
		t := track{Manifest: m, dir: dir, length: lengths[i], segment: options.Segment, live: live}
		if live || t.length == 0 && end-first == 1 {
			t.length = options.Length
		}
		rungs, err := t.rungs(mpd.Periods[i].within(mpd))
		if err != nil {
			return fmt.Errorf("period %d: %w", i, err)
		}
		if rungs == nil {
			m.warnf("period %d is left out, since it has no video here", i)
		} else if periods, sizes = append(periods, rungs), sizes+len(rungs)*len(rungs[0].durations); sizes > maxSizes {
			return errTooLong
		}
	}
	if periods == nil {
		return errors.New("it has no video track")
	}
	return m.join(periods)
}

func (t *track) rungs(period *element) ([]rung, error) {
	var chosen []*element
	for _, set := range period.Sets {
		for _, representation := range set.Representations {
			switch r := representation.within(set.within(period)); {
			case r.family() == "":
				t.notef("audio, text, image and trick-mode tracks are left out")
			case len(chosen) > 0 && r.family() != chosen[0].family():
				t.warnf("only the first codec, %s, is used", chosen[0].Codecs)
			default:
				chosen = append(chosen, r)
			}
		}
	}
	t.levels = len(chosen)
	if err := checkLevels(t.levels); err != nil {
		return nil, err
	}
	var rungs []rung
	for _, e := range chosen {
		r := rung{name: cmp.Or(e.ID, fmt.Sprint(e.Bandwidth)), Level: origin.Level{Bitrate: origin.Rate(e.Bandwidth)}}
		if e.Bandwidth <= 0 || e.Bandwidth > 1e12 {
			return nil, fmt.Errorf("the representation %q has no valid bandwidth", r.name)
		}
		if min(e.Width, e.Height) > 0 && max(e.Width, e.Height) < 1e5 {
			r.Resolution = origin.Resolution{Width: e.Width, Height: e.Height}
		}
		frames, per := 0.0, 1.0
		if _, _ = fmt.Sscanf(e.FrameRate, "%g/%g", &frames, &per); per > 0 {
			r.frameRate = frames / per
		}
		if err := t.segments(e, &r); err != nil {
			return nil, fmt.Errorf("the representation %q: %w", r.name, err)
		}
		rungs = append(rungs, r)
	}
	if rungs == nil {
		return nil, nil
	}
	return t.align(rungs)
}

// join plays periods one after another, on the ladder that has the most time.
// Where a period's differs, each level gets its highest that is no higher.
func (m *Manifest) join(periods [][]rung) error {
	ladderOf := func(rungs []rung) (key string) {
		for _, r := range rungs {
			key += r.Bitrate.String()
		}
		return key
	}
	times, segments := map[string]float64{}, 0
	for _, rungs := range periods {
		for _, d := range rungs[0].durations {
			times[ladderOf(rungs)], segments = times[ladderOf(rungs)]+d.Seconds(), segments+1
		}
	}
	joined := slices.Clone(slices.MaxFunc(periods, func(a, b []rung) int { return cmp.Compare(times[ladderOf(a)], times[ladderOf(b)]) }))
	if tooLong(segments, len(joined)) {
		return errTooLong
	}
	if len(times) > 1 {
		m.warnf("the ladder changes between periods, so the one with most time is used, and other periods give the sizes of their nearest level below; catalog.period picks one period")
	} else if len(periods) > 1 {
		m.notef("%d periods play one after another", len(periods))
	}
	for k := range joined {
		joined[k].durations, joined[k].sizes = nil, nil
		for _, rungs := range periods {
			source := len(rungs) - 1
			for source > 0 && rungs[source].Bitrate > joined[k].Bitrate {
				source--
			}
			joined[k].durations, joined[k].sizes = append(joined[k].durations, rungs[source].durations...), append(joined[k].sizes, rungs[source].sizes...)
		}
	}
	return m.build(joined)
}
