package experiments

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"dashemu/engine"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
)

func TestEverySessionMatchesSabre(t *testing.T) {
	rules := map[string]string{
		"bola": `"bola"`, "bola-basic": `{ name = "bola", basic = true }`,
		"dynamic": `"dynamic"`, "dynamic-basic": `{ name = "dynamic", basic = true }`,
		"throughput": `"throughput"`, "throughput-noibr": `{ name = "throughput", buffer_rule = false }`,
	}
	rows := testenv.ReadCSV(t, testenv.Reference(t, "sabre", "expected.csv"))
	if len(rows) != 492 {
		t.Errorf("%d rows, want 492", len(rows))
	}
	for _, row := range rows {
		rule := rules[row["abr"]]
		if level, ok := strings.CutPrefix(row["abr"], "fixed:"); ok {
			rule = `{ name = "fixed", level = ` + level + ` }`
		}
		e := mustParse(t, fmt.Sprintf("catalog.manifest = %q\naccess = { trace = %q, transport = 'fluid' }\n"+
			"clients = { abandon = false, abr = %s, buffer = '%ss' }",
			testenv.Reference(t, "sabre", "movies", row["movie"]), testenv.Reference(t, "sabre", "traces", row["trace"]), rule, row["max_buffer_s"]))
		record, err := world.Run(t.Context(), e.loaded.Points[0].World, 1, 0)
		testenv.Must(t, err)
		name, levels := row["trace"]+" "+row["flags"], ""
		for _, d := range record.Sessions[0].Downloads {
			levels += fmt.Sprint(d.Level)
		}
		if levels != row["qualities"] {
			t.Errorf("%s: levels\n%s, want\n%s", name, levels, row["qualities"])
		}
		values := metrics.Measure(record).Values
		for ours, theirs := range map[string]string{
			"stalls": "rebuffer_events_true", "stall_s": "rebuffer_s", "startup_s": "startup_s",
			"bitrate_kbps": "played_bitrate_mean_kbps", "switches": "switch_count", "switch_kbps": "bitrate_change_sum_kbps",
		} {
			testenv.Near(t, name+": "+ours, values[metrics.Index(ours)], row.Number(theirs), 0.001)
		}
		testenv.Near(t, name+": play time", record.End.Seconds(), row.Number("total_play_time_s"), 0.001)
	}
}

// BenchmarkBOLASession plays and scores 10 minutes of a 10-level video in 3 s
// segments, on a synthetic trace that changes every second as a 3G one does.
func BenchmarkBOLASession(b *testing.B) {
	random := engine.NewStream(1, 0)
	periods := make([]map[string]float64, 1000)
	for i := range periods {
		periods[i] = map[string]float64{"duration_ms": 1000, "bandwidth_kbps": 1500 * random.Exp(), "latency_ms": 100}
	}
	trace, err := json.Marshal(periods)
	testenv.Must(b, err)
	e := mustParse(b, `
clients.abr = "bola"
[catalog]
bitrates = ["230kbps", "330kbps", "480kbps", "690kbps", "1Mbps", "1.4Mbps", "2Mbps", "3Mbps", "5Mbps", "6Mbps"]
segment = "3s"
length = "10m"
vbr = 0.2`, "access.trace="+writeFile(b, string(trace), b.TempDir(), "trace.json"))
	b.ReportAllocs()
	for b.Loop() {
		record, err := world.Run(b.Context(), e.loaded.Points[0].World, 1, 0)
		testenv.Must(b, err)
		metrics.Measure(record)
	}
}
