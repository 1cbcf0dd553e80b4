package manifest

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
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
	Language    string   `xml:"lang,attr"`
	FrameRate   string   `xml:"frameRate,attr"`
	PlayoutRate float64  `xml:"maxPlayoutRate,attr"`
	Width       int      `xml:"width,attr"`
	Height      int      `xml:"height,attr"`
	Bandwidth   float64  `xml:"bandwidth,attr"`
	BaseURL     []string `xml:"BaseURL"`

	Essential     []descriptor `xml:"EssentialProperty"`
	Supplemental  []descriptor `xml:"SupplementalProperty"`
	Protection    []descriptor `xml:"ContentProtection"`
	Roles         []descriptor `xml:"Role"`
	Accessibility []descriptor `xml:"Accessibility"`
	Viewpoints    []descriptor `xml:"Viewpoint"`

	Template *addressing   `xml:"SegmentTemplate"`
	List     *addressing   `xml:"SegmentList"`
	Base     *addressing   `xml:"SegmentBase"`
	Sizes    []segmentSize `xml:"SegmentSize"`

	Delay   string `xml:"suggestedPresentationDelay,attr"`
	Latency struct {
		Milliseconds float64 `xml:"target,attr"`
	} `xml:"ServiceDescription>Latency"`

	Periods         []element `xml:"Period"`
	Sets            []element `xml:"AdaptationSet"`
	Representations []element `xml:"Representation"`

	url string
	properties
}

type descriptor struct {
	Scheme string `xml:"schemeIdUri,attr"`
	Value  string `xml:"value,attr"`
}

// properties are what an element's descriptors, or those around it, say.
type properties struct {
	role         string // "" for the main content
	viewpoint    string // a camera or a tile
	dynamicRange string
	declaredMain bool
	trickMode    bool
	switchable   bool // with other adaptation sets
}

func (e element) within(parent *element) *element {
	e.ContentType = cmp.Or(e.ContentType, parent.ContentType)
	e.MimeType = cmp.Or(e.MimeType, parent.MimeType)
	e.Codecs = cmp.Or(e.Codecs, parent.Codecs)
	e.Language = cmp.Or(e.Language, parent.Language)
	e.FrameRate = cmp.Or(e.FrameRate, parent.FrameRate)
	e.PlayoutRate = cmp.Or(e.PlayoutRate, parent.PlayoutRate)
	e.Width = cmp.Or(e.Width, parent.Width)
	e.Height = cmp.Or(e.Height, parent.Height)
	e.Template = e.Template.within(parent.Template)
	e.List = e.List.within(parent.List)
	e.Base = e.Base.within(parent.Base)
	if e.Protection == nil {
		e.Protection = parent.Protection
	}
	e.url = parent.url
	// Several are the same media in several places.
	isRelative := func(base string) bool { return !isAbsolute(strings.TrimSpace(base)) }
	if bases := narrow(e.BaseURL, isRelative); bases != nil {
		e.url = resolve(parent.url, bases[0])
	}
	e.properties = parent.properties
	e.readDescriptors()
	return &e
}

func (e *element) readDescriptors() {
	for _, d := range slices.Concat(e.Essential, e.Supplemental) {
		switch scheme := strings.ToLower(d.Scheme); {
		case strings.Contains(scheme, "trickmode"):
			e.trickMode = true
		case strings.Contains(scheme, "adaptation-set-switching"), strings.Contains(scheme, "adaptationsetswitching"):
			e.switchable = true
		case strings.Contains(scheme, ":srd:"):
			e.viewpoint = d.Value
		case strings.HasSuffix(scheme, "transfercharacteristics"):
			e.dynamicRange = cmp.Or(hdrTransfers[d.Value], e.dynamicRange)
		}
	}
	isMain := func(d descriptor) bool { return strings.EqualFold(d.Value, "main") }
	if slices.ContainsFunc(e.Roles, isMain) {
		e.declaredMain = true
	} else if len(e.Roles) > 0 {
		e.role = e.Roles[0].Value
	}
	for _, d := range e.Accessibility {
		describes := d.Value == "description" || strings.Contains(d.Scheme, "AudioPurposeCS") && d.Value == "1"
		if d.Value == "sign" || describes {
			e.role = cmp.Or(e.role, d.Value)
		}
	}
	if len(e.Viewpoints) > 0 {
		e.viewpoint = e.Viewpoints[0].Value
	}
}

// kind is "video", "audio" or "" for any other track.
func (e *element) kind() string {
	declared, _, _ := strings.Cut(strings.ToLower(cmp.Or(e.ContentType, e.MimeType)), "/")
	codecs := e.Codecs[:min(len(e.Codecs), 200)]
	switch {
	case CodecFamily(codecs) != "":
		return "video"
	case otherCodec.MatchString(codecs):
		return ""
	case declared == "audio" || audioCodec.MatchString(codecs):
		return "audio"
	case declared == "video" || declared == "" && e.Height > 0:
		return "video"
	}
	return ""
}

func (e *element) encoding() encoding { return encodingOf(e.Codecs, e.dynamicRange) }

// frameRate reads a number or a fraction, and is 0 if there is none.
func frameRate(s string) float64 {
	frames, per := 0.0, 1.0
	_, _ = fmt.Sscanf(s[:min(len(s), 50)], "%g/%g", &frames, &per)
	if per <= 0 {
		return 0
	}
	return frames / per
}

func newXMLDecoder(data []byte) *xml.Decoder {
	d := xml.NewDecoder(bytes.NewReader(bytes.TrimSpace(data)))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	d.Strict = false                                                                   // URLs often have a bare &
	return d
}

