package experiments

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/client/abr"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

func mustEnvironment(t testing.TB, e *Experiment, options EnvironmentOptions) *Environment {
	t.Helper()
	env, err := e.Environment(context.Background(), options) // the test's own ends before its cleanup
	testenv.Must(t, err)
	t.Cleanup(func() { testenv.Must(t, env.Close()) })
	return env
}

// zigzag switches often, and stalls.
type zigzag struct{}

func (zigzag) New(abr.Session) abr.Rule { return zigzag{} }
func (zigzag) Choose(s *abr.State) int  { return zigzagLevel(s.Index, s.Buffer.Seconds()) }

func zigzagLevel(index int, buffer float64) int { return (index + int(buffer)) % 3 }

const learnersCatalog = `
catalog = { bitrates = ["500kbps", "1.5Mbps", "4Mbps"], segment = "2s", length = "30s", vbr = 0.3 }
clients = { count = 3, abr = "zigzag", buffer = "12s", arrival = { every = "3s" } }
`

func TestAnEpisodeIsTheRunAndItsRewardsAddUp(t *testing.T) {
	const link = "access={rate='6Mbps',shared=true,fading='rayleigh',latency='30ms'} "
	for _, set := range []string{
		link,
		link + "edge.cache=1GB backhaul.rate=3Mbps edge.prefetch=smart",
		link + "qoe.utility=log qoe.switch_penalty=0.5 qoe.startup_penalty=2 clients.startup=2",
		link + "qoe.utility=[1,5,6] clients.first_level=2 clients.watch=13s",
		link + "clients.abandon=true clients.replace=latest access.rate=20Mbps catalog.audio=128kbps",
		link + "duration=20s access.transport=tcp",
		link + "catalog.live=true clients.catch_up=0",
		link + "catalog.live=true catalog.chunk=500ms",
		"radio.cells=7 clients.speed=100km/h",
	} {
		own := Algorithms{ABR: []abr.Entry{{Name: "zigzag", Defaults: zigzag{}}}}
		e, err := Parse("e", learnersCatalog, Options{Set: strings.Fields(set), Algorithms: own})
		testenv.Must(t, err)
		env := mustEnvironment(t, e, EnvironmentOptions{Client: 1})
		for run := range 5 {
			record, err := world.Run(t.Context(), e.loaded.Points[0].World, 7, run)
			testenv.Must(t, err)
			session := &record.Sessions[1]
			want := metrics.OfSession(record.Spec, session)

			episode, err := env.Reset(7, run)
			testenv.Must(t, err)
			total, stalled := 0.0, episode.Observation().LastStall
			for done := false; !done; {
				o := episode.Observation()
				var reward float64
				reward, done, err = episode.Step(zigzagLevel(o.Segment, o.Buffer))
				testenv.Must(t, err)
				total += reward
				stalled += episode.Observation().LastStall
			}
			testenv.Near(t, set+": rewards", total, want["qoe_linear"]*float64(len(slices.Collect(session.Shown()))), 1e-9)
			testenv.Near(t, set+": stalls", stalled, want["stall_s"], 1e-5)
			if got := episode.Metrics(); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Errorf("%s: got\n%v, want\n%v", set, got, want)
			}
			if episode.Truncated() != strings.Contains(set, "duration") {
				t.Errorf("%s: truncated is %v", set, episode.Truncated())
			}
		}
	}
}

// A segment of 4 s takes 2 s at level 0 and 6 s at level 1.
const steadyLink = `catalog = { bitrates = ["1Mbps", "3Mbps"], length = "12s" }
access = { rate = "2Mbps", transport = "fluid", latency = "0s" }
clients.abandon = false
`

func TestObservationsShowStallsSignalAndHits(t *testing.T) {
	second := func(client int, set ...string) (result.Observation, []float32) {
		env := mustEnvironment(t, mustParse(t, steadyLink, set...), EnvironmentOptions{Client: client, History: 2})
		episode, err := env.Reset(1, 0)
		testenv.Must(t, err)
		for level := range 2 {
			_, _, err = episode.Step(level)
			testenv.Must(t, err)
		}
		defer func() { testenv.Must(t, episode.Close()) }()
		return episode.Observation(), episode.Features()
	}
	o, features := second(0)
	if o.Stall != 2 || o.LastStall != 2 || o.Time != 8 || o.SNR != nil || o.Hit != nil {
		t.Errorf("got %+v", o)
	}
	if want := []float32{4, 3, 1. / 3, 2, 0, 0, 2, 2, 6, 2, 4, 12}; !slices.Equal(features, want) {
		t.Errorf("got the features %v, want %v", features, want)
	}
	if o, features := second(0, "radio.cells=1", "clients.snr=7dB"); o.SNR == nil || *o.SNR != 7 || features[4] != 7 {
		t.Errorf("got %+v", o)
	}
	for level, want := range []bool{false, true} { // the first client leaves that level in the cache
		rule := fmt.Sprintf("clients.abr={name='fixed',level=%d}", level)
		o, features := second(1, "edge.cache=1GB", "clients.count=2", "clients.arrival={every='1m'}", rule)
		if o.Hit == nil || *o.Hit != want || (features[5] == 1) != want {
			t.Errorf("after level %d, got %+v", level, o)
		}
	}
}

