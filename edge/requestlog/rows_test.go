package requestlog

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/services/" + name)
	testenv.Must(t, err)
	return string(data)
}

func TestWhatServicesWrite(t *testing.T) {
	const three = "3 for 2, 17000 bytes"
	for name, want := range map[string]string{
		"w3c_semicolons.log": three, "w3c_quoted.log": three, "squid.log": three, "bucket_access.log": three,
		"balancer.log": three, "haproxy.log": three, "edge.jsonl": three, "session.har": three, "oracle.bin": three,
		"cloudflare.csv": "6 for 6, 6000 bytes", "vhost_noport.log": "6 for 6, 6000 bytes",
		"cloudfront_two_hosts.log": "4 for 4, 4000 bytes", "range_objsize.csv": "6 for 6, 6000 bytes",
		"w3c_whole_line_ids.log": "3 for 1, 3 bytes", "request_line.csv": "4 for 2, 4000 bytes",
		"steps.js": "a script", "shape.sh": "a script",
	} {
		for _, saved := range []string{sample(t, name), zstdPacked(sample(t, name))} {
			if got := totals(saved, Options{}); !strings.Contains(got, want) {
				t.Errorf("%s: got %s, want %s", name, got, want)
			}
		}
	}
	if got := totals(sample(t, "cloudfront_two_hosts.log"), Options{IgnoreQuery: true}); got != "4 for 2, 4000 bytes" {
		t.Errorf("without queries: got %s", got)
	}
	numbered := Options{ObjectColumn: "7", SizeColumn: "5", TimeColumn: "1"} // every line then counts
	if got := totals(sample(t, "squid.log"), numbered); got != "4 for 3, 17300 bytes" {
		t.Errorf("by number: got %s", got)
	}
}

func totals(log string, options Options) string {
	l, err := read(strings.NewReader(log), options)
	if err != nil {
		return err.Error()
	}
	if l.BadLines > 0 || !l.HasTimes {
		return fmt.Sprint(l.Notes, l.Warnings)
	}
	return fmt.Sprintf("%d for %d, %.0f bytes", l.Requests, l.Objects, l.Size.Bytes())
}

// layouts write a request from its second, path and bytes.
var layouts = map[string][3]string{
	"Envoy":                      {"", `[2025-03-01T10:00:0%d.310Z] "GET %s HTTP/2" 200 - 0 %d 226 100 "192.0.2.7" "secret"`},
	"an older balancer":          {"", `2025-03-01T10:00:0%d.5Z lb 192.0.2.7:40 192.0.2.9:80 0.1 0.1 0.1 200 - 0 %[3]d "GET http://v%[2]s HTTP/1.1"`},
	"HAProxy with headers":       {"", `192.0.2.7:40 [01/Mar/2025:10:00:0%d.100] in out/001 1/0/1/2/200 200 %[3]d - - ---- 1/1/1/1/0 0/0 {a b} "GET %[2]s HTTP/1.1"`},
	"Squid taking 404 ms":        {"", `174000000%d.100 404 192.0.2.7 TCP_MISS/200 %[3]d GET http://v%[2]s - HIER_NONE/- video/mp4`},
	"forwarded clients":          {"", `192.0.2.%d, 192.0.2.9 - - [01/Mar/2025:10:00:0%[1]d +0000] "GET %s HTTP/1.1" 200 %d "-" "secret; x, y"`},
	"CMCD in the query":          {"", `192.0.2.7 - - [01/Mar/2025:10:00:0%d +0000] "GET %s?CMCD=bl%%3D%[1]d HTTP/1.1" 200 %[3]d`},
	"clients under host":         {"host,time,url,bytes\n", "192.0.2.%d,%[1]d,%s,%d"},
	"a column of queries":        {"time,path,query,bytes\n", "%d,%s,v=1&CMCD=bl%%3D%[1]d,%[3]d"},
	"ranges of one file":         {"time,url,status,object_size,bytes\n", "%d,/v.mp4,206,99999,%[3]d"},
	"nested JSON":                {"", `{"ts":%d,"request":{"remote_ip":"192.0.2.7","host":"v","uri":"%s","headers":{"Accept":["*"]}},"size":%d}`},
	"JSON behind syslog":         {"", `Mar 1 10:00:00 web nginx: {"msec":"%d","request":"GET %s HTTP/1.1","status":"200","body_bytes_sent":"%d"}`},
	"indented JSON":              {"", "{\n \"timestamp\": %d,\n \"httpRequest\": {\"requestSize\": 9, \"requestUrl\": \"%s\",\n \"responseSize\": \"%d\"}\n}"},
	"batches in JSON":            {"", `{"Records":[{"time":%d,"url":"%s","bytes":%d},{"time":%[1]d,"url":"/c","status":404}]}`},
	"JSON with lists of its own": {"", `{"time":%d,"events":[{"name":"x"}],"url":"%s","bytes":%d}`},
	"a list in JSON":             {"[\n", `{"time":%d,"url":"%s","bytes":%d},`, `{"time":3,"url":"/c","status":404}]`},
	"Chrome's HAR": {`{"log":{"pages":[{"id":"p"}],"entries":[`, `{"_initiator":{"url":"/page"},"time":9,
		"request":{"url":"/v.mp4","bodySize":0,"headers":[{"name":"range","value":"%[2]s"}],"queryString":[{"name":"object","value":"%[1]d"}]},
		"response":{"status":206,"bodySize":-1,"content":{"size":%[3]d}},"startedDateTime":"2025-03-01T10:00:0%[1]dZ"},`,
		`{"startedDateTime":"2025-03-01T10:00:03Z","request":{"method":"POST"}}]}}`},
}

