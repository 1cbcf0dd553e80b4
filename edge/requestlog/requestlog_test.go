package requestlog

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/klauspost/compress/zstd"

	"dashemu/internal/table"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
)

func read(from io.Reader, options Options) (*Log, error) {
	rows, err := open(from, options)
	if err != nil {
		return nil, err
	}
	return scan(rows, options)
}

// listing writes each request as seconds:object:bytes.
func listing(t testing.TB, l *Log) string {
	t.Helper()
	var all []string
	testenv.Must(t, l.Replay(func(block []Request) error {
		for _, r := range block {
			all = append(all, fmt.Sprintf("%v:%d:%v", r.At.Seconds(), r.Object, r.Size.Bytes()))
		}
		return nil
	}))
	return strings.Join(all, " ")
}

const (
	plain  = "time,object,size\n10,a,300\n11,b,2000\n13,a,300\n"
	whole  = "0:0:300 1:1:2000 3:0:300"
	bare   = "0:0:1 1:1:1 2:0:1" // without sizes or times
	access = `h - - [31/Dec/2024:23:59:59 +0000] "GET /a HTTP/1.1" 200 300 "-" "x [y] \"z\""
h - - [01/Jan/2025:00:00:00 +0000] "POST /a HTTP/1.1" 200 9
::1 - bob [01/Jan/2025:01:00:00 +0100] "GET /b c HTTP/2.0" 206 2000
h - - [01/Jan/2025:00:00:01 +0000] "GET /a HTTP/1.1" 304 -
h - - [01/Jan/2025:00:00:01 +0000] "\x16\x03" 400 157
h - - [01/Jan/2025:00:00:02 +0000] "GET /a HTTP/1.0" 200 300
`
)

func gzipped(s string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(s))
	_ = w.Close()
	return out.String()
}

func zstdPacked(s string) string {
	w, _ := zstd.NewWriter(nil)
	return string(w.EncodeAll([]byte(s), nil))
}