func converse(t *testing.T, env *Environment, workers int, requests ...string) []string {
	t.Helper()
	var out strings.Builder
	testenv.Must(t, env.Serve(strings.NewReader(strings.Join(requests, "\n")), &out, workers))
	return slices.Collect(strings.Lines(out.String()))
}

func TestTheEnvironmentsProtocol(t *testing.T) {
	dialogue := [][2]string{
		{`{"type":"step","level":0}`, `{"error":"there is no episode`},
		{`{"type":"describe"}`, `"levels":2,"bitrates_kbps":[1000,3000],"features":["buffer_s",`},
		{`{"type":"reset","seed":1}`, `"segment":0,"time_s":0,"buffer_s":0,"history":[]`},
		{`{"type":"step","level":2}`, `{"error":"there is no level 2; the levels are 0 to 1"}`},
		{`{"type":"step","level":0.5}`, `whole number`},
		{`{"type":"step","rung":0}`, `unknown field \"rung\"`},
		{`step 0`, `not valid JSON`},
		{`{"type":"step","level":0}`, `"reward":1,"done":false}`},
		{`{"type":"step","level":1}`, `"reward":-5,"done":false}`}, // 3 − 2 for the switch − 3 × 2 s
		{`{"type":"step","level":0}`, `"reward":-1,"done":true,"metrics":{`},
		{`{"type":"step","level":0}`, `the episode is over`},
		{`{"type":"reset"}`, `"run":1}`},
		{`{"type":"reset","episodes":0}`, `expected 1 to`},
		{`{"type":"reset","episodes":2,"run":4}`, `"rewards":[0,0],"ended":[]}`},
		{`{"type":"step","levels":[0]}`, `there are 1 levels for 2 episodes`},
		{`{"type":"step","levels":[0,1]}`, `"rewards":[1,3]`},
		{`{"type":"step","levels":[0,0]}`, `"rewards":[1,-1]`},
		{`{"type":"step","levels":[0,0]}`, `{"episode":1,"run":5,"truncated":false`},
		{`{"type":"step","levels":[9,9]}`, `"rewards":[0,0],"ended":[]}`},
		{`{"type":"reset","observe":"features"}`, `{"features":[0,0,1,0,`},
	}
	var requests []string
	for _, turn := range dialogue {
		requests = append(requests, turn[0])
	}
	answers := converse(t, mustEnvironment(t, mustParse(t, steadyLink), EnvironmentOptions{}), 1, requests...)
	for i, turn := range dialogue {
		if !strings.Contains(answers[i], turn[1]) {
			t.Errorf("%s: got %swant %s", turn[0], answers[i], turn[1])
		}
	}
}

func TestABatchIsTheSameOnAnyNumberOfWorkers(t *testing.T) {
	const episodes = 100
	env := mustEnvironment(t, mustParse(t, alone, "clients.count=4"), EnvironmentOptions{Client: 2})
	levels, _ := json.Marshal(slices.Repeat([]int{1}, episodes))
	requests := []string{fmt.Sprintf(`{"type":"reset","seed":3,"episodes":%d,"observe":"both"}`, episodes)}
	requests = append(requests, slices.Repeat([]string{fmt.Sprintf(`{"type":"step","levels":%s}`, levels)}, 9)...)
	if one := converse(t, env, 1, requests...); !slices.Equal(one, converse(t, env, 3, requests...)) ||
		strings.Contains(strings.Join(one, ""), `"error"`) {
		t.Error("the answers differ, or have an error")
	}
}

