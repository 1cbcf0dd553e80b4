package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// A variant is a stream of a master playlist. Its name is its URI.
type variant struct {
	track
	encoding   encoding
	audioGroup string
	playlist   *File // nil if it is not on disk
}

// A rendition is an EXT-X-MEDIA tag.
type rendition struct {
	kind, group, uri string
	isDefault        bool
}

type master struct {
	*reader
	variants   []*variant
	audioOnly  []*variant
	renditions []rendition
}

func (r *reader) readMaster(data []byte) error {
	m := &master{reader: r}
	if err := m.parse(data); err != nil {
		return err
	}
	m.separateAudioOnly()
	if len(m.variants) == 0 {
		return errors.New("it has no variant with video")
	}
	m.keepMainAngle()
	m.mergeRepeats()
	m.keepOneAudioGroupPerLadder()
	encodingOf := func(v *variant) encoding { return v.encoding }
	if err := r.checkCodec(mapSlice(m.variants, encodingOf)); err != nil {
		return err
	}
	m.variants = keepEncoding(r, m.variants, encodingOf, CodecFamily(r.Options.Codec))
	if err := checkLevels(len(m.variants)); err != nil {
		return err
	}
	r.notef("bitrates are the variants' BANDWIDTH, which is a peak and includes audio")
	levels, err := m.readLevels()
	if err != nil {
		return err
	}
	m.noteOtherTracks()
	audio, err := m.readAudio(levels)
	if err != nil {
		return err
	}
	first := levels[0].Level
	if err := r.finish(levels); err != nil {
		return err
	}
	if r.Video.Packaging.FirstListed = max(0, slices.Index(r.Video.Levels, first)); audio == nil {
		return nil
	}
	r.fitAudio(audio, r.Video.Length())
	return r.addAudio(*audio)
}

func (m *master) parse(data []byte) error {
	const mostEntries = 100 * maxLevels
	tag := ""
	for line := range playlistLines(data) {
		switch line.tag {
		case "#EXT-X-STREAM-INF":
			tag = line.value
		case "#EXT-X-MEDIA":
			a := attributesOf(line.value)
			m.renditions = append(m.renditions, rendition{
				kind: a["TYPE"], group: a["GROUP-ID"], uri: a["URI"], isDefault: a["DEFAULT"] == "YES",
			})
		case "":
			v := m.variantOf(line.value, attributesOf(tag))
			if v.Bitrate == 0 {
				return fmt.Errorf("line %d: the variant needs an #EXT-X-STREAM-INF with its BANDWIDTH", line.number)
			}
			m.variants = append(m.variants, v)
			tag = ""
		}
		if len(m.variants)+len(m.renditions) > mostEntries {
			return fmt.Errorf("there are more variants and renditions than the limit of %d", mostEntries)
		}
	}
	return nil
}

func (m *master) variantOf(uri string, attributes map[string]string) *variant {
	v := &variant{audioGroup: attributes["AUDIO"], playlist: localFile(m.dir, uri)}
	v.name, v.codecs = uri, attributes["CODECS"]
	v.average = positiveRate(attributes["AVERAGE-BANDWIDTH"])
	v.Bitrate = cmp.Or(positiveRate(attributes["BANDWIDTH"]), v.average)
	v.Resolution, _ = units.ParseResolution(attributes["RESOLUTION"])
	v.frameRate = frameRate(attributes["FRAME-RATE"])
	v.encoding = encodingOf(v.codecs, strings.ToUpper(attributes["VIDEO-RANGE"]))
	return v
}

// separateAudioOnly moves the variants without video to audioOnly.
func (m *master) separateAudioOnly() {
	const mostAudio = 320 * units.Kbps
	audioURIs := map[string]bool{}
	for _, r := range m.renditions {
		audioURIs[r.uri] = audioURIs[r.uri] || r.kind == "AUDIO"
	}
	lowestVideo := origin.Rate(0) // of the variants that show that they have video
	namesVideoCodec := false
	for _, v := range m.variants {
		if v.encoding.codec != "" || v.Resolution.Height > 0 {
			lowestVideo = min(v.Bitrate, cmp.Or(lowestVideo, v.Bitrate))
		}
		namesVideoCodec = namesVideoCodec || v.encoding.codec != ""
	}
	var video []*variant
	for _, v := range m.variants {
		unlabelled := v.codecs == "" && v.Resolution.Height == 0
		otherMedia := audioCodec.MatchString(v.codecs) || otherCodec.MatchString(v.codecs)
		switch {
		case v.encoding.codec != "":
			video = append(video, v)
		case otherMedia && (v.Resolution.Height == 0 || namesVideoCodec), unlabelled && audioURIs[v.name]:
			m.notef("variants without video are left out")
			m.audioOnly = append(m.audioOnly, v)
		case unlabelled && v.Bitrate <= mostAudio && (v.Bitrate < lowestVideo || namesAudio(v.name)):
			m.warnf("%q is left out as audio only, since it has neither CODECS nor RESOLUTION and only %s kbit/s",
				v.name, text.Number(v.Bitrate.Kbps()))
			m.audioOnly = append(m.audioOnly, v)
		case unlabelled && v.Bitrate < lowestVideo:
			m.warnf("%q is taken for video, though it has neither CODECS nor RESOLUTION; "+
				"remove it if it is audio only", v.name)
			video = append(video, v)
		default:
			video = append(video, v)
		}
	}
	m.variants = video
}

