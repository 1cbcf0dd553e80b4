package text

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// binaries names binary formats by the bytes at an offset.
var binaries = []struct {
	offset      int
	magic, name string
}{
	{0, "PK\x03\x04", "a ZIP archive or a workbook; unpack it, or save the sheet as CSV"},
	{0, "\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
	{257, "ustar", "a tar archive; unpack it"},
	{0, "\xfd7zXZ\x00", "compressed with xz; unpack it"},
	{4, "1AY&SY", "compressed with bzip2; unpack it"},
	{0, "7z\xbc\xaf", "a 7-Zip archive; unpack it"},
	{0, "Rar!\x1a", "a RAR archive; unpack it"},
	{0, "\xd4\xc3\xb2\xa1", packetCapture},
	{0, "\xa1\xb2\xc3\xd4", packetCapture},
	{0, "\x4d\x3c\xb2\xa1", packetCapture},
	{0, "\x0a\x0d\x0d\x0a", packetCapture},
	{4, "ftyp", media},
	{4, "styp", media},
	{4, "moof", media},
	{0, "\x1a\x45\xdf\xa3", media},
	{0, "PAR1", "a Parquet table; save it as CSV"},
	{0, "\x93NUMPY", "a NumPy array; save it as text"},
	{0, "\x80\x04\x95", "a Python pickle; save its data as text"},
	{0, "\x80\x05\x95", "a Python pickle; save its data as text"},
	{0, "\x89HDF", "an HDF5 file; save its data as text"},
	{0, "MATLAB 5", "a MATLAB file; save its data as text"},
	{0, "SQLite format 3", "an SQLite database; export the table as CSV"},
	{0, "%PDF-", "a PDF document"},
	{0, "\x89PNG", "a picture"},
	{0, "\xff\xd8\xff", "a picture"},
	{0, "\x00\x05\x16\x07", "the metadata that macOS keeps beside a file"},
}

const (
	packetCapture = "a packet capture; export its throughput as CSV"
	media         = "a media file; name the manifest that lists it"
)

var lfsPointer = regexp.MustCompile(`^version https://(git-lfs|hawser)\.github\.com/spec/`)

// CheckNotPointer refuses the stub that stands for a large file in a clone made
// without Git LFS. Decode has done so for all that it returns.
func CheckNotPointer(start []byte) error {
	if lfsPointer.Match(start[:min(len(start), 100)]) {
		return errors.New(`the file is a Git LFS pointer, not the data; fetch that with "git lfs pull"`)
	}
	return nil
}

// knownBinary names the format of a file that is known not to be text.
func knownBinary(raw []byte) error {
	for _, b := range binaries {
		if len(raw) > b.offset && bytes.HasPrefix(raw[b.offset:], []byte(b.magic)) && hasControls(raw) {
			return errors.New("the file is binary, not text: it seems to be " + b.name)
		}
	}
	return nil
}

func hasControls(raw []byte) bool {
	return slices.ContainsFunc(raw[:min(len(raw), 4096)], func(c byte) bool { return c < '\t' })
}

const (
	iperfOutput   = "iperf3's output"
	alphaRTCTrace = "a throughput trace in AlphaRTC's JSON"
)

// These are the names from Identify that readers act on.
const (
	Script = "a script"
	HAR    = "a browser's HTTP archive (HAR)"
)

// IsTraceObject reports whether a file is one of the JSON objects that hold a
// trace, and not the description of a video that it otherwise resembles.
func IsTraceObject(start []byte) bool {
	name := Identify(start)
	return name == iperfOutput || name == alphaRTCTrace
}

// texts names text formats by a pattern near their start. The first match counts.
var texts = []struct {
	pattern *regexp.Regexp
	name    string
}{
	{lfsPointer, "a Git LFS pointer"},
	{regexp.MustCompile(`^(\.\./)*\.git/annex/objects/|^/annex/objects/`), "a git-annex pointer"},
	{regexp.MustCompile(`(?is)^(<[?!].*?>\s*)*<(!doctype html|html|head|body)\b`), "a web page"},
	{regexp.MustCompile(`(?s)^<(.*<)?(\w+:)?MPD\b`), "a DASH manifest"},
	{regexp.MustCompile(`(?s)^<(.*<)?SmoothStreamingMedia\b`), "a Smooth Streaming manifest"},
	{regexp.MustCompile(`^<[?!\w]`), "XML of some other kind"},
	{regexp.MustCompile(`(?m)^#EXTM3U`), "an HLS playlist"},
	{regexp.MustCompile(`(?s)^\{.*"(segment_sizes_bits|segment_duration_ms)"\s*:`), "Sabre's description of a video"},
	{regexp.MustCompile(`(?s)^\[.*"bandwidth_kbps"\s*:`), "a throughput trace in Sabre's JSON"},
	{regexp.MustCompile(`(?s)^\{.*"trace_pattern"\s*:`), alphaRTCTrace},
	{regexp.MustCompile(`(?s)^\{.*"(test_start|connecting_to|remote_host|bits_per_second)"\s*:`), iperfOutput},
	{regexp.MustCompile(`(?s)^\{\s*"start"\s*:.*"intervals"\s*:`), iperfOutput},
	{regexp.MustCompile(`\[ ID\](\[Role\])? +Interval`), iperfOutput},
	{regexp.MustCompile(`^\{\s*"(packets|frames|streams|programs)"\s*:`), "ffprobe's output"},
	{regexp.MustCompile(`(?s)^\{\s*"log"\s*:.*"(creator|entries)"\s*:`), HAR},
	{regexp.MustCompile(`(?s)^\{\s*"cells"\s*:.*"cell_type"`), "a Jupyter notebook"},
	{regexp.MustCompile(`(?s)^\{\s*"format"\s*:\s*\d+\s*,.*"(points|kind)"\s*:`), "a result of emu"},
	{regexp.MustCompile(`(?m)^\s*\[(catalog|access|clients|requests)\]\s*$`), "an experiment file"},
	{regexp.MustCompile(`(?m)^#!/|^(import \w+|from [\w.]+ import |(export |async )*(function|def) \w+ ?\(` +
		`|(export )?(const|let|var) \w+ ?=|\s*(sudo )?(tc (qdisc|class|filter) |sleep [\d.]+s?$))`), Script},
	{regexp.MustCompile(`bytes from .* icmp_seq=`), "ping's output"},
	{regexp.MustCompile(`(?i)^(40[0-9]|50[0-9]):? +[a-z][a-z ]+$`), "a web server's error message"},
}

var (
	firstKeys = regexp.MustCompile(`"([^"\\\n]{1,40})"\s*:`)
	jsonStart = regexp.MustCompile(`^(\{\s*["}]|\[\s*(["{\[\]]|[\d.eE+-]+\s*(,|\]$)))`)
)

// Identify says what a text seems to be, as in "a web page" or "a list of
// sizes", or returns "". The start of a file is enough.
func Identify(data []byte) string {
	start := bytes.TrimSpace(data[:min(len(data), 1<<14)])
	for _, t := range texts {
		if t.pattern.Match(start) {
			return t.name
		}
	}
	if jsonStart.Match(start) {
		return otherJSON(start)
	}
	if areSizes(start) {
		return "a list of sizes"
	}
	return ""
}

// Unrecognised is the error for a file that is in none of a reader's formats.
// kind is what was wanted, such as "trace", and expected lists the formats.
func Unrecognised(data []byte, kind, expected string) error {
	if name := Identify(data); name != "" {
		return fmt.Errorf("not a known kind of %s: it seems to be %s; expected %s", kind, name, expected)
	}
	return fmt.Errorf("not a known kind of %s; expected %s", kind, expected)
}

func otherJSON(start []byte) string {
	var keys []string
	for _, m := range firstKeys.FindAllSubmatch(start, 20) {
		if key := fmt.Sprintf("%q", m[1]); len(keys) < 3 && !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	if keys == nil {
		return "some other JSON"
	}
	return "some other JSON, with keys such as " + List(keys, "and")
}

var sizeWord = regexp.MustCompile(`^[1-9]\d{3,9}$`)

// areSizes reports whether a text has only whole numbers of the size of segments
// in bytes, which do not count upwards as times would.
func areSizes(start []byte) bool {
	words := strings.Fields(string(start))
	if len(words) > 1000 {
		words = words[:1000] // the very last may be cut short
	}
	falls, large := false, 0
	for i, word := range words {
		if !sizeWord.MatchString(word) {
			return false
		}
		if len(word) > 4 {
			large++
		}
		if i > 0 {
			before := words[i-1]
			falls = falls || len(word) < len(before) || len(word) == len(before) && word < before
		}
	}
	return falls && 2*large > len(words)
}

// IsOSMetadata reports whether a file or folder is one that systems and tools
// leave about.
func IsOSMetadata(name string) bool {
	lower := strings.ToLower(name)
	names := []string{
		".ds_store", ".localized", "icon\r", "__macosx", ".appledouble", ".spotlight-v100", ".trashes", ".fseventsd",
		"thumbs.db", "ehthumbs.db", "desktop.ini", "$recycle.bin", "system volume information",
		".directory", ".gitignore", ".gitkeep", ".gitattributes",
	}
	hasPrefix := func(prefix string) bool { return strings.HasPrefix(lower, prefix) }
	return slices.Contains(names, lower) ||
		slices.ContainsFunc([]string{"._", ".nfs", "~$", ".~lock."}, hasPrefix) ||
		strings.HasSuffix(lower, "zone.identifier")
}

var documentName = regexp.MustCompile(
	`(?i)^(read_?me|licen[cs]e|copying|notice|citation|changelog|authors|(md5|sha\d+)sums?)([._-]|$)` +
		`|^(notes?|sources?|makefile)(\.txt)?$|\.(md|markdown|rst|pdf|docx?|png|jpe?g|svg|py|sh|ipynb|toml|bib)$|~$`)

// IsAside reports whether a file in a folder of data is, by its name, not data:
// hidden, left by a system, or a README, a licence, a picture or a script.
func IsAside(name string) bool {
	return strings.HasPrefix(name, ".") || IsOSMetadata(name) || documentName.MatchString(name)
}