func TestWhatCannotBeLearntIsRefused(t *testing.T) {
	for want, set := range map[string][]string{
		"there is no client 1":      nil,
		`needs requests = "single"`: {"clients={count=2,abr='fixed',requests='batch'}"},
		"makes no decision":         {"clients={count=2,arrival={every='1m'}}", "duration=30s"},
	} {
		env, err := mustParse(t, steadyLink, set...).Environment(t.Context(), EnvironmentOptions{Client: 1})
		if err == nil {
			_, err = env.Reset(1, 0)
			testenv.Must(t, env.Close())
		}
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestANetworkPlaysFromItsWeights(t *testing.T) {
	// Its hidden unit is the buffer above 5 s, and level 1 wins once that is over 0.5.
	const network = `{"activation": "relu", "layers": [
{"weights": [[1,0,0,0,0,0,0,0]], "biases": [-5]}, {"weights": [[0], [1]], "biases": [0.5, 0]}]}`
	set := func(weights string) string {
		return fmt.Sprintf("clients.abr={name='neural',weights='%s'}", writeFile(t, weights, t.TempDir(), "w.json"))
	}
	// The buffer is 0, 4 and 6 s at the three decisions.
	testenv.Near(t, "bitrate", runTOML(t, steadyLink, set(network)).Points[0].Metrics["bitrate_kbps"].Mean, 5000./3, 1e-9)
	for _, c := range [][3]string{
		{"relu", "gelu", `expected "relu" or "tanh"`},
		{"[1,0,", "[1,", "the network has 7 inputs"},
		{"[0], [1]", "[0], [1, 1]", "layer 2: a row has 2 weights; expected 1"},
		{"0.5, 0", "0.5", "2 rows of weights and 1 biases"},
		{"-5", `"x"`, "line 2: layers.biases: expected a number"},
		{"layers", "model", "some other JSON"},
	} {
		_, err := Parse("e", steadyLink, Options{Set: []string{set(strings.Replace(network, c[0], c[1], 1))}})
		if !strings.Contains(fmt.Sprint(err), c[2]) {
			t.Errorf("got %v, want %s", err, c[2])
		}
	}
	_, err := Parse("e", steadyLink, Options{Set: []string{set(network), "catalog.bitrates=[1Mbps]"}})
	if !strings.Contains(fmt.Sprint(err), "chooses among 2 levels, but the video has 1") {
		t.Errorf("got %v", err)
	}
}

func TestTheVariantsOfLinearQoE(t *testing.T) {
	// Levels 0, 1 and 0 start after 2 s, and stall for 2 s.
	own := Algorithms{ABR: []abr.Entry{{Name: "mine", Defaults: scripted{[]int{0, 1, 0}}}}}
	quality := func(table string) string {
		return "qoe.utility=quality qoe.quality=" + writeFile(t, table, t.TempDir(), "vmaf.csv")
	}
	folder := t.TempDir()
	writeFile(t, "40\n50\n60\n", folder, "level_0")
	writeFile(t, "70\n80\n90\n", folder, "level_1")
	const ofQuality = 40 + 80 + 60 - 40 - 20 - 80*2
	for set, want := range map[string]float64{
		"seed=1": 5 - 4 - 3*2,
		"qoe.switch_penalty=0.25 qoe.startup_penalty=1.5": 5 - 1 - 3*2 - 1.5*2,
		"qoe.utility=log":                        math.Log(3) * (1 - 2 - 2),
		"qoe.utility=[2,12] qoe.stall_penalty=8": 16 - 20 - 8*2,

		quality("40 70\n50 80\n60 90"):                                                ofQuality,
		quality("segment;1000;3000\n1;40,0;70\n2;50;80\n3;60;90"):                     ofQuality,
		quality("VMAF\n720p,360p\n70,40\n80,50\n90,60"):                               ofQuality,
		quality("level,segment,vmaf\n1,0,70\n1,1,80\n1,2,90\n0,0,40\n0,1,50\n0,2,60"): ofQuality,
		"qoe.utility=quality qoe.quality=" + folder:                                   ofQuality,
	} {
		e, err := Parse("e", steadyLink, Options{Set: strings.Fields(set + " clients.abr=mine runs=1"),
			Algorithms: own})
		testenv.Must(t, err)
		testenv.Near(t, set, mustRun(t, e, RunOptions{}).Points[0].Metrics["qoe_linear"].Mean, want/3, 1e-9)
	}
	for set, want := range map[string]string{
		"qoe.utility=[1,2,3]":                       "it has 3 numbers, but video 0 has 2 levels",
		"qoe.utility=[-2,-1]":                       "stall_penalty: missing",
		"qoe.utility=quality":                       "qoe.quality: missing",
		quality("40 70\n50 80"):                     "it has 2 levels of 2 segments, but video 0 has 2 levels of 3 segments",
		quality("segment,a,b\n1,4,7\n3,5,8\n4,6,9"): "segment 3 follows segment 1",
		quality("40,70\nNaN,n/a\n60,90"):            "line 2",
	} {
		if _, err := Parse("e", steadyLink, Options{Set: strings.Fields(set)}); !strings.Contains(fmt.Sprint(err),
			want) {
			t.Errorf("%s: got %v, want %s", set, err, want)
		}
	}
}

func TestTheOptimumFollowsTheVariantsOfLinearQoE(t *testing.T) {
	table := writeFile(t, "1 5 6\n4 4.5 9\n0 2 8\n3 7 7.5\n", t.TempDir(), "quality")
	for _, set := range []string{
		"qoe.utility=log qoe.startup_penalty=1",
		"qoe.utility=quality qoe.switch_penalty=0.3 qoe.startup_penalty=2 qoe.quality=" + filepath.ToSlash(table),
	} {
		levels := make([]int, 4)
		own := Algorithms{ABR: []abr.Entry{{Name: "mine", Defaults: scripted{levels}}}}
		settings := strings.Fields(set + " clients.abr=mine catalog.length=8s")
		player, err := Parse("e", alone, Options{Set: settings, Algorithms: own})
		testenv.Must(t, err)
		planner, err := Parse("e", alone, Options{Set: append(settings, "qoe.optimum=true"), Algorithms: own})
		testenv.Must(t, err)
		for run := range 8 {
			measure := func(e *Experiment, metric string) float64 {
				record, err := world.Run(t.Context(), e.loaded.Points[0].World, 1, run)
				testenv.Must(t, err)
				return metrics.OfSession(record.Spec, &record.Sessions[0])[metric]
			}
			best := math.Inf(-1)
			for choice := range 81 {
				for i := range levels {
					levels[i], choice = choice%3, choice/3
				}
				best = max(best, measure(player, "qoe_linear"))
			}
			testenv.Near(t, set, measure(planner, "qoe_optimum"), best, 1e-6)
		}
	}
}

func TestAnOutsideRuleHearsOfItsSessionsRow(t *testing.T) {
	dir := t.TempDir()
	script := writeFile(t, `import json, sys
with open(sys.argv[1], "a") as ends:
    for line in sys.stdin:
        m = json.loads(line)
        if m["type"] == "end":
            ends.write(line)
        else:
            print(json.dumps({"level": int(m["last_stall_s"] == 0) + int(m.get("hit", False))}), flush=True)
`, dir, "rule.py")
	ends, out := filepath.Join(dir, "ends"), filepath.Join(dir, "out")
	e := mustParse(t, alone+"edge = { cache = '1GB', prefetch = 'smart' }\nbackhaul.rate = '2Mbps'\n"+
		"[sweep]\naccess.latency = ['10ms', '20ms']", "runs=2", "clients.count=2", "clients.watch=7s",
		fmt.Sprintf("clients.abr={name='external',command=['%s','%s','%s']}", testenv.Tool(t, "python3"), script, ends))
	mustRun(t, e, RunOptions{AllowExec: true, Workers: 1, Out: out})
	rows := map[string]testenv.Row{}
	for _, row := range testenv.ReadCSV(t, filepath.Join(out, "sessions.csv")) {
		rows[row["variant"]+" "+row["access.latency"]+" "+row["run"]+" "+row["client"]] = row
	}
	for line := range strings.Lines(readFile(t, ends)) {
		var end struct {
			Variant     string
			Sweep       map[string]string
			Run, Client int
			Metrics     map[string]float64
		}
		testenv.Must(t, json.Unmarshal([]byte(line), &end))
		if end.Run == -1 { // it warmed the cache
			continue
		}
		key := fmt.Sprintf("%s %s %d %d", end.Variant, end.Sweep["access.latency"], end.Run, end.Client)
		for _, m := range metrics.OfSessions {
			if value, ok := end.Metrics[m.Name]; ok != (rows[key][m.Name] != "" && m.Name != "origin_bytes") {
				t.Errorf("%s: %s is in only one of the message and the row", key, m.Name)
			} else if ok {
				testenv.Near(t, key+": "+m.Name, value, rows[key].Number(m.Name), 1e-6*math.Abs(value))
			}
		}
		delete(rows, key)
	}
	if len(rows) > 0 {
		t.Errorf("%d rows had no end", len(rows))
	}
}

func BenchmarkEnvironment(b *testing.B) {
	env := mustEnvironment(b, mustParse(b, alone, "catalog.length=96s"), EnvironmentOptions{})
	run := 0
	for b.Loop() {
		episode, err := env.Reset(1, run)
		for done := false; !done && err == nil; {
			_, done, err = episode.Step(1)
		}
		testenv.Must(b, err)
		run++
	}
	b.ReportMetric(float64(48*run)/b.Elapsed().Seconds(), "steps/s")
}