func namesAudio(uri string) bool {
	uri = strings.ToLower(withoutQuery(uri))
	return strings.Contains(uri, "audio") && !strings.Contains(uri, "video")
}

// keepMainAngle drops the variants whose playlist is a rendition of another camera than the default one.
func (m *master) keepMainAngle() {
	hasDefault, others := map[string]bool{}, map[string]string{}
	for _, r := range m.renditions {
		if r.kind == "VIDEO" && r.isDefault {
			hasDefault[r.group] = true
		} else if r.kind == "VIDEO" {
			others[r.uri] = r.group
		}
	}
	kept := narrow(m.variants, func(v *variant) bool {
		group, isOther := others[v.name]
		return !isOther || !hasDefault[group]
	})
	if len(kept) < len(m.variants) {
		m.notef("variants of another camera angle than the default one are left out")
	}
	m.variants = kept
}

// mergeRepeats makes one level of variants that are the same video: under several
// audio groups, or on several hosts. It keeps the lowest BANDWIDTH, and a playlist on disk.
func (m *master) mergeRepeats() {
	type backup struct {
		encoding encoding
		level    origin.Level
	}
	byURI := map[string]*variant{}
	byPath := map[string]*variant{}
	byLevel := map[backup]*variant{}
	var kept []*variant
	for _, v := range m.variants {
		address := path.Clean(withoutQuery(v.name)) + " " + v.Resolution.String()
		same := byURI[v.name]
		// A query may also be all that tells two levels apart.
		if other := byPath[address]; same == nil && other != nil && other.encoding == v.encoding {
			sameFile := v.playlist != nil && other.playlist != nil && *v.playlist == *other.playlist
			if other.audioGroup != v.audioGroup || sameFile {
				same = other
			}
		}
		if same != nil {
			m.notef("a playlist that is listed with several audio groups is one level, at its lowest BANDWIDTH")
		} else if primary := byLevel[backup{v.encoding, v.Level}]; primary != nil {
			same = primary
			m.notef("a variant that repeats another's BANDWIDTH and RESOLUTION is a backup, and no level of its own")
		} else {
			same = v
			kept = append(kept, v)
		}
		byURI[v.name], byPath[address] = same, same
		byLevel[backup{v.encoding, v.Level}] = same
		same.absorb(v)
	}
	m.variants = kept
}

func (v *variant) absorb(repeat *variant) {
	if repeat.Bitrate < v.Bitrate {
		v.Bitrate, v.average = repeat.Bitrate, repeat.average
		v.audioGroup, v.codecs = repeat.audioGroup, repeat.codecs
	}
	if v.playlist == nil && repeat.playlist != nil {
		v.name, v.playlist = repeat.name, repeat.playlist
	}
}

// keepOneAudioGroupPerLadder drops the variants of an audio group that repeats another
// group's ladder, picture for picture, under URIs of its own. The lower bitrates stay.
func (m *master) keepOneAudioGroupPerLadder() {
	type group struct {
		encoding encoding
		audio    string
	}
	heights, total := map[group][]int{}, map[group]origin.Rate{}
	var groups []group
	for _, v := range m.variants {
		g := group{v.encoding, v.audioGroup}
		if heights[g] == nil {
			groups = append(groups, g)
		}
		heights[g] = append(heights[g], v.Resolution.Height)
		total[g] += v.Bitrate
	}
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(total[a], total[b]) })
	seen, repeats := map[string]bool{}, map[group]bool{}
	for _, g := range groups {
		slices.Sort(heights[g])
		ladder := fmt.Sprint(g.encoding, heights[g])
		if seen[ladder] && len(heights[g]) > 1 && heights[g][0] > 0 {
			m.notef("a ladder that is listed with several audio groups is read once, at its lowest BANDWIDTH")
			repeats[g] = true
		}
		seen[ladder] = true
	}
	isRepeat := func(v *variant) bool { return repeats[group{v.encoding, v.audioGroup}] }
	m.variants = slices.DeleteFunc(m.variants, isRepeat)
}

