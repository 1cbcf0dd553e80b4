package learn

import (
	"strings"
	"testing"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/testenv"
)

// talk returns the answers to some requests, in a world whose sessions have three segments of 1 Mbit/s.
func talk(t *testing.T, history int, set string, requests ...string) []string {
	t.Helper()
	const world = "catalog = { bitrates = ['1Mbps'], length = '12s' }\naccess.rate = '8Mbps'"
	e, err := load.Load(load.Source{File: "test.toml", Text: []byte(world), Set: strings.Fields(set), Kinds: spec.Builtin()})
	testenv.Must(t, err)
	env := Environment{World: e.Points[0].World, History: history, Coming: 5}
	var out strings.Builder
	testenv.Must(t, env.Serve(t.Context(), strings.NewReader(strings.Join(requests, "\n")), &out, 1, 1))
	return strings.Split(strings.TrimSpace(out.String()), "\n")
}

func TestABatchThatWouldNotFitInMemoryIsRefused(t *testing.T) {
	const many = `{"type":"reset","episodes":4096,"observe":"features"}`
	for _, c := range []struct {
		history int
		set     string
		fits    bool
	}{{10, "", true}, {100_000, "", false}, {10, "clients.count=1000", false}} {
		answers := talk(t, c.history, c.set, many, `{"type":"reset"}`)
		if strings.Contains(answers[0], "fit in memory") == c.fits || strings.Contains(answers[1], `"error"`) {
			t.Errorf("%+v: %.200q", c, answers)
		}
	}
}

func TestAStepRestartsTheEpisodesThatItNames(t *testing.T) {
	const step = `{"type":"step","levels":[0,0]}`
	answers := talk(t, 1, "", `{"type":"reset","episodes":2,"observe":"features"}`, step,
		`{"type":"step","levels":[0,0],"restart":[2]}`, `{"type":"step","levels":[9,0],"restart":[0]}`, step, step, step)
	for i, want := range map[int]string{
		2: "no episode 2", 3: `"rewards":[0,`, 4: `"ended":[{"episode":1,"run":1,`, 6: `"ended":[{"episode":0,"run":2,`,
	} {
		if !strings.Contains(answers[i], want) {
			t.Errorf("answer %d has no %s: %s", i, want, answers[i])
		}
	}
}

func TestCloseEndsTheProtocolBeforeTheInputEnds(t *testing.T) {
	if answers := talk(t, 1, "", `{"type":"reset"}`, `{"type":"close"}`, `{"type":"describe"}`); len(answers) != 1 {
		t.Errorf("got %q", answers)
	}
}
