package experiments

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"dashemu/experiments/internal/output"
	"dashemu/internal/testenv"
)

// levels has three fixed levels, each of 8 s, on a link that carries them all and on one that carries the lowest.
const levels = `
runs = 2
catalog = { bitrates = ["1Mbps", "2Mbps", "5Mbps"], segment = "4s", length = "8s" }
sweep.link = [{ name = "fast", access.rate = "50Mbps" }, { name = "slow", access.rate = "1.5Mbps" }]
[[variant]]
name = "low"
clients.abr = { name = "fixed", level = 0 }
[[variant]]
name = "middle"
versus = "high"
clients.abr = { name = "fixed", level = 1 }
[[variant]]
name = "high"
clients.abr = { name = "fixed", level = 2 }
`

func TestAVariantIsComparedWithItsControl(t *testing.T) {
	s := runTOML(t, levels, "show=[bitrate_kbps]")
	for i, p := range s.Points {
		if want := []string{"", "high", "low"}[i%3]; p.Versus != want {
			t.Errorf("%s is compared with %q, want %q", p.Variant, p.Versus, want)
		}
		testenv.Near(t, p.Variant, p.Differences["bitrate_kbps"].Mean, []float64{0, -3000, 4000}[i%3], 0)
	}
	if out := written(t, s, Markdown); !strings.Contains(out, "| slow | middle | high | -3000") {
		t.Errorf("the table does not name the control:\n%s", out)
	}
	if out := written(t, s, CSV); !strings.Contains(out, ",versus\n") || !strings.Contains(out, ",high\n") {
		t.Errorf("the CSV does not name the control:\n%s", out)
	}
}

func TestAControlMustBeAnotherVariant(t *testing.T) {
	for versus, want := range map[string]string{`"hihg"`: "unknown variant", `"middle"`: "itself", "2": "in quotes"} {
		_, err := Parse("e.toml", strings.Replace(levels, `versus = "high"`, "versus = "+versus, 1), Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("versus = %s gives %v, want %q", versus, err, want)
		}
	}
}

// Nothing stalls on the fast link, so the highest level beats the rest. On the slow one, each trades stalls for bitrate.
func TestEachNamedCaseHasItsOwnRanksAndFront(t *testing.T) {
	out := written(t, runTOML(t, levels, "rank=[bitrate_kbps, stall_s]", "show=[bitrate_kbps, stall_s]"), Markdown)
	row := regexp.MustCompile(`(?m)^\| (\w+) \|[^|]+\| (\d) \|[^|]+\| (\d) \| (\w*) \|$`)
	var got []string
	for _, cells := range row.FindAllStringSubmatch(out, -1) {
		got = append(got, strings.TrimSpace(strings.Join(cells[1:], " ")))
	}
	const want = "high 1 1 front, middle 2 1, low 3 1, high 1 3 front, middle 2 2 front, low 3 1 front"
	if strings.Join(got, ", ") != want {
		t.Errorf("got %q, want %q, in\n%s", got, want, out)
	}
}

func TestManyVariantsAreNamedInPlaceAndShareNoColours(t *testing.T) {
	var variants strings.Builder
	for i := range 9 {
		fmt.Fprintf(&variants, "[[variant]]\nname = 'buffer%d'\nclients.buffer = '%ds'\n", i, 10+i)
	}
	for _, sweep := range []string{"runs=2", "sweep.clients.count=[1, 2]", "sweep.clients.abr=[bola, step]"} {
		s := runTOML(t, small+variants.String(), "runs=2", "show=[bitrate_kbps]", sweep)
		figures := output.Figures(s, &output.Details{})
		if len(figures) < 2 {
			t.Fatalf("%s: %d figures", sweep, len(figures))
		}
		for _, f := range figures[:2] { // the metric, and its trade-off
			var svg strings.Builder
			testenv.Must(t, f.Write(&svg, "svg"))
			const secondColour = "#E69F00"
			if !regexp.MustCompile(`>buffer8(: [\d.]+)?<`).MatchString(svg.String()) || strings.Contains(svg.String(), secondColour) {
				t.Errorf("%s: %s does not tell the variants apart by name", sweep, f.Name)
			}
		}
	}
}
