package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"dashemu/origin"
)

// A periodReader reads the representations of one period.
type periodReader struct {
	*reader
	*period
	live  bool
	alone bool // the MPD has no other period

	listsMore time.Duration // than the period has time for
}

func (p *periodReader) read() error {
	if err := checkLevels(len(p.videoElements)); err != nil {
		return err
	}
	var levels []track
	for _, e := range p.videoElements {
		t, err := p.track(e)
		if err != nil {
			return err
		}
		levels = append(levels, t)
		if audioCodec.MatchString(e.Codecs[:min(len(e.Codecs), 200)]) {
			p.SizesIncludeAudio, levels[len(levels)-1].packaging.MuxedAudio = true, true
		}
	}
	if p.listsMore > time.Second && p.alone {
		p.warnf("it is declared to last %v, but lists segments for %v more, which do not play",
			p.length.Round(time.Millisecond), p.listsMore.Round(time.Millisecond))
	} else if p.listsMore > 0 {
		p.notef("what segments hold beyond the end of their period does not play")
	}
	p.dropUnwrittenEnd(levels)
	aligned, err := p.align(levels)
	if err != nil {
		return err
	}
	p.levels = aligned
	if p.audioElement == nil {
		return nil
	}
	audio, err := p.track(p.audioElement)
	tracks := []track{audio}
	p.dropUnwrittenEnd(tracks)
	p.audio = &tracks[0]
	return err
}

// dropUnwrittenEnd removes a last segment that exists only by arithmetic: the period
// outlasts the media by a moment, and every track with real sizes lacks just that one.
func (p *periodReader) dropUnwrittenEnd(tracks []track) {
	const moment = 500 * time.Millisecond
	count := len(tracks[0].segments)
	hasSizes := false
	for _, t := range tracks {
		if len(t.segments) != count || count < 2 || p.Options.Length > 0 {
			return
		}
		last, before := t.segments[count-1], t.segments[count-2]
		if last.size > 0 || last.duration > min(moment, before.duration/2) {
			return
		}
		hasSizes = hasSizes || before.size > 0
	}
	if !hasSizes {
		return
	}
	p.notef("the declared length ends %v after the last segment that exists", tracks[0].segments[count-1].duration)
	for i := range tracks {
		tracks[i].segments = tracks[i].segments[:count-1]
	}
}

func (p *periodReader) track(e *element) (track, error) {
	t := track{name: cmp.Or(e.ID, fmt.Sprint(int64(e.Bandwidth))), codecs: e.Codecs, frameRate: frameRate(e.FrameRate)}
	if !(e.Bandwidth >= 1 && e.Bandwidth <= 1e12) {
		return t, fmt.Errorf("the representation %q has no valid bandwidth", t.name)
	}
	t.Bitrate = origin.Rate(e.Bandwidth)
	if min(e.Width, e.Height) > 0 && max(e.Width, e.Height) < 1e5 {
		t.Resolution = origin.Resolution{Width: e.Width, Height: e.Height}
	}
	var err error
	p.noteContainer(e)
	a := cmp.Or(e.List, e.Template)
	switch {
	case a == nil || a.Timeline == nil && a.Duration == 0 && len(a.URLs) != 1:
		err = p.readIndexed(e, &t)
	case p.live && (a.Timeline != nil || e.List != nil):
		p.readInit(e, a, &t)
		err = p.countEntries(len(a.Timeline))
		if err == nil {
			t.segments, err = cut(p.length, a.usualDuration(), len(p.videoElements))
		}
	default:
		p.readInit(e, a, &t)
		err = p.readListed(e, a, &t)
	}
	if err == nil && len(t.segments) == 0 {
		err = errors.New("none of its segments lies within the period; check its presentationTimeOffset")
	}
	if err != nil {
		return t, fmt.Errorf("the representation %q: %w", t.name, err)
	}
	return t, nil
}

