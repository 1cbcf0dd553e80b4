package serve

import (
	"bytes"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"dashemu/client/browser"
	"dashemu/engine"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/origin"
)

func TestWhichSessionARequestBelongsTo(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		if mpd := string(r.get("manifest.mpd").body); !strings.Contains(mpd, `media="s/1/$RepresentationID$/`) {
			r.Error(mpd)
		}
		if master := string(r.get("master.m3u8").body); !strings.Contains(master, "\ns/2/v0/playlist.m3u8") {
			r.Error(master)
		}
		if mpd := string(r.get("s/tv/manifest.mpd").body); !strings.Contains(mpd, `media="$RepresentationID$/`) {
			r.Error(mpd)
		}
		r.get("s/1/v0/init.mp4")
		r.get("v0/init.mp4")
		r.get("v0/init.mp4", "User-Agent", "another")
		r.get("s/2/v0/init.mp4", "CMCD-Session", `sid="x"`)
		r.get("manifest.mpd", "CMCD-Session", `sid="x"`)
		r.get("s/2/v0/init.mp4", "CMCD-Session", `sid="y"`)
		r.sessions()
		var got []string
		for _, entry := range r.log {
			got = append(got, entry.Session)
		}
		if want := []string{"1", "2", "tv", "1", "tv", "4", "2", "2", "5"}; !slices.Equal(got, want) {
			r.Errorf("the sessions are %v, want %v", got, want)
		}
	})
}

func TestSessionsAreBounded(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		all := newSessions(r.config.World, r.config.Video)
		r.sessions() // after which the world is ours
		for n := range maxSessions + 1 {
			if _, err := all.find(identity{starting: true}); (err != nil) != (n == maxSessions) {
				r.Fatalf("session %d: %v", n+1, err)
			}
		}
		_, err := all.find(identity{name: "7"})
		testenv.Must(r, err)
	})
}

func TestASessionOutlastsAnAbsence(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		r.get("v0/1.m4s")
		time.Sleep(absence + time.Second)
		r.expect("a download", r.get("v0/2.m4s").took, 0.54)
		if sessions := r.sessions(); len(sessions) != 1 || sessions[0].Requests != 2 {
			r.Errorf("%+v", sessions)
		}
	})
}

