package experiments

import (
	"encoding/xml"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"dashemu/internal/testenv"
	"dashemu/internal/text"
)

func TestAPassSaysWhatItCouldHaveMissedAndStrictFailsIt(t *testing.T) {
	before, e := runTOML(t, oneSegment), mustParse(t, oneSegment, "seed=2")
	options := RunOptions{Baseline: before, Gates: map[string]float64{"startup_s": 0.01}}
	after := mustRun(t, e, options)
	c, err := CompareWith(before, after, CompareOptions{Gates: options.Gates})
	testenv.Must(t, err)
	missed := *c.Changes[0].Difference.High / c.Changes[0].Before
	if got := after.Checks[0]; !got.Passed || !strings.Contains(got.Detail, "startup_s to be worse by "+text.Percent(missed)) {
		t.Errorf("got %+v, want %v", got, missed)
	}
	options.Strict = true
	for tolerance, passes := range map[float64]bool{0.99 * missed: false, 1.01 * missed: true} {
		options.Gates["startup_s"] = tolerance
		if s := mustRun(t, e, options); s.Passed() != passes {
			t.Errorf("a tolerance of %v: %+v", tolerance, s.Checks)
		}
	}
	options.Gates = map[string]float64{"stall_s": 1}
	if s := mustRun(t, e, options); s.Passed() {
		t.Error("ten runs without a stall pass")
	}
	if s := mustRun(t, mustParse(t, oneSegment), RunOptions{Baseline: before, Strict: true}); !s.Passed() {
		t.Errorf("the same runs fail: %+v", s.Checks)
	}
}

func TestGatesChooseTheMetricsAndAFactIsReportedOnce(t *testing.T) {
	const file = `catalog = { bitrates = ["1Mbps", "2Mbps"], length = "4s" }
access.rate = "1000Gbps"
clients = { abr = "fixed", group = [{ name = "everyone" }] }`
	options := RunOptions{Baseline: runTOML(t, file), Gates: map[string]float64{
		"bitrate_kbps": 0, "origin_bytes": 0, "backhaul_bytes": 0, "total_origin_bytes": 0,
	}}
	higher := mustParse(t, file, "clients.abr.level=1")
	checks := mustRun(t, higher, options).Checks
	const want = "backhaul_bytes is no worse than the baseline: 0.5 MB became 1 MB"
	if len(checks) != 1 || !strings.HasPrefix(checks[0].Text+": "+checks[0].Detail, want) {
		t.Errorf("got %+v", checks)
	}
	options.Gates = map[string]float64{"bitrate_kbps": 0, "backhaul_bytes": 1.01}
	if s := mustRun(t, higher, options); !s.Passed() {
		t.Errorf("got %+v", s.Checks)
	}
}

func TestBadGatesAreRefusedBeforeAnyRun(t *testing.T) {
	before := runTOML(t, oneSegment)
	for want, options := range map[string]RunOptions{
		`did you mean "stall_s"`: {Baseline: before, Gates: map[string]float64{"stall_z": 0}},
		"neither more nor less":  {Baseline: before, Gates: map[string]float64{"handovers": 0}},
		"add --baseline":         {Gates: map[string]float64{"stall_s": 0}},
	} {
		_, err := mustParse(t, oneSegment).Run(t.Context(), options)
		if !errors.As(err, new(*InputError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if mustRun(t, mustParse(t, oneSegment), RunOptions{Baseline: before, Gates: map[string]float64{"hit_ratio": 0}}).Passed() {
		t.Error("a gate on a metric that neither result has passes")
	}
}

func TestJUnitHasUniqueNamesTimesAndAlwaysACase(t *testing.T) {
	const twice = `check = [{ metric = "stalls", max = 1 }, { metric = "stalls", max = 1 }]`
	for checks, cases := range map[string]int{"": 1, twice: 2} {
		path := filepath.Join(t.TempDir(), "junit.xml")
		mustRun(t, mustParse(t, oneSegment+checks), RunOptions{JUnit: path})
		var report struct {
			Cases []struct {
				Name string   `xml:"name,attr"`
				Time *float64 `xml:"time,attr"`
			} `xml:"testsuite>testcase"`
		}
		testenv.Must(t, xml.Unmarshal([]byte(readFile(t, path)), &report))
		names := map[string]bool{}
		for _, c := range report.Cases {
			names[c.Name] = c.Time != nil
		}
		if len(names) != cases || !names[report.Cases[0].Name] {
			t.Errorf("got %s", readFile(t, path))
		}
	}
}