func inUTF16(s string) string {
	out := []byte("\xff\xfe")
	for _, unit := range utf16.Encode([]rune(s)) {
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

var readable = []struct {
	text    string
	options Options
	want    string
}{
	{text: plain, want: whole},
	{text: gzipped(plain[:26]) + gzipped(plain[26:]), want: whole},
	{text: zstdPacked(access), want: whole},
	{text: inUTF16(strings.ReplaceAll(plain, "\n", "\r\n")), want: whole},
	{text: "\ufeff" + strings.ReplaceAll(plain, "\n", "\r"), want: whole},
	{text: "Edge 7, by object\n\n" + strings.ReplaceAll(plain, ",", ";") + ";;\ntime;object;size", want: whole},
	{text: "# time, object, size, next\n10,a,300,2\n11,b,2000,-1\n13,a,300,-1\n", want: whole},
	{text: "# time,id,size\n10 a 300\n11 b 2000\n13 a 300\n", want: whole},
	{text: "10 7 300\n11\t007  2000\n 13 7 300\n", want: whole},
	{text: "10,a,300\n11,b,2000\n13,a,300", want: whole},
	{text: "id,URL,Size (kB),Time [ms]\n1,\"/a,b\",0.3,500\n2,/a,2,1500\n3,\"/a,b\",0.3,3500\n", want: whole},
	{text: "ts;key;bytes\n0,5;a;300\n1,5;b;2.000\n3,5;a;300,0\n", want: whole},
	{text: "timestamp|obj_id|obj_size\n1700000000000|a|300\n1700000001000|b|2kB\n1700000003000|a|300\n", want: whole},
	{text: "time,url,bytes\n2025-01-01T00:00:00Z,a,300\n2025-01-01T01:00:01+01:00,b,\"2,000\"\n" +
		"2025-01-01 00:00:03,a,300\n", want: whole},
	{text: "#Version: 1.0\n#Fields: date time sc-bytes cs-method cs-uri-stem sc-status\n" +
		"2025-01-01\t23:59:59\t300\tGET\t/a\t200\n2025-01-02\t00:00:00\t2000\tGET\t/b\t206\n" +
		"2025-01-02\t00:00:00\t70\tGET\t/c\t404\n2025-01-02\t00:00:00\t70\tHEAD\t/a\t200\n" +
		"2025-01-02\t00:00:02\t300\tGET\t/a\t200\n", want: whole},
	{text: "time,video,segment,level,bytes\n0,1,11,0,300\n1,11,1,0,2000\n3,1,11,0,300\n", want: whole},
	{text: access, want: whole},
	{text: `a.org:443 h - - [01/Jan/2025:00:00:00 +0000] "GET /a HTTP/1.1" 200 5
b.org:443 h - - [01/Jan/2025:00:00:00 +0000] "GET /a HTTP/1.1" 200 5`, want: "0:0:5 0:1:5"},
	{text: "7\n9\n7\n", want: bare},
	{text: "object\nintro\nnews\nintro\n", want: bare},
	{text: "video\nnews\nvideo\n", want: bare},
	{text: "The Long Walk, part 1\nthe news\nThe Long Walk, part 1\n", options: Options{Format: "ids"}, want: bare},
	{text: "1 a\n1 b\n1 a\n", options: Options{Format: "ids"}, want: bare},
	{text: "/a?token=1\n/b\n/a?token=2\n", options: Options{IgnoreQuery: true}, want: bare},
	{text: plain, options: Options{SizeColumn: "none", TimeColumn: "none"}, want: bare},
	{text: "wann,was,wieviel\n10,a,300\n11,b,2000\n13,a,300\n", want: whole,
		options: Options{ObjectColumn: "was", SizeColumn: "3", TimeColumn: "Wann"}},
	{text: "x,0.3,a,1000\nx,2,b,2000\ny,0.3,a,4000\n", want: whole,
		options: Options{ObjectColumn: "3", SizeColumn: "2", TimeColumn: "4", SizeUnit: "kB", TimeUnit: "ms"}},
	{text: "time,id,size\n10,a,1\n12,b,1\n11,a,1\n13,b,1\n", want: "0:0:1 2:1:1 2:0:1 3:1:1"},
}

func TestLogsAreRecognisedByContent(t *testing.T) {
	for _, c := range readable {
		log, err := read(strings.NewReader(c.text), c.options)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if got := listing(t, log); got != c.want || log.BadLines > 0 {
			t.Errorf("%q: got %s with %v, want %s", c.text, got, log.Warnings, c.want)
		}
	}
}

func TestWhatIsLeftOutOrDoubtfulIsReported(t *testing.T) {
	for text, want := range map[string]string{
		plain + "14,c,lots\n15,,3\n16,a,300,9\n":                `3 bad lines, the first at line 5: column "size" has no size`,
		plain + "soon,c,5\n":                                    `1 bad line, the first at line 5: column "time" has no time`,
		plain + "14,c,-5\n":                                     `line 5: column "size" has no size`,
		plain + strings.Repeat("x", 3*table.LongestLine) + "\n": "line 5: the line is longer",
		"oops\n1 7 300\n2 7 300\n":                              "1 bad line, the first at line 1",
		access + "cut off [01/Jan":                              "line 7: expected a time",
		plain + "14,c,0\n":                                      "left out 1 request of no bytes",
		plain + "14,a,7\n":                                      "size changes in 1 request",
		plain + "999,a,300\n14,a,300\n":                         "by up to 16m25s at line 6",
		"time,id\n01/02/24,a\n01/02/24,a\n":                     "read without times",
		"url\n/a?1\n/b?2\n":                                     "no object is asked for twice",
	} {
		log, err := read(strings.NewReader(text), Options{})
		if err != nil {
			t.Errorf("%.80q: %v", text, err)
		} else if got := strings.Join(log.Warnings, "\n"); !strings.Contains(got, want) {
			t.Errorf("%.80q: got %q, want %q", text, got, want)
		}
	}
}

func warningsOf(t *testing.T, text string, options Options) string {
	t.Helper()
	log, err := read(strings.NewReader(text), options)
	testenv.Must(t, err)
	return strings.Join(log.Warnings, "\n")
}

func TestQueriesThatSplitObjectsAreWarnedOf(t *testing.T) {
	// Each viewer asks for one manifest, and for 15 segments with a token.
	viewers := func(count int) string {
		var log strings.Builder
		for viewer := range count {
			log.WriteString("/v.mpd\n")
			for segment := range 15 {
				fmt.Fprintf(&log, "/%d.m4s?token=%d\n", segment, viewer)
			}
		}
		return log.String()
	}
	for count, want := range map[int]string{
		2:    "the first 32 requests are for 31 objects, but for 16 without",
		5000: "the first 65536 requests are for 61441 objects, but for 16 without",
	} {
		if got := warningsOf(t, viewers(count), Options{}); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	harmless := warningsOf(t, viewers(1)+viewers(1), Options{})
	ignored := warningsOf(t, viewers(2), Options{IgnoreQuery: true})
	if harmless+ignored != "" {
		t.Errorf("got %q and %q", harmless, ignored)
	}
}

func TestRangesThatAreTakenForOneObjectAreWarnedOf(t *testing.T) {
	const line = `h - - [01/Jan/2025:00:00:00 +0000] "GET /a HTTP/1.1" 206 5` + "\n"
	const rows = "/a,206,5,0-4\n/a,206,5,5-9\n/a,206,5,0-4\n/b,200,7,\n"
	for text, want := range map[string]string{
		line + line:                       "2 requests of 2 got a byte range",
		"url,status,bytes,note\n" + rows:  "3 requests of 4 got a byte range",
		"url,status,bytes,range\n" + rows: "",
		"url,bytes\n/a,5\n/a,6\n":         "if those are ranges of one file, hits are overstated",
	} {
		if got := warningsOf(t, text, Options{}); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestWhatIsNoLogIsRefused(t *testing.T) {
	long := gzipped(plain + strings.Repeat("13,a,300\n", table.LongestLine/4))
	for text, want := range map[string]string{
		"":                                    "no requests",
		"time,object,size\n":                  "no requests",
		"object\n":                            "no requests",
		"1 300\n2 500\n1 300\n":               "set object_column",
		"1,k,20,300,7,get,0\n2,k,2,3,7,get,0": "its 7 columns",
		"wann,was,wieviel\n1,a,3\n":           "set object_column to wann, was or wieviel",
		`{"name": "emu", "version": 3}`:       "set object_column",
		`{"log": {"entries": [{"url": "/a"}, {"url"`:       "record 2 is not valid JSON",
		"go north\nwait\ngo south\nwait a bit\ngo north\n": `format = "ids"`,
		"\x01\x02\x00\x00\x00\x07":                         "binary",
		"\xfd7zXZ\x00":                                     "xz",
		long[:len(long)-20]:                                "gzip file is damaged",
		zstdPacked(plain)[:20]:                             "zstd file is damaged",
		"time,id,size\n1,a,x\n2,a,y\n3,a,4\n":              `2 of 3 lines are bad, the first at line 2`,
		"4 a 1\n3 b 1\n2 a 1\n1 b 1\n":                     "backwards",
		strings.Repeat("1 a 1000000000000000\n", 2000):     "exabyte",
	} {
		if _, err := read(strings.NewReader(text), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %v, want %q", text, err, want)
		}
	}
	_, err := read(strings.NewReader(plain), Options{SizeColumn: "bytes"})
	want := `size_column: "bytes" is not one column of the log; expected time, object or size`
	if fmt.Sprint(err) != want {
		t.Errorf("got %v", err)
	}
}

func TestALongLogGoesThroughATemporaryFileThatLeavesNoTrace(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	const requests, objects = (blocksInMemory+2)*blockRequests + 7, 5000
	var text []byte
	for i := range requests {
		text = fmt.Appendf(text, "%d %d %d\n", i, i%objects, 1+i%objects)
	}
	log, err := read(bytes.NewReader(text), Options{})
	testenv.Must(t, err)
	i := 0
	testenv.Must(t, log.Replay(func(block []Request) error {
		for _, r := range block {
			if r != (Request{time.Duration(i) * time.Second, i % objects, units.Size(1+i%objects) * units.Byte}) {
				return fmt.Errorf("request %d is %+v", i, r)
			}
			i++
		}
		return nil
	}))
	left, _ := filepath.Glob(filepath.Join(temporary, "*"))
	if i != requests || log.Objects != objects || log.spool.file == nil || len(left) > 0 {
		t.Errorf("replayed %d requests for %d objects, and left %v", i, log.Objects, left)
	}
}

func TestOnlyHeadingsMakeALogSure(t *testing.T) {
	for text, want := range map[string][2]bool{
		plain:                          {true, true},
		access:                         {true, true},
		"1 7 300\n2 9 500\n4 7 300\n":  {true, false},
		"id,time,mbps\n1,0,5\n2,1,6\n": {false, false},
		"1\n2\n2\n5\n4\n":              {false, false},
	} {
		path := filepath.Join(t.TempDir(), "file")
		testenv.Must(t, os.WriteFile(path, []byte(text), 0o600))
		if resembles, sure := Resembles(path); want != [2]bool{resembles, sure} {
			t.Errorf("%q: got %v and %v", text, resembles, sure)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range readable {
		f.Add([]byte(c.text), c.options.ObjectColumn)
	}
	f.Fuzz(func(t *testing.T, data []byte, objectColumn string) {
		log, err := read(bytes.NewReader(data), Options{ObjectColumn: objectColumn})
		if err != nil {
			return
		}
		var replayed Log
		testenv.Must(t, log.Replay(func(block []Request) error {
			for _, r := range block {
				if r.At < replayed.Duration || r.Object > replayed.Objects || r.Size <= 0 {
					return fmt.Errorf("%+v after %d objects and %v", r, replayed.Objects, replayed.Duration)
				}
				replayed.Requests++
				replayed.Size += r.Size
				replayed.Objects, replayed.Duration = max(replayed.Objects, r.Object+1), r.At
			}
			return nil
		}))
		if replayed.Requests != log.Requests || replayed.Objects != log.Objects || replayed.Size != log.Size {
			t.Errorf("replayed %+v of %+v", replayed, log)
		}
	})
}