func (p *periodReader) readInit(e *element, a *addressing, t *track) {
	if a.InitTemplate != "" {
		address := parseTemplate(a.InitTemplate, e).expand(0, 0)
		p.findInit(t, p.dir, resolve(e.url, address), byteRange{})
		return
	}
	if a.Init == nil && e.Base != nil {
		a = e.Base
	}
	if a.Init != nil && (a.Init.URL != "" || parseRange(a.Init.Range).length > 0) {
		p.findInit(t, p.dir, resolve(e.url, a.Init.URL), parseRange(a.Init.Range))
	}
}

// readListed reads a representation whose segments the MPD lists, or gives a rule for.
func (p *periodReader) readListed(e *element, a *addressing, t *track) error {
	var references []reference
	var listed int
	var err error
	if a.Timeline == nil {
		references, err = p.evenReferences(a)
		listed = max(len(references), len(a.URLs))
	} else {
		references, listed, err = p.timelineReferences(a)
	}
	if err != nil {
		return err
	}
	repeatsToTheEnd := a.Timeline != nil && a.Timeline[len(a.Timeline)-1].R < 0
	if e.List != nil && (len(a.URLs) < listed || len(a.URLs) > listed && !repeatsToTheEnd) {
		return fmt.Errorf("it lists %d segments, but its timing gives %d", len(a.URLs), listed)
	}
	listedMore := p.listsMore
	references, resumed := p.clip(references)
	if repeatsToTheEnd { // then it claims nothing past the end
		p.listsMore = listedMore
	}
	if len(references) == 0 {
		return nil
	}

	t.packaging.Ranges = e.List != nil && a.URLs[0].Range != ""
	media := parseTemplate(a.Media, e)
	locate := func(ref reference) (string, byteRange) {
		if e.List != nil {
			return resolve(e.url, a.URLs[ref.position].Media), parseRange(a.URLs[ref.position].Range)
		}
		return resolve(e.url, media.expand(ref.number, ref.ticks)), byteRange{}
	}
	name := func(ref reference) string { return fmt.Sprint(locate(ref)) }
	if resumed {
		t.resumes = name(references[0])
	}
	t.endsIn = name(references[len(references)-1])

	files := finder{reader: p.reader, dir: p.dir}
	t.segments = make([]segment, len(references))
	for i, ref := range references {
		t.segments[i].duration = ref.duration
		if e.List != nil || !files.gaveUp() {
			t.segments[i].size, t.segments[i].file = files.find(locate(ref))
		}
	}
	if e.Sizes != nil {
		addresses := func(i int) string {
			address, _ := locate(references[i])
			return address
		}
		return p.takeDeclaredSizes(e.Sizes, t, references, listed, addresses)
	}
	if t.packaging.Ranges {
		p.notef("sizes come from its byte ranges")
	} else if slices.ContainsFunc(t.segments, func(s segment) bool { return s.size > 0 }) {
		p.notef("sizes come from the media files beside it")
	}
	return nil
}

// readIndexed reads a representation that is one file, which holds its own index.
func (p *periodReader) readIndexed(e *element, t *track) error {
	base := cmp.Or(e.Base, e.List, e.Template, &addressing{})
	t.packaging.Ranges, t.packaging.Indexed = true, true
	p.readInit(e, base, t)
	// A player fetches the index along with the initialization segment.
	t.initSize += parseRange(base.IndexRange).size()

	const keys = "give catalog.segment (and catalog.length, if the manifest has none)"
	canCut := p.Options.Segment > 0 && p.length > 0
	if file := localFile(p.dir, e.url); file != nil {
		x, err := p.indexOf(file)
		if err == nil {
			return p.takeIndex(x, file, base, t)
		}
		if !canCut {
			return fmt.Errorf("%s: %w; to cut it evenly, %s", e.url, err, keys)
		}
		p.warnf("%s: %v", e.url, err)
	}
	if !canCut {
		return fmt.Errorf("its segments are listed only inside the media file %q; put that beside the manifest, or %s",
			e.url, keys)
	}
	segments, err := cut(p.length, p.Options.Segment, len(p.videoElements))
	t.segments = segments
	return err
}