func TestTheSummaryEstimatesPlayback(t *testing.T) {
	serving(t, ladder+`access.rate = "1Mbps"`, func(r *rig) {
		// They arrive at 1, 2, 6, 7 and 11 s. The third is due at 5 s, and the fourth at 8 s, before its replacement.
		for _, path := range []string{"v0/1.m4s", "v0/2.m4s", "v1/3.m4s", "v0/4.m4s", "v1/4.m4s"} {
			r.get(path)
		}
		s := r.sessions()[0]
		r.expect("throughput", s.ThroughputKbps, 1000)
		got := *s.Playback
		r.expect("startup", got.Startup, 1)
		testenv.Near(r, "stall time", got.Stalled, 1+1, 0.005) // and the fifth, due at 10 s, has not come
		want := result.ServedPlayback{
			Segments: 4, BitrateKbps: (3*500 + 2000) / 4, Switches: 2, Stalls: 2,
			Startup: got.Startup, Stalled: got.Stalled,
		}
		if got != want {
			r.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestCMCDReachesTheLog(t *testing.T) {
	const data = `bl=2100,cid="a,\"b",mtp=2500,su`
	serving(t, ownLinks, func(r *rig) {
		r.get("v0/1.m4s?CMCD=" + url.QueryEscape(data))
		r.get("v0/2.m4s", "CMCD-Object", "br=500", "CMCD-Request", "bl=0, su", "CMCD-Status", "bs")
		r.get("v0/3.m4s?CMCD=" + url.QueryEscape("a\n\x1b[2J"))
		r.sessions()
		if r.log[0].CMCD != data || r.log[1].CMCD != "br=500,bl=0,su,bs" ||
			strings.ContainsAny(r.log[2].CMCD, "\n\x1b") {
			r.Errorf("the log is %q", r.log)
		}
	})
}

func TestCMCDThroughput(t *testing.T) {
	for pair, want := range map[string]units.Rate{
		"mtp=2500": 2500e3, "mtp=(800;v 100;a)": 800e3, "mtp=-1": 0, "mtp=NaN": 0, "bl=3": 0,
	} {
		if got := (cmcd{pair}).forEdge().Throughput; got != want {
			t.Errorf("%s gives %v, want %v", pair, got, want)
		}
	}
}

func TestOtherSitesMayPlayTheVideo(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		preflight := r.ask(http.MethodOptions, "v0/1.m4s", "Access-Control-Request-Headers", "range,cmcd-request")
		if preflight.StatusCode != 204 || preflight.Header.Get("Access-Control-Allow-Headers") != "range,cmcd-request" {
			r.Error(preflight.Status, preflight.Header)
		}
		for _, path := range []string{"manifest.mpd", "v0/1.m4s", "v0/99.m4s"} {
			h := r.get(path).Header
			if h.Get("Access-Control-Allow-Origin") != "*" || h.Get("Timing-Allow-Origin") != "*" ||
				h.Get("Cache-Control") != "no-store" {
				r.Error(path, h)
			}
		}
	})
}

func TestNothingButTheVideoAndThePageIsServed(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"build.js", "other.js"} {
		testenv.Must(t, os.WriteFile(filepath.Join(dir, name), []byte("// "+name), 0o600))
	}
	offer := func(c *Config) {
		c.Players = []Player{{Library: browser.Libraries()[1], ScriptFile: filepath.Join(dir, "build.js")}}
	}
	serving(t, ownLinks, func(r *rig) {
		for path, want := range map[string]string{
			"":                      "<video",
			"page/plot.js":          "export",
			"page/hls.js/player.js": "// build.js",
			"page/about.json":       `"installed":true`,
		} {
			if a := r.get(path); a.took != 0 || !strings.Contains(string(a.body), want) {
				r.Errorf("/%s took %v s to give %.100q", path, a.took, a.body)
			}
		}
		for _, path := range []string{
			"serve.go", "page/", "page/hls.js/other.js", "page/hls.js/setup.js", "page/hls.js/..%2fother.js", "v0/",
			"s/a/../../serve.go", "s/a%20b/manifest.mpd", "v0/..%2f..%2fserve.go", "v2/1.m4s",
		} {
			if a := r.get(path); a.StatusCode != http.StatusNotFound {
				r.Errorf("/%s gave %s", path, a.Status)
			}
		}
		if a := r.ask(http.MethodPost, "manifest.mpd"); a.StatusCode != http.StatusMethodNotAllowed {
			r.Errorf("POST gave %s", a.Status)
		}
		if sessions := r.sessions(); len(sessions) > 0 {
			r.Errorf("those began %+v", sessions)
		}
	}, offer)
}

type pageStatus struct {
	Capacity float64 `json:"capacity_kbps"`
	Level    int
	Playback *result.ServedPlayback
}

// report posts to session a as the page does, and returns the HTTP status beside the answer.
func (r *rig) report(kind string, sent report) (code int, status pageStatus) {
	r.Helper()
	body, err := json.Marshal(sent)
	testenv.Must(r, err)
	response, err := r.client.Post("http://127.0.0.1/s/a/status.json", kind, bytes.NewReader(body))
	testenv.Must(r, err)
	defer func() { _ = response.Body.Close() }()
	_ = json.NewDecoder(response.Body).Decode(&status) // a refusal is plain text
	return response.StatusCode, status
}

func TestTheSummaryHasWhatThePageReports(t *testing.T) {
	serving(t, ladder+`access.rate = "2Mbps"`, func(r *rig) {
		began := time.Now()
		changes := []change{
			{At: 0.75, Rate: 1},
			{At: 2.75, Position: 2},               // a stall of 1 s
			{At: 3.75, Position: 2, Paused: true}, // and, after a pause of 30 s,
			{At: 33.75, Position: 2},              // of 2 s more
			{At: 35.75, Position: 2, Rate: 1},
			{At: 37.25, Position: 0.5, Sought: true}, // back to the first segment, which is fetched again
			{At: 40, Position: 0.5, Rate: 1},
		}
		tell := func(at float64, first, end int) pageStatus {
			time.Sleep(time.Until(began.Add(engine.Seconds(at))))
			code, status := r.report("application/json", report{at, first, changes[first:end]})
			if code != http.StatusOK || status.Capacity != 2000 {
				r.Fatalf("at %v s: %d, %+v", at, code, status)
			}
			return status
		}
		r.get("s/a/v0/1.m4s")
		tell(33.75, 0, 4)
		r.get("s/a/v0/2.m4s")
		if status := tell(37, 2, 5); status.Level != 0 { // two of these changes are sent twice
			r.Errorf("before the seek: %+v", status)
		}
		r.get("s/a/v1/1.m4s")
		last := tell(41, 5, 7)

		want := result.ServedPlayback{
			Reported: true, Segments: 2, BitrateKbps: (3.5*500 + 1*2000) / 4.5, Switches: 1, Startup: 0.75, Stalls: 1, Stalled: 3, Seeks: 1, Paused: 30,
		}
		got := *r.sessions()[0].Playback
		if *last.Playback != got || last.Level != 1 {
			r.Errorf("the page was told level %d and %+v, and the summary has %+v", last.Level, last.Playback, got)
		}
		r.expect("bitrate", got.BitrateKbps, want.BitrateKbps)
		if got.BitrateKbps = want.BitrateKbps; got != want {
			r.Errorf("got %+v, want %+v", got, want)
		}
	})
}

func TestABadReportIsRefusedAndChangesNothing(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		r.get("s/a/v0/1.m4s")
		if code, _ := r.report("text/plain", report{Now: 1}); code != http.StatusUnsupportedMediaType {
			r.Errorf("plain text gave %d", code)
		}
		for _, bad := range []report{
			{Now: -1}, {Now: 1e18}, {Now: 1, First: 1}, {Now: 1, First: -1},
			{Now: 1, Changes: []change{{At: 2}}}, {Now: 2, Changes: []change{{At: 1}, {At: 0.5}}},
			{Now: 1, Changes: []change{{Rate: -1}}}, {Now: 1, Changes: []change{{Position: -1}}},
		} {
			if code, _ := r.report("application/json", bad); code != http.StatusBadRequest {
				r.Errorf("%+v gave %d", bad, code)
			}
		}
		if got := r.sessions()[0].Playback; got.Reported {
			r.Errorf("got %+v", got)
		}
	})
}

