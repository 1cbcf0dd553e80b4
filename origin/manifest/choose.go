package manifest

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"dashemu/internal/text"
)

// videoCodecs are the families of codecs, with their spellings in RFC 6381, in ffprobe and by people.
var videoCodecs = []struct {
	name    string
	pattern *regexp.Regexp
}{
	{"avc", regexp.MustCompile(`(?i)\b(avc|svc|mvc|[hx]\.?264)`)},
	{"hevc", regexp.MustCompile(`(?i)\b(hvc|hev|lhv|lhe|[hx]\.?265)`)},
	{"vvc", regexp.MustCompile(`(?i)\b(vvc|vvi|h\.?266)`)},
	{"vp8", regexp.MustCompile(`(?i)\bvp0?8`)},
	{"vp9", regexp.MustCompile(`(?i)\bvp0?9`)},
	{"av1", regexp.MustCompile(`(?i)\bav0?1`)},
	{"dolby-vision", regexp.MustCompile(`(?i)\b(dvh|dva|dav1|dolby-vision)`)},
	{"mpeg4", regexp.MustCompile(`(?i)\b(mp4v|mpeg4)`)},
	{"mpeg2", regexp.MustCompile(`(?i)\b(mp2v|mpeg2)`)},
}

var (
	audioCodec = regexp.MustCompile(`(?i)\b(mp4a|[ae]c-[34]|opus|vorbis|flac|alac|dts|mh[am]1|mp3|iamf)`)
	otherCodec = regexp.MustCompile(`(?i)\b(wvtt|stpp|ttml|tx3g|m?jpe?g|png)`)
)

// CodecFamily names the video codec in a list of codecs, or is "" if there is none that is known.
func CodecFamily(codecs string) string {
	codecs = codecs[:min(len(codecs), 200)]
	for _, codec := range videoCodecs {
		if codec.pattern.MatchString(codecs) {
			return codec.name
		}
	}
	return ""
}

// CodecNames lists what CodecFamily can return.
func CodecNames() []string {
	var names []string
	for _, codec := range videoCodecs {
		names = append(names, codec.name)
	}
	return names
}

// An encoding is what the levels of one ladder have in common: a player does not switch between two.
type encoding struct {
	codec        string // "" if not known
	dynamicRange string // "" for SDR
}

func (e encoding) String() string {
	if e.dynamicRange == "" {
		return e.codec
	}
	return cmp.Or(e.codec, "video") + " in " + e.dynamicRange
}

// hdrTransfers names the transfer characteristics of ITU-T H.273 that are HDR.
var hdrTransfers = map[string]string{"16": "PQ", "18": "HLG"}

// codecTransfer finds them in the long names of VP9 and AV1.
var codecTransfer = regexp.MustCompile(`\b(?:vp09(?:\.\w+){5}|av01(?:\.\w+){6})\.(\d+)`)

// encodingOf takes a dynamic range of "SDR", "PQ", "HLG" or "".
func encodingOf(codecs, dynamicRange string) encoding {
	e := encoding{codec: CodecFamily(codecs)}
	switch {
	case dynamicRange == "PQ" || dynamicRange == "HLG":
		e.dynamicRange = dynamicRange
	case e.codec == "dolby-vision":
		e.dynamicRange = "PQ"
	case dynamicRange == "":
		if match := codecTransfer.FindStringSubmatch(codecs[:min(len(codecs), 200)]); match != nil {
			e.dynamicRange = hdrTransfers[match[1]]
		}
	}
	return e
}

// bestEncoding picks among the encodings of some levels. It prefers a codec,
// then SDR, then the most levels, and then the first listed.
func bestEncoding(levels []encoding, codec string) encoding {
	counts := map[encoding]int{}
	for _, e := range levels {
		counts[e]++
	}
	rank := func(is bool) int {
		if is {
			return 1
		}
		return 0
	}
	return slices.MaxFunc(levels, func(a, b encoding) int {
		return cmp.Or(
			rank(codec != "" && a.codec == codec)-rank(codec != "" && b.codec == codec),
			rank(a.dynamicRange == "")-rank(b.dynamicRange == ""),
			rank(a.codec != "")-rank(b.codec != ""),
			counts[a]-counts[b],
		)
	})
}

// keepEncoding returns the levels that have the best encoding, or may have, and says what is left out.
func keepEncoding[T any](r *reader, levels []T, of func(T) encoding, codec string) []T {
	encodings := mapSlice(levels, of)
	best := bestEncoding(encodings, codec)
	var kept []T
	var otherCodecs []string
	for i, e := range encodings {
		switch {
		case e.dynamicRange != best.dynamicRange:
			r.notef("levels in %s are left out, since a player keeps to one dynamic range",
				cmp.Or(e.dynamicRange, "SDR"))
		case e.codec == best.codec || e.codec == "":
			kept = append(kept, levels[i])
		case !slices.Contains(otherCodecs, e.codec):
			otherCodecs = append(otherCodecs, e.codec)
		}
	}
	if otherCodecs != nil && r.Options.Codec == "" {
		r.warnf("only the codec with most levels, %s, is used; catalog.codec may choose %s",
			best.codec, text.List(otherCodecs, "or"))
	}
	return kept
}

// checkCodec refuses a choice of codec that no level has.
func (r *reader) checkCodec(levels []encoding) error {
	var present []string
	for _, e := range levels {
		if e.codec != "" && !slices.Contains(present, e.codec) {
			present = append(present, e.codec)
		}
	}
	if r.Options.Codec == "" || present == nil || slices.Contains(present, CodecFamily(r.Options.Codec)) {
		return nil
	}
	return fmt.Errorf("catalog.codec is %q, but it has only %s", r.Options.Codec, text.List(present, "and"))
}

func mapSlice[T, U any](items []T, convert func(T) U) []U {
	out := make([]U, len(items))
	for i, item := range items {
		out[i] = convert(item)
	}
	return out
}

// narrow returns the items that pass, or all of them if none does.
func narrow[T any](items []T, passes func(T) bool) []T {
	if !slices.ContainsFunc(items, passes) {
		return items
	}
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !passes(item) })
}
