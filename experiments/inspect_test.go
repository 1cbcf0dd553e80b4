package experiments

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func TestEveryRealTraceRuns(t *testing.T) {
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "traces", "expected.csv")) {
		file := testenv.Reference(t, "traces", row["file"])
		_, err := Inspect(file, Options{})
		testenv.Must(t, err)
		m := runTOML(t, small, "access.trace="+file, "runs=1", "clients.buffer=60s").Points[0].Metrics
		testenv.Near(t, file+": time played", m["played_s"].Mean, 40, 1e-6)
	}
}

func TestAGNetTrackLogDrivesAClientInACell(t *testing.T) {
	s := runTOML(t, oneCell, "clients.snr_trace="+testenv.Reference(t, "traces", "ucc_gnettrack", "5G_Download_Driving_B_2020.02.27_17.30.15.csv"))
	warns(t, s, "632 of 866 rows have no SNR")
	testenv.Near(t, "time played", s.Points[0].Metrics["played_s"].Mean, 40, 0)
}

func TestATraceCanBeScaledOffsetAndPlayedOnce(t *testing.T) {
	trace := writeFile(t, "when;speed\n0;1\n1;0\n2;0,5\n", t.TempDir(), "t.csv")
	// One segment of 4 Mbit, at 1, 0 and 0.5 Mbit/s for a second each.
	for set, want := range map[string]float64{"seed=1": 7, "access.scale=8": 0.5, "access.offset=1s": 8.5, "access.loop=false": 2 + 3/0.5} {
		m := runIdeal(t, `catalog = { bitrates = ["1Mbps"], length = "4s" }
access = { rate_column = "speed", rate_unit = "Mbps", time_column = "when", time_unit = "s" }`, "access.trace="+trace, set).Points[0].Metrics
		testenv.Near(t, set, m["startup_s"].Mean, want, 1e-8)
	}
}

func TestAFileIsParsedOnce(t *testing.T) {
	trace := writeFile(t, "mbps\n1\n2\n", t.TempDir(), "t.csv")
	points := mustParse(t, small+"[sweep]\nclients.count = [1, 2]", "access.trace="+trace, "backhaul.trace="+filepath.Dir(trace)).loaded.Points
	if a, b := points[0].World, points[1].World; a.Access.Traces[0].Trace != b.Access.Traces[0].Trace || a.Access.Traces[0].Trace != b.Backhaul.Traces[0].Trace {
		t.Error("the points have traces of their own")
	}
}

func TestExperimentFilesAsEditorsSaveThem(t *testing.T) {
	clean := "name = 'Café'\n" + small
	want := findings(t, runTOML(t, clean))
	wide := "\xff\xfe"
	for _, r := range clean {
		wide += string([]byte{byte(r), 0})
	}
	for name, saved := range map[string]string{
		"a mark and CRLF": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"), "UTF-16": wide,
		"other spellings": strings.NewReplacer("Mbps", " Mbit/s", `0s"`, `0 seconds"`).Replace(clean),
	} {
		if got := findings(t, mustRun(t, mustLoad(t, writeFile(t, saved, t.TempDir(), "e.toml")), RunOptions{})); got != want {
			t.Error(name, "gives another result")
		}
	}
	_, err := Load(writeFile(t, strings.ReplaceAll(clean, "é", "\xe9"), t.TempDir(), "e.toml"), Options{})
	if !strings.Contains(fmt.Sprint(err), "UTF-8") {
		t.Errorf("Windows-1252: got %v", err)
	}
}

func TestInspectCountsOutages(t *testing.T) {
	i, err := Inspect(writeFile(t, "kbps\n900\n0\n1\n900\n0\n", t.TempDir(), "t"), Options{})
	testenv.Must(t, err)
	if got := fmt.Sprint(*i.Outages); got != "{2 3 2}" {
		t.Errorf("got %s", got)
	}
}

func TestAFolderOfTracesMayHoldNotesAndIsSelectedByRate(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"README.md": "# Walks", "desktop.ini": "[.ShellClassInfo]", "._walk1": "\x00\x05\x16\x07",
		"walk1": "0 3000\n1000 3000", "walk2": "0 6000\n1000 6000", "walk3": "0 9000\n1000 9000",
	} {
		writeFile(t, content, dir, name)
	}
	s := runTOML(t, small, "access.trace="+dir, "access.min_mean_rate=4Mbps")
	doesNotWarn(t, s, "README.md")
	warns(t, s, "walk2: the columns have no units, and by their scale are taken for ms and kbit/s")
	warns(t, s, "likewise 1 other file")
	warns(t, s, "select 2 of 3 traces")
	_, err := Parse("e", small, Options{Set: []string{"access.trace=" + dir, "access.min_rate=1Gbps"}})
	if !strings.Contains(fmt.Sprint(err), "select no trace of 3") {
		t.Errorf("got %v", err)
	}
}