func (m *master) readPlaylistFile(file *File, t *track) error {
	data, err := text.ReadFile(file.Path, maxFile)
	if err == nil && formatOf(data) != "hls" {
		err = text.Unrecognised(data, "playlist", "an HLS media playlist")
	}
	if err == nil {
		err = m.readPlaylist(data, filepath.Dir(file.Path), t, len(m.variants))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", t.name, err)
	}
	return nil
}

// readLevels reads the variants' playlists. One that is missing is cut as another is, or as the options say.
func (m *master) readLevels() ([]track, error) {
	var levels []track
	var times []segment
	for _, v := range m.variants {
		if v.playlist != nil {
			err := m.readPlaylistFile(v.playlist, &v.track)
			if errors.Is(err, errKeyFramesOnly) {
				m.notef("I-frame playlists, which are for trick modes, are left out")
				continue
			}
			if err != nil {
				return nil, err
			}
		}
		if times == nil && v.segments != nil {
			times = timesOf(&v.track)
		}
		levels = append(levels, v.track)
	}
	if levels == nil {
		return nil, errors.New("it has no variant with video")
	}
	if times == nil {
		if m.Options.Segment == 0 || m.Options.Length == 0 {
			return nil, fmt.Errorf("%s: this playlist is not beside the master; "+
				"put it there, or give catalog.segment and catalog.length", levels[0].name)
		}
		var err error
		if times, err = cut(m.Options.Length, m.Options.Segment, len(levels)); err != nil {
			return nil, err
		}
	}
	for i := range levels {
		if levels[i].segments == nil {
			levels[i].segments = slices.Clone(times)
		}
	}
	return levels, nil
}

// readAudio returns the default rendition of the lowest level's audio group, if the options ask for audio and it
// has a playlist of its own. The levels' estimates then leave the audio out, which BANDWIDTH counts.
func (m *master) readAudio(levels []track) (*track, error) {
	lowest := slices.MinFunc(m.variants, func(a, b *variant) int { return cmp.Compare(a.Bitrate, b.Bitrate) })
	inGroup := slices.DeleteFunc(slices.Clone(m.renditions), func(r rendition) bool {
		return r.kind != "AUDIO" || r.group != lowest.audioGroup
	})
	inGroup = narrow(inGroup, func(r rendition) bool { return r.isDefault })
	separate := len(inGroup) > 0 && inGroup[0].uri != ""
	hasAudio := len(inGroup) > 0 || audioCodec.MatchString(lowest.codecs)
	for i := range levels {
		levels[i].packaging.CountsAudio, levels[i].packaging.MuxedAudio = hasAudio, hasAudio && !separate
	}
	if !separate || !m.Options.Audio {
		_, measured := levels[0].measured()
		m.SizesIncludeAudio = hasAudio && (!separate || measured == 0)
		return nil, nil
	}

	uri := inGroup[0].uri
	audio := &track{name: uri, segments: timesOf(&levels[0])}
	for codec := range strings.SplitSeq(lowest.codecs, ",") {
		if audioCodec.MatchString(codec) {
			audio.codecs = strings.TrimSpace(codec)
		}
	}
	if file := localFile(m.dir, uri); file != nil {
		audio.segments = nil
		if err := m.readPlaylistFile(file, audio); err != nil {
			return nil, err
		}
	}
	audio.takeMeanBitrate()
	for _, v := range m.audioOnly {
		if audio.Bitrate == 0 && (v.name == uri || v.audioGroup == lowest.audioGroup) {
			audio.Bitrate, audio.average = v.Bitrate, v.average
		}
	}
	if audio.Bitrate == 0 {
		return nil, fmt.Errorf("nothing gives the bitrate of its audio, %q; "+
			"put that and its segments beside the master, "+
			"or remove catalog.audio, since BANDWIDTH counts the audio already", uri)
	}
	for i := range levels {
		whole := cmp.Or(levels[i].average, levels[i].Bitrate)
		levels[i].audioShare = min(cmp.Or(audio.average, audio.Bitrate), whole/2)
	}
	return audio, nil
}
