package experiments

import (
	"fmt"
	"strings"
	"testing"
)

func sweptValues(e *Experiment, key string) string {
	var values []string
	for _, p := range e.loaded.Points {
		values = append(values, fmt.Sprint(p.Params[key]))
	}
	return strings.Join(values, " ")
}

func TestASweepTakesARange(t *testing.T) {
	for _, c := range []struct{ key, written, want string }{
		{"clients.count", `{ from = 5, to = 20, step = 5 }`, "5 10 15 20"},
		{"clients.count", `{ from = 1, to = 100, count = 5, scale = "log" }`, "1 3 10 32 100"},
		{"clients.count", `{ from = 9, to = 1, step = 3 }`, "9 6 3"},
		{"catalog.vbr", `{ from = 0, to = 1, count = 5 }`, "0 0.25 0.5 0.75 1"},
		{"catalog.vbr", `{ from = 0.3, to = 0, step = 0.1 }`, "0.3 0.2 0.1 0"},
		{"access.rate", `{ from = "500kbps", to = "8Mbps", count = 5, scale = "log" }`, "500kbps 1Mbps 2Mbps 4Mbps 8Mbps"},
		{"access.rate", `{ from = "1Mbps", to = "2Mbps", step = "500kbps" }`, "1Mbps 1.5Mbps 2Mbps"},
		{"edge.cache", `{ from = "10MB", to = "1GB", count = 3, scale = "log" }`, "10MB 100MB 1GB"},
		{"edge.cache", `{ from = "1 segment", to = "4 segments", count = 3 }`, "1 segments 3 segments 4 segments"},
		{"catalog.length", `{ from = "1m", to = "2m", count = 3 }`, "1m 1.5m 2m"},
		{"access.latency", `{ from = "0s", to = "100ms", count = 3 }`, "0s 50ms 100ms"},
	} {
		inFile := mustParse(t, onLinks+"sweep."+c.key+" = "+c.written)
		byFlag := mustParse(t, onLinks, "sweep."+c.key+"="+c.written)
		if got := sweptValues(inFile, c.key); got != c.want || sweptValues(byFlag, c.key) != c.want {
			t.Errorf("%s gives %s, want %s", c.written, got, c.want)
		}
	}
	for written, want := range map[string]string{
		`{ from = 1, count = 3 }`:                           "to: missing",
		`{ from = 1, to = 9 }`:                              "either count or step",
		`{ from = 0, to = 9, count = 3, scale = "log" }`:    "above zero",
		`{ from = "1Mbps", to = "9s", count = 3 }`:          "of one kind",
		`{ from = "1Mbps", to = "9Mbps", step = "1s" }`:     "a unit of the same kind",
		`{ from = "1Mbps", to = "9Mbps", step = "0.1bps" }`: "too many values",
	} {
		if _, err := Parse("test.toml", onLinks+"sweep.access.rate = "+written, Options{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", written, err, want)
		}
	}
}

func TestSetPinsNamedCases(t *testing.T) {
	const file = onLinks + `sweep.load = [
  { name = "quiet", clients.count = 1, clients.abr = "bola" },
  { name = "busy", clients.count = 5, clients.abr = "bba" },
  { name = "7", clients.count = 7, clients.abr = "bba" },
]`
	for set, want := range map[string]string{
		"load=busy":             "busy:5",
		"load=7":                "7:7",
		"sweep.load=[7, quiet]": "7:7 quiet:1",
		"clients.count=2":       "quiet:2 busy:2 7:2",
	} {
		var got []string
		for _, p := range mustParse(t, file, set).loaded.Points {
			got = append(got, fmt.Sprint(p.Params["load"], ":", p.World.Clients.Total))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s gives %q, want %q", set, got, want)
		}
	}
	if _, err := Parse("test.toml", file, Options{Set: []string{"load=bussy"}}); !strings.Contains(fmt.Sprint(err), `did you mean "busy"`) {
		t.Errorf("got %v", err)
	}
	if got := mustParse(t, file, "clients.abr.gp=2").Warnings(); !strings.Contains(fmt.Sprint(got), "every case of load sets it too") {
		t.Errorf("got %q", got)
	}
}