func TestConnectionsAreBounded(t *testing.T) {
	// open makes more connections than the limit, each of which says something, and counts those that stay open.
	open := func(r *rig, say string) int {
		closed := make(chan bool, 2*maxConnections)
		for range cap(closed) {
			conn, err := r.pipes.dial(r.Context(), "", "")
			testenv.Must(r, err)
			go func(conn net.Conn) {
				_, _ = io.WriteString(conn, say)
				_, _ = io.Copy(io.Discard, conn)
				closed <- true
			}(conn)
			synctest.Wait()
		}
		return cap(closed) - len(closed)
	}
	serving(t, ownLinks, func(r *rig) {
		if n := open(r, "G"); n != maxConnections {
			r.Errorf("%d silent connections are open", n)
		}
		r.expect("a download among them", r.get("v0/1.m4s").took, 0.54)
		if n := open(r, "GET /v1/1.m4s HTTP/1.1\r\nHost: emu\r\n\r\n"); n != maxConnections {
			r.Errorf("%d busy connections are open", n)
		}
	})
}

func TestALogReplacesOnlyALog(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.csv")
	for range 2 {
		log, err := NewLog(path, nil)
		testenv.Must(t, err)
		log.Add(Entry{Start: time.Second, Session: "1", Path: "v0/1.m4s", Bytes: 5, CMCD: `sid="x",su`})
		testenv.Must(t, log.Close())
	}
	rows := testenv.ReadCSV(t, path)
	if len(rows) != 1 || rows[0]["cmcd"] != `sid="x",su` || rows[0].Number("time_s") != 1 || rows[0]["bytes"] != "5" {
		t.Error(rows)
	}
	testenv.Must(t, os.WriteFile(path, []byte("time,rate\n"), 0o600))
	if _, err := NewLog(path, nil); err == nil {
		t.Error("a trace was replaced")
	}
}