func TestInspectTellsTracesFromOtherJSON(t *testing.T) {
	for file, format := range map[string]string{"iperf3.json": "iperf3", "rtc_pattern.json": "alphartc"} {
		i, err := Inspect(filepath.Join("..", "net", "trace", "testdata", file), Options{})
		testenv.Must(t, err)
		if i.FileFormat != format || i.Duration != 4 {
			t.Errorf("%s: got %+v", file, i)
		}
	}
}

func TestNoCheckDependsOnWhetherATableIsWrittenOut(t *testing.T) {
	verdict := func(toml string) string {
		e, err := Parse("e", toml, Options{})
		if err != nil {
			return regexp.MustCompile(`e(:\d+)*: `).ReplaceAllString(err.Error(), "")
		}
		return fmt.Sprint(e.Warnings())
	}
	for _, catalog := range []string{`segment = "30s"`, `segment = "13s"`, `resolutions = ["720p", "2160p"]`} {
		for _, network := range []string{`access.rate = "10kbps"`, "radio.cells = 1", ""} {
			toml := network + "\n[catalog]\nbitrates = ['1Mbps', '9Mbps']\nlength = '2m'\n" + catalog
			if short, long := verdict(toml), verdict(toml+"\n[clients]\n[edge]\n[qoe]"); short != long {
				t.Errorf("%s\ngives %s, but with empty tables %s", toml, short, long)
			}
		}
	}
}

func TestEveryCompleteRealManifestRuns(t *testing.T) {
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "manifests", "expected.csv")) {
		if row["period"] > "0" || row["segment_count"] == "" || strings.Contains(row["file"], "wowza") {
			continue
		}
		file := testenv.Reference(t, "manifests", row["file"])
		i, err := Inspect(file, Options{})
		testenv.Must(t, err)
		testenv.Near(t, file+": duration over all periods", i.Duration, row.Number("presentation_duration_s"), 0.05)
		m := runTOML(t, small, "catalog.manifest="+file, "catalog.live=false", "runs=1", "clients.buffer=60s").Points[0].Metrics
		testenv.Near(t, file+": time played", m["played_s"].Mean, i.Duration, 1e-6)
	}
}

const window = "#EXTM3U\n#EXT-X-MEDIA-SEQUENCE:40\n#EXTINF:2,\n#EXT-X-BYTERANGE:100000@0\nall.ts\n"

func TestALiveManifestPlaysOnlyAsARecording(t *testing.T) {
	for manifest, length := range map[string]string{
		window: "",
		`<MPD type="dynamic"><Period><AdaptationSet contentType="video"><SegmentTemplate duration="2" media="$Number$"/>
		<Representation id="a" bandwidth="400000"/></AdaptationSet></Period></MPD>`: "length = '2s'",
	} {
		file := writeFile(t, manifest, t.TempDir(), "stream")
		i, err := Inspect(file, Options{})
		testenv.Must(t, err)
		if i.Segment != 2 || !strings.Contains(fmt.Sprint(i.Notes), "live stream") {
			t.Errorf("inspected segments of %v s, with %q", i.Segment, i.Warnings)
		}
		experiment := fmt.Sprintf("access.rate = '5Mbps'\n[catalog]\nmanifest = '%s'\n%s\n", file, length)
		for live, want := range map[string]bool{"": true, "live = true": true, "live = false": false} {
			if got := mustParse(t, experiment+live).loaded.Points[0].World.Catalog.IsLive(); got != want {
				t.Errorf("with %q, whether it is live is %v", live, got)
			}
		}
	}
}

func TestInspectTellsFilesThatLookAlikeApart(t *testing.T) {
	for file, want := range map[string]string{
		window + "#EXT-X-ENDLIST":                                 "manifest of 2 s [the list begins at segment 40",
		"time_s,rate\n0,1.2 Mbps\n1,800 kbps\n2,4 Mbps":           "trace of 3 s []",
		`{"ts":1,"url":"/a"}` + "\n" + `{"ts":3,"url":"/a"}`:      "request-log of 2 s []",
		"tc qdisc add dev eth0 root netem rate 4mbit\nsleep 10\n": "seems to be a script",
	} {
		i, err := Inspect(writeFile(t, file, t.TempDir(), "file"), Options{})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%s of %v s %v", i.Kind, i.Duration, i.Warnings)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", file, got, want)
		}
	}
}

func TestAnUnreadableQualityTableIsBadInput(t *testing.T) {
	for _, file := range []string{"missing.csv", writeFile(t, "a,b\n", t.TempDir(), "empty.csv")} {
		_, err := Parse("e", small, Options{Set: []string{"clients.abr=fixed", "qoe.utility=quality", "qoe.quality=" + file}})
		if _, bad := errors.AsType[*InputError](err); !bad || !strings.Contains(err.Error(), filepath.Base(file)) {
			t.Errorf("%s: got %v", file, err)
		}
	}
}

func TestInspectingALogOfDownloadsPointsToFit(t *testing.T) {
	if _, err := Inspect("../examples/logs/cmcd.csv", Options{}); err == nil || !strings.Contains(err.Error(), "emu fit") {
		t.Error(err)
	}
}