func logIn(layout [3]string) string {
	line := layout[1] + "\n"
	return layout[0] + fmt.Sprintf(line, 0, "/a", 5000) + fmt.Sprintf(line, 1, "/b", 7000) +
		fmt.Sprintf(line, 2, "/a", 5000) + layout[2]
}

func TestOtherLayoutsOfTheSameRequests(t *testing.T) {
	for name, layout := range layouts {
		log, err := read(strings.NewReader(logIn(layout)), Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := listing(t, log); got != "0:0:5000 1:1:7000 2:0:5000" || log.Warnings != nil {
			t.Errorf("%s: got %s, with %q and %q", name, got, log.Notes, log.Warnings)
		}
	}
}

func TestAFieldMayFirstAppearLate(t *testing.T) {
	log := strings.Repeat(`{"ts":1,"url":"/a","bytes":1}`+"\n", 1500) + `{"ts":1,"url":"/a","bytes":1,"range":"0-0"}
		{"ts":1,"url":"/a","bytes":1,"status":404}
		{"ts":1,"url":"/a","bytes":1}`
	if got := totals(log, Options{}); got != "1502 for 2, 1502 bytes" {
		t.Errorf("got %s", got)
	}
}

func TestRowsNeedNoObjects(t *testing.T) {
	rows, err := open(strings.NewReader("Session,time_s,bytes,download_s\na,1.5,300,0.25\n"), Options{})
	testenv.Must(t, err)
	rows.Next()
	at, _ := rows.Time()
	size, _ := rows.Bytes()
	if got := fmt.Sprintln(rows.Cell(rows.Column("session")), at, size, rows.Cell(rows.Column("rtt"))); got != "a 1.5s 300 \n" {
		t.Errorf("got %s", got)
	}
}

func TestNoMessageQuotesALog(t *testing.T) {
	for _, log := range []string{
		"192.0.2.7 secret 5 6\n192.0.2.7 secret 5 6\n",
		"time,url,bytes\n1,/a,5\n2,/a,5\n192.0.2.7,/a,5\n", "time,url,bytes\n1,/a,5\n2,/a,5\n3,/a,secret\n",
		`{"192.0.2.7": 1, "n": 2}`, `[{"url": "/a"}, {"url": secret}]`,
	} {
		if got := totals(log, Options{}); strings.Contains(got, "192.") || strings.Contains(got, "secret") {
			t.Errorf("%q: got %s", log, got)
		}
	}
}

func TestCMCDWhereverItIsLogged(t *testing.T) {
	for _, name := range []string{"cmcd.csv", "cmcd.jsonl", "cmcd_access.log"} {
		rows, err := Open("testdata/services/"+name, Options{})
		testenv.Must(t, err)
		downloads := map[string]int{}
		for rows.Next() {
			data := rows.CMCD()
			_, timed := rows.Time()
			if size, _ := rows.Bytes(); timed && size > 0 && data["d"] == "4000" && data["ot"] == "v" {
				downloads[data["sid"][:8]]++
			}
		}
		if got := fmt.Sprint(downloads, rows.Err(), rows.Close()); got != "map[6904f7dd:6 fdcd0168:6] <nil> <nil>" {
			t.Errorf("%s: got %s", name, got)
		}
	}
	const line = `192.0.2.7 - - [01/Mar/2025:10:00:00 +0000] "GET /a HTTP/1.1" 200 5 `
	for _, log := range []string{
		"time,CMCD-Object,CMCD-Session,CMCD-Status\n" + `1,br=300,"sid=""a,b""",bs`,
		"#Fields: time cs-uri-query\n1 t=1&CMCD=br%253D300%252Cbs%252Csid%253D%2522a%252Cb%2522",
		"time,cmcd-encoded-bitrate,cmcd_sid,bs,su\n1,300,\"a,b\",1,0",
		`{"ts": 1, "cmcd": {"br": 300, "sid": "a,b", "bs": true}}`,
		line + `"br=300,bs" "sid=\x22a,b\x22"`, line + `"br=300,bs" "sid=\"a,b\""`,
	} {
		rows, err := open(strings.NewReader(log), Options{})
		testenv.Must(t, err)
		if rows.Next(); fmt.Sprint(rows.CMCD()) != "map[br:300 bs:true sid:a,b]" {
			t.Errorf("%s: got %v", log, rows.CMCD())
		}
	}
}

func FuzzRows(f *testing.F) {
	for _, layout := range layouts {
		f.Add(logIn(layout))
	}
	files, _ := os.ReadDir("testdata/services")
	for _, file := range files {
		f.Add(sample(f, file.Name()))
	}
	f.Fuzz(func(t *testing.T, log string) {
		rows, err := open(strings.NewReader(log), Options{})
		for line := 0; err == nil && rows.Next(); line = rows.Line() {
			size, sized := rows.Bytes()
			if rows.CMCD(); rows.Line() <= line || len(rows.cells) > len(rows.Fields()) || sized && size < 0 {
				t.Fatalf("line %d after %d: %q under %q", rows.Line(), line, rows.cells, rows.Fields())
			}
		}
		totals(log, Options{})
	})
}