func TestAProbeBeginsNoSession(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		length := r.ask(http.MethodHead, "manifest.mpd").ContentLength
		for _, path := range []string{"master.m3u8", "s/tv/manifest.mpd", "v0/1.m4s", `v0/1.m4s?CMCD=sid="x"`} {
			if a := r.ask(http.MethodHead, path); a.StatusCode != http.StatusOK || a.ContentLength <= 0 {
				r.Errorf("%s: %s with a length of %d", path, a.Status, a.ContentLength)
			}
		}
		time.Sleep(time.Minute)
		if got := len(r.get("manifest.mpd").body); int64(got) != length {
			r.Errorf("HEAD gave a length of %d, and GET %d", length, got)
		}
		if sessions := r.sessions(); len(sessions) != 1 || sessions[0].Name != "1" || sessions[0].Start != 0 {
			r.Errorf("%+v", sessions)
		}
	})
}

func TestOnlyTheServersOwnNamesAreAnswered(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		for host, own := range map[string]bool{
			"127.0.0.1:8080": true, "[::1]:8080": true, "192.0.2.7": true, "LocalHost.:80": true, "laptop.local": true,
			"lab.example.org:9": true, "site.example": false, "localhost.site.example": false, "127.0.0.1.site.example": false,
		} {
			for _, path := range []string{"", "page/about.json", "v0/init.mp4"} {
				if a := r.get(path, "Host", host); (a.StatusCode == http.StatusOK) != own {
					r.Errorf("%s/%s: %s", host, path, a.Status)
				}
			}
		}
	}, func(c *Config) { c.Listen = "lab.example.org:8080" })
}

func TestCMCDSurvivesCharactersThatPlayersLeaveUnescaped(t *testing.T) {
	for query, want := range map[string]string{
		"CMCD=mtp=(2500;v),bl=100": "mtp=(2500;v),bl=100", "a=1;b&CMCD=bl%3D100%2Csu": "bl=100,su",
		"CMCD=cid=%22100%%22&x=%": `cid="100%"`,
	} {
		if got := readCMCD(&http.Request{URL: &url.URL{RawQuery: query}}).String(); got != want {
			t.Errorf("%s: got %q, want %q", query, got, want)
		}
	}
}

func TestTheEdgeHearsOfTheBufferAndTheTopBitrate(t *testing.T) {
	want := origin.Report{Buffer: 2100 * time.Millisecond, HasBuffer: true, TopBitrate: 3e6}
	if got := (cmcd{"bl=2100", "tb=(3000;v 128;a)"}).forEdge(); got != want {
		t.Errorf("got %+v", got)
	}
	if got := (cmcd{"bl=-1", "tb=x"}).forEdge(); got != (origin.Report{}) {
		t.Errorf("from bad values, got %+v", got)
	}
}

func TestTheLogHoldsNoFormula(t *testing.T) {
	if row := (Entry{Session: "-A1-B1", CMCD: "=1+1"}).row(); row[1] != "'-A1-B1" || row[8] != "'=1+1" {
		t.Error(row)
	}
}

func TestARangeGetsTheAdviceOfAWholeSegment(t *testing.T) {
	serving(t, ownLinks+"\nedge.steering = { name = \"cap\", limit = \"1Mbps\" }\nbackhaul.rate = \"1Mbps\"", func(r *rig) {
		want := r.get("v0/1.m4s").Header.Get("CMSD-Dynamic")
		for _, part := range []string{"bytes=0-999", "bytes=1000-"} {
			if got := r.get("v0/2.m4s", "Range", part).Header.Get("CMSD-Dynamic"); got != want || got == "" {
				r.Errorf("%s: got %q, want %q", part, got, want)
			}
		}
	})
}
