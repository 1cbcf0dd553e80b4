package experiments

import (
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func TestEveryCompleteRealManifestRuns(t *testing.T) {
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "manifests", "expected.csv")) {
		if row["period"] > "0" || row["segment_count"] == "" || strings.Contains(row["file"], "wowza") {
			continue
		}
		file := testenv.Reference(t, "manifests", row["file"])
		i, err := Inspect(file, Options{})
		testenv.Must(t, err)
		testenv.Near(t, file+": duration over all periods", i.Duration, row.Number("presentation_duration_s"), 0.05)
		m := runTOML(t, small, "catalog.manifest="+file, "runs=1", "clients.buffer=60s").Points[0].Metrics
		testenv.Near(t, file+": time played", m["played_s"].Mean, i.Duration, 1e-6)
	}
}