// checkXML refuses what is no MPD or would take too much memory, and takes none itself.
func checkXML(data []byte) error {
	const mostDepth, mostElements, mostTracks = 50, 2_000_000, 100_000
	d := newXMLDecoder(data)
	var depth, elements, tracks int
	for {
		token, _ := d.RawToken()
		switch token := token.(type) {
		case nil: // the end, or a fault that decoding will report
			return nil
		case xml.EndElement:
			depth--
		case xml.StartElement:
			if elements == 0 && token.Name.Local != "MPD" {
				return unrecognised(data)
			}
			depth++
			elements++
			if name := token.Name.Local; name == "Period" || name == "AdaptationSet" || name == "Representation" {
				tracks++
			}
		}
		if depth > mostDepth || elements > mostElements || tracks > mostTracks {
			return fmt.Errorf("the XML is past the limit of %d elements, %d tracks or a depth of %d",
				mostElements, mostTracks, mostDepth)
		}
	}
}

func decodeMPD(data []byte) (*element, error) {
	if err := checkXML(data); err != nil {
		return nil, err
	}
	d, root := newXMLDecoder(data), &element{}
	if err := d.Decode(root); err != nil {
		line, _ := d.InputPos()
		if number, ok := errors.AsType[*strconv.NumError](err); ok {
			return nil, fmt.Errorf("line %d: %q is not a valid number here", line, number.Num)
		}
		return nil, fmt.Errorf("not a valid MPD: %w", err)
	}
	if len(root.Periods) == 0 {
		return nil, errors.New("expected an <MPD> with at least one <Period>")
	}
	return root.within(&element{}), nil
}

// An adaptationSet is the representations of one kind that a file lists together.
type adaptationSet []*element

// mainTracks returns the video representations of a period's main content, in all
// their encodings, and the first representation of its main audio, or nil.
func (r *reader) mainTracks(period *element) (video []*element, audio *element) {
	var sets []adaptationSet
	var sounds []*element
	for _, written := range period.Sets {
		parent := written.within(period)
		var set adaptationSet
		for _, representation := range written.Representations {
			switch e := representation.within(parent); {
			case e.kind() == "video" && !e.trickMode:
				set = append(set, e)
			case e.kind() == "audio" && r.Options.Audio:
				sounds = append(sounds, e)
			case e.kind() == "audio":
				r.notef(`audio is left out; catalog.audio = "manifest" streams it`)
			default:
				r.Lose(otherTracks)
				r.notef("text, image and trick-mode tracks are left out")
			}
		}
		if set != nil {
			sets = append(sets, set)
		}
	}
	if len(sounds) > 1 {
		r.Lose(otherTracks)
	}
	if sounds != nil {
		audio = narrow(sounds, func(e *element) bool { return e.role == "" })[0]
	}
	if sets == nil {
		return nil, audio
	}
	all := slices.Concat(r.withoutRivals(r.mainContent(sets))...)
	video = narrow(all, func(e *element) bool { return e.PlayoutRate <= 1 })
	if len(video) < len(all) {
		r.notef("text, image and trick-mode tracks are left out")
	}
	return video, audio
}

// mainContent keeps the sets that show what the first with the main role does.
func (r *reader) mainContent(sets []adaptationSet) []adaptationSet {
	candidates := narrow(sets, func(s adaptationSet) bool { return s[0].role == "" })
	first := narrow(candidates, func(s adaptationSet) bool { return s[0].declaredMain })[0][0]
	kept := narrow(sets, func(s adaptationSet) bool {
		language, firstLanguage := s[0].spokenLanguage(), first.spokenLanguage()
		sameLanguage := language == firstLanguage || language == "" || firstLanguage == ""
		return s[0].role == first.role && s[0].viewpoint == first.viewpoint && sameLanguage
	})
	if len(kept) < len(sets) {
		r.notef("video with another role, viewpoint or language than the main one is left out")
	}
	return kept
}

func (e *element) spokenLanguage() string {
	if language := strings.ToLower(e.Language); language != "und" {
		return language
	}
	return ""
}

// withoutRivals drops sets that offer a second ladder like an earlier set's. Packagers
// split one ladder over sets, by resolution or a level in each, but not so that they overlap.
func (r *reader) withoutRivals(sets []adaptationSet) []adaptationSet {
	first := map[encoding]adaptationSet{}
	var kept []adaptationSet
	for _, set := range sets {
		ladder := first[set[0].encoding()]
		if ladder == nil && len(set) > 1 && len(set) <= maxLevels {
			first[set[0].encoding()] = set
		}
		if ladder != nil && len(set) > 1 && !set[0].switchable && !ladder[0].switchable && set.overlaps(ladder) {
			r.warnf("several adaptation sets hold a ladder of the same kind, and only the first is used")
			continue
		}
		kept = append(kept, set)
	}
	return kept
}

// overlaps reports whether two sets share a picture size and a range of bitrates.
func (s adaptationSet) overlaps(other adaptationSet) bool {
	byBandwidth := func(a, b *element) int { return cmp.Compare(a.Bandwidth, b.Bandwidth) }
	below := func(a, b adaptationSet) bool {
		return slices.MaxFunc(a, byBandwidth).Bandwidth < slices.MinFunc(b, byBandwidth).Bandwidth
	}
	sharesSize := slices.ContainsFunc(s, func(a *element) bool {
		return slices.ContainsFunc(other, func(b *element) bool { return a.Height == b.Height })
	})
	return sharesSize && !below(s, other) && !below(other, s)
}
