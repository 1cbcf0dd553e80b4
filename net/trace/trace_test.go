package trace

import (
	"strings"
	"testing"
	"time"
)

const sample = `[{"duration_ms": 1000, "bandwidth_kbps": 4000, "latency_ms": 20},
{"duration_ms": 3000, "bandwidth_kbps": 0, "latency_ms": 20}]`

func TestSabreTrace(t *testing.T) {
	trace, err := parse([]byte(sample))
	if err != nil {
		t.Fatal(err)
	}
	if trace.Duration() != 4*time.Second || trace.Mean() != 1e6 || trace.Replay(0).Latency(0) != 20*time.Millisecond {
		t.Errorf("got %v at %v", trace.Duration(), trace.Mean())
	}
}

func TestBadTracesNameTheCause(t *testing.T) {
	for data, want := range map[string]string{
		" \n":                                    "empty",
		"[]":                                     "empty",
		"0 1.5\n":                                "expected a JSON list",
		sample[:80]:                              "line 2: not valid JSON",
		strings.Replace(sample, "4000", "0", 1):  "zero throughout",
		strings.Replace(sample, "3000", "-3", 1): "line 2: period 2: duration_ms is -3",
		strings.Replace(sample, "4000", `"a"`, 1):   "line 1: bandwidth_kbps: expected a number, got string",
		strings.Replace(sample, "_kbps", "", 1):     "line 1: period 1: bandwidth_kbps is missing",
		strings.Replace(sample, "3000", "1e300", 1): "expected 0 to",
	} {
		if _, err := parse([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		if trace, err := parse(data); err == nil && (trace.Duration() <= 0 || trace.Mean() < 0) {
			t.Errorf("accepted %v at %v", trace.Duration(), trace.Mean())
		}
	})
}
