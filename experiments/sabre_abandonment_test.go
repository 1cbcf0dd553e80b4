package experiments

import (
	"fmt"
	"math"
	"testing"

	"dashemu/client"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
)

func TestSessionsThatAbandonAndReplaceMatchSabre(t *testing.T) {
	rules := map[string]string{
		"bolae": "bola-e", "dynamicdash": "dynamic-dash", "bola": "bola", "dynamic": "dynamic", "throughput": "throughput",
	}
	strategies := map[string]string{"none": "none", "left": "earliest", "right": "latest"}
	rows := testenv.ReadCSV(t, testenv.Reference(t, "sabre", "abandonment.csv"))
	agree := 0
	for _, row := range rows {
		const file = "catalog.manifest = %q\naccess = { trace = %q, transport = 'fluid' }\n" +
			"clients = { abr = %q, buffer = '%ss', abandon = %s, replace = %q }"
		e := mustParse(t, fmt.Sprintf(file,
			testenv.Reference(t, "sabre", "movies", row["movie"]), testenv.Reference(t, "sabre", "traces", row["trace"]),
			rules[row["abr"]], row["max_buffer_s"], row["abandon"], strategies[row["replace"]]))
		record, err := world.RunInDetail(t.Context(), e.loaded.Points[0].World, 1, 0)
		testenv.Must(t, err)
		s := record.Sessions[0]
		levels := ""
		for d := range s.Shown() {
			levels += fmt.Sprint(d.Level)
		}
		replaced := 0
		for _, a := range s.Attempts {
			if a.Result == client.Replaced {
				replaced++
			}
		}
		counts := fmt.Sprint(s.Abandoned, replaced)
		stalled := s.Stalled().Seconds()
		if levels == row["qualities"] && math.Abs(stalled-row.Number("stall_s")) <= 0.01 &&
			counts == row["abandoned"]+" "+row["replaced"] {
			agree++
			continue
		}
		t.Logf("%v: stalled %v s, abandoned and replaced %s, levels\n%s", row, stalled, counts, levels)
	}
	t.Logf("%d of %d sessions agree", agree, len(rows))
	if float64(agree) < 0.98*float64(len(rows)) {
		t.Fail()
	}
}