func (p *periodReader) takeIndex(x *index, file *File, base *addressing, t *track) error {
	references, err := p.indexReferences(x, base)
	if err != nil {
		return err
	}
	references, resumed := p.clip(references)
	for i, ref := range references {
		entry := x.entries[ref.position]
		t.segments = append(t.segments, segment{ref.duration, entry.size(), entry.within(file)})
		if i == 0 && resumed {
			t.resumes = fmt.Sprint(file.Path, entry.offset)
		}
		if i == len(references)-1 {
			t.endsIn = fmt.Sprint(file.Path, entry.offset)
		}
	}
	if x.header > 0 {
		t.init = File{Path: file.Path, Length: x.header}
		t.initSize = byteRange{length: max(x.header, x.entries[0].offset)}.size()
	}
	p.notef("segments come from the index inside each media file")
	return nil
}

// segmentSize is AStream's extension of the MPD.
type segmentSize struct {
	ID    string  `xml:"id,attr"` // the segment's file
	Size  float64 `xml:"size,attr"`
	Scale string  `xml:"scale,attr"`
}

// bitsIn reads a scale such as "Kbits" or "KB". Its prefixes are powers of 1024. It is 0 if unknown.
func bitsIn(scale string) float64 {
	scale = strings.TrimSpace(scale)
	bits := 1.0
	if power := strings.Index("km", strings.ToLower(scale[:min(1, len(scale))])); scale != "" && power >= 0 {
		bits = math.Pow(1024, float64(power+1))
		scale = strings.TrimPrefix(scale[1:], "i")
	}
	switch unit := strings.TrimSuffix(strings.ToLower(scale), "s"); {
	case scale == "B" || unit == "byte":
		return 8 * bits
	case scale == "b" || unit == "bit":
		return bits
	}
	return 0
}

// takeDeclaredSizes sets a track's sizes from SegmentSize entries. If there is not one for each of the
// listed segments, they are matched by the name of the file, or failing that from the first on.
func (p *periodReader) takeDeclaredSizes(
	sizes []segmentSize, t *track, references []reference, listed int, address func(i int) string,
) error {
	p.notef("sizes come from its SegmentSize entries, whose K is 1024")
	byName := map[string]int{}
	for i := 0; i < len(sizes) && len(sizes) != listed; i++ {
		byName[path.Base(sizes[i].ID)] = i
	}
	places := make([]int, len(references))
	named := 0
	for i := range references {
		place, ok := 0, false
		if len(byName) == len(sizes) {
			place, ok = byName[path.Base(address(i))]
		}
		places[i] = len(sizes)
		if ok {
			places[i] = place
			named++
		}
	}
	if len(sizes) > listed {
		p.warnf("some levels have more SegmentSize entries than the %d segments that its length has time for", listed)
	}
	nominal := float64(t.Bitrate.For(t.segments[0].duration))
	for i, place := range places {
		if named == 0 {
			place = references[i].position
		}
		if place >= len(sizes) || sizes[place].Size == 0 {
			continue
		}
		entry := sizes[place]
		unit := bitsIn(entry.Scale)
		bits := entry.Size * unit
		if unit >= 1<<20 && bits > 30*nominal && bits/1024 < 30*nominal {
			p.warnf("some sizes marked %s are about 1024 times too large for their level, and are read as K%s",
				entry.Scale, strings.TrimSpace(entry.Scale)[1:])
			bits /= 1024
		}
		if !(bits >= 1 && bits <= 1e13) {
			return fmt.Errorf("SegmentSize %d is %v %q; expected a size in bits, Kbits, Mbits, bytes, KB or MB",
				place+1, entry.Size, entry.Scale)
		}
		t.segments[i].size = origin.Size(math.Round(bits))
	}
	return nil
}
