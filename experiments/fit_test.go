package experiments

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/percentile"
	"dashemu/internal/testenv"
)

func mustFit(t testing.TB, options FitOptions, logs ...string) *result.Fitting {
	t.Helper()
	options.Out = t.TempDir()
	f, err := Fit(t.Context(), logs, options)
	testenv.Must(t, err)
	return f
}

// logOf plays an experiment, and returns its segments.csv.
func logOf(t testing.TB, toml string, set ...string) string {
	t.Helper()
	dir := t.TempDir()
	mustRun(t, mustParse(t, toml, set...), RunOptions{Out: dir, Segments: true})
	return filepath.Join(dir, "segments.csv")
}

const knownWorld = `
runs = 1
catalog = { bitrates = ["400kbps", "1Mbps", "2.5Mbps", "5Mbps"], segment = "2s", length = "2m", vbr = 0.4 }
clients.abr = "throughput"
`

// The fit has the transport in closed form, so this also holds that to the real one.
func TestFitFindsAKnownPath(t *testing.T) {
	for name, c := range map[string]struct {
		set  []string
		want result.Path
		kbps float64
	}{
		"plain":   {[]string{"access={ rate = '8Mbps', latency = '120ms' }"}, result.Path{RoundTrip: 120}, 8000},
		"restart": {[]string{"access={ rate = '20Mbps', latency = '60ms', transport = { name = 'tcp', restart = true } }"}, result.Path{RoundTrip: 60, Restart: true}, 20000},
		"a bucket": {
			[]string{"access={ rate = '50Mbps', latency = '20ms' }", "clients.shaper={ rate = '4Mbps', burst = '200kB' }"},
			result.Path{RoundTrip: 20, Bucket: &result.Bucket{Rate: 4000, Burst: 200e3}}, 0,
		},
	} {
		const goodput = 1448.0 / 1500
		got := mustFit(t, FitOptions{Set: []string{"first_byte_column=none"}}, logOf(t, knownWorld, c.set...)).Sessions[0]
		if (got.Bucket == nil) != (c.want.Bucket == nil) || got.Bucket == nil && got.Restart != c.want.Restart {
			t.Fatalf("%s: got %+v", name, got)
		}
		if b := c.want.Bucket; b != nil {
			testenv.Near(t, name+": rate", got.Bucket.Rate, b.Rate*goodput, 0.05*b.Rate)
			testenv.Near(t, name+": burst", got.Bucket.Burst, b.Burst*goodput, 0.25*b.Burst)
			continue
		}
		testenv.Near(t, name+": round trip", got.RoundTrip, c.want.RoundTrip, 0.05*c.want.RoundTrip)
		testenv.Near(t, name+": capacity", percentile.Of(got.Rates, 0.5), c.kbps*goodput, 0.05*c.kbps)
	}
}

func TestSmallDownloadsOnlyBoundTheCapacity(t *testing.T) {
	log := logOf(t, knownWorld, "access={ rate = '1Gbps', latency = '100ms' }", "clients.abr=fixed")
	f := mustFit(t, FitOptions{}, log)
	if p := f.Sessions[0]; p.UpTo == 0 || p.Rates[0] > 1e6 || !strings.Contains(fmt.Sprint(f.Warnings), "from below") {
		t.Errorf("got %+v, and the warnings %q", p, f.Warnings)
	}
	s := mustRun(t, mustLoad(t, f.Experiment, `clients.downloads={ size = "50MB", every = "1h" }`, "duration=10m"), RunOptions{})
	if times := s.Points[0].Samples["fetch_s"]; slices.Max(times) < 1.5*slices.Min(times) {
		t.Errorf("the runs draw nothing from the uncertainty: %v", times)
	}
}

func TestAFittedWorldPredictsAnotherPlayer(t *testing.T) {
	audience := []string{
		"clients.count=200", `clients.rate={ uniform = ["500kbps", "6Mbps"] }`, `clients.latency={ uniform = ["20ms", "150ms"] }`,
		"access={ fading = 'rayleigh', coherence = '10s' }",
	}
	f := mustFit(t, FitOptions{}, logOf(t, knownWorld, audience...))
	const other = "clients.abr=bola"
	truth := runTOML(t, knownWorld, append(audience, other, "runs=10")...).Points[0].Metrics
	ours := mustRun(t, mustLoad(t, f.Experiment, other), RunOptions{}).Points[0].Metrics
	testenv.Near(t, "bitrate", ours["bitrate_kbps"].Mean, truth["bitrate_kbps"].Mean, 0.05*truth["bitrate_kbps"].Mean)
	if stalls := ours["stall_s"]; truth["stall_s"].Mean < *stalls.Low || truth["stall_s"].Mean > *stalls.High {
		t.Errorf("stalls of %v are not within [%v, %v]", truth["stall_s"].Mean, *stalls.Low, *stalls.High)
	}
}

func TestMoreRunsDoNotMakeASmallLogLookCertain(t *testing.T) {
	// Ten sessions, whose downloads of 1 Mbit take from 1 s to 10 s.
	log := "session,time_s,bytes,download_s\n"
	for i := range 30 {
		log += fmt.Sprintf("s%d,%d,125000,%d\n", i%10, 20*(i/10), 1+i%10)
	}
	f := mustFit(t, FitOptions{}, writeFile(t, log, t.TempDir(), "log.csv"))
	downloads := "clients.downloads=" + writeFile(t, "time_s,bytes\n0,125000\n", t.TempDir(), "one.csv")
	for _, runs := range []string{"runs=10", "runs=1000"} {
		got := mustRun(t, mustLoad(t, f.Experiment, downloads, runs), RunOptions{}).Points[0].Metrics["fetch_s"]
		// Student's t for 9 degrees of freedom, times the standard deviation of 1 to 10, over √10.
		testenv.Near(t, runs, *got.High-got.Mean, 2.262*3.028/math.Sqrt(10), 0.05)
	}
}

func TestEveryFormOfCMCDGivesTheSameAudience(t *testing.T) {
	for _, name := range []string{"cmcd.csv", "cmcd.jsonl", "cmcd_access.log"} {
		f := mustFit(t, FitOptions{}, filepath.Join("testdata", "fit", name))
		toml := readFile(t, f.Experiment)
		if len(f.Sessions) != 2 || f.Downloads != 12 || !strings.Contains(toml, `"6000kbps"`) || !strings.Contains(toml, `segment = "4s"`) {
			t.Errorf("%s: %d downloads in %d sessions, and\n%s", name, f.Downloads, len(f.Sessions), toml)
		}
		if warnings := mustLoad(t, f.Experiment).Warnings(); len(warnings) > 0 {
			t.Errorf("%s: %q", name, warnings)
		}
	}
}

func TestTheTutorialOnYourOwnViewers(t *testing.T) {
	f := mustFit(t, FitOptions{}, "../examples/logs/cmcd.csv")
	_, rest, _ := strings.Cut(readFile(t, "../docs/your-viewers.md"), "```toml\n")
	addition, _, _ := strings.Cut(rest, "```")
	s := mustRun(t, mustLoad(t, writeFile(t, readFile(t, f.Experiment)+addition, f.Experiment)), RunOptions{})
	if gain := s.Points[1].Differences["bitrate_kbps"]; !s.Checks[0].Passed || *gain.Low <= 0 || len(s.Warnings) > 0 {
		t.Errorf("got %+v, a gain of %v and the warnings %q", s.Checks, gain.Mean, s.Warnings)
	}
}

func FuzzFit(f *testing.F) {
	for _, name := range []string{"cmcd.csv", "cmcd.jsonl", "cmcd_access.log"} {
		f.Add(readFile(f, "testdata", "fit", name))
	}
	f.Add("session,time_s,bytes,download_s\na,0,1000,0.1\na,1,90000,0.3\nb,0,1,1e-9\n")
	f.Fuzz(func(t *testing.T, log string) {
		dir := t.TempDir()
		_, err := Fit(t.Context(), []string{writeFile(t, log, dir, "log")}, FitOptions{Out: filepath.Join(dir, "out")})
		if _, missing := os.Stat(filepath.Join(dir, "out")); err != nil && (missing == nil || !errors.As(err, new(*InputError))) {
			t.Fatal(err)
		}
	})
}

func TestARowOfTotalsIsNoSession(t *testing.T) {
	log := "session,time_s,bytes,download_s\n"
	for i := range 8 {
		log += fmt.Sprintf("a,%d,500000,1\n", 4*i)
	}
	if f := mustFit(t, FitOptions{}, writeFile(t, log+"Total,112,4000000,8\n", t.TempDir(), "log.csv")); len(f.Sessions) != 1 {
		t.Errorf("got %d sessions", len(f.Sessions))
	}
}

func TestFitRefusesASessionWithAWrongTime(t *testing.T) {
	log := writeFile(t, "session,time_s,bytes,download_s\na,1700000000,500000,1\na,1700000004,500000,1\na,8,500000,1\n", t.TempDir(), "log.csv")
	_, err := Fit(t.Context(), []string{log}, FitOptions{Out: t.TempDir()})
	if !errors.As(err, new(*InputError)) || !strings.Contains(err.Error(), `"a" lasts over 100 days`) {
		t.Errorf("got %v", err)
	}
}

func TestFitLeavesNothingOfAnImpossibleWorld(t *testing.T) {
	dir := t.TempDir()
	log := writeFile(t, "session,time_s,bytes,download_s,ttfb_s\na,0,500000,5001,5000\na,6000,500000,5001,5000\n", dir, "log.csv")
	_, err := Fit(t.Context(), []string{log}, FitOptions{Out: filepath.Join(dir, "out")})
	if _, missing := os.Stat(filepath.Join(dir, "out")); !errors.As(err, new(*InputError)) || missing == nil {
		t.Errorf("got %v, and of the folder %v", err, missing)
	}
}

func TestFitMakesGroupsAndWritesNothingPrivate(t *testing.T) {
	log := "time_s,client_ip,user_agent,cdn,url,bytes,download_s\n"
	for i := range 24 {
		log += fmt.Sprintf("%d,192.0.2.%d,Mozilla/5.0,%c,/v/%d.m4s?token=SECRET,500000,%d\n", i, i%4, 'A'+i%2, i, 1+3*(i%2))
	}
	file := writeFile(t, log, t.TempDir(), "log.csv")
	f := mustFit(t, FitOptions{By: "cdn"}, file)
	written := fmt.Sprint(f)
	for _, name := range []string{"experiment.toml", "paths.json", "fit.svg"} {
		written += readFile(t, filepath.Dir(f.Experiment), name)
	}
	if len(f.Sessions) != 4 || strings.Contains(written, "192.0.2") || strings.Contains(written, "SECRET") || strings.Contains(written, "Mozilla") {
		t.Errorf("%d sessions in\n%s", len(f.Sessions), written)
	}
	groups := mustRun(t, mustLoad(t, f.Experiment), RunOptions{}).Points[0].Groups
	if a, b := groups["A"].Metrics["throughput_kbps"].Mean, groups["B"].Metrics["throughput_kbps"].Mean; a < 3*b {
		t.Errorf("A has %v kbit/s, and B %v", a, b)
	}
	for _, column := range []string{"client_ip", "user_agent", "url"} {
		if _, err := Fit(t.Context(), []string{file}, FitOptions{Out: t.TempDir(), By: column}); !errors.As(err, new(*InputError)) {
			t.Errorf("--by %s: %v", column, err)
		}
	}
}

func TestFitRefusesWhatItCannotUseAndOverwritesNothing(t *testing.T) {
	dir := t.TempDir()
	for log, want := range map[string]string{
		"session,time_s,bytes\na,0,1000\na,4,1000\n":         "neither the download's duration",
		"session,time_s,bytes,ttlb\na,0,1000,5\na,4,900,5\n": "duration_unit",
		"session,download_s\na,1\na,2\n":                     "time_s, bytes",
	} {
		_, err := Fit(t.Context(), []string{writeFile(t, log, dir, "log.csv")}, FitOptions{Out: filepath.Join(dir, "out")})
		if _, missing := os.Stat(filepath.Join(dir, "out")); !errors.As(err, new(*InputError)) || !strings.Contains(err.Error(), want) || missing == nil {
			t.Errorf("%q: %v", log, err)
		}
	}
	mine := writeFile(t, "# mine", dir, "experiment.toml")
	if _, err := Fit(t.Context(), []string{"testdata/fit/cmcd.csv"}, FitOptions{Out: dir}); err == nil || readFile(t, mine) != "# mine" {
		t.Error(err)
	}
}

// predictionErrors fits sessions one at a time, and plays the downloads of the others of their place over each.
func predictionErrors(t *testing.T, file string, pairs func(from, to string) bool) (errs []float64) {
	const head = "session,time_s,bytes,download_s\n"
	logs, steady, counts, totals, places := map[string]string{}, map[string]string{}, map[string]float64{}, map[string]float64{}, map[string][]string{}
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "sessions", file)) {
		name, place, at := row["session"], row["place"], row.Number("time_s")
		if place == "" {
			place, _, _ = strings.Cut(name, "-")
		}
		if logs[name] == "" {
			places[place] = append(places[place], name)
		}
		logs[name] += fmt.Sprintf("%s,%v,%s,%s\n", name, at, row["bytes"], row["download_s"])
		if row["steady"] == "1" {
			at = counts[name] * row.Number("segment_s")
		}
		if row["steady"] != "0" {
			steady[name] += fmt.Sprintf("%s,%v,%s,0\n", name, at, row["bytes"])
			counts[name], totals[name] = counts[name]+1, totals[name]+row.Number("download_s")
		}
	}
	for _, names := range places {
		for _, from := range names {
			others := slices.DeleteFunc(slices.Clone(names), func(to string) bool { return to == from || counts[to] == 0 || !pairs(from, to) })
			if len(others) == 0 {
				continue
			}
			downloads, dir := head, t.TempDir()
			for _, to := range others {
				downloads += steady[to]
			}
			f := mustFit(t, FitOptions{}, writeFile(t, head+logs[from], dir, "log.csv"))
			e := mustLoad(t, f.Experiment, "clients.downloads="+writeFile(t, downloads, dir, "others.csv"), fmt.Sprint("clients.count=", len(others)))
			busy := make([]float64, len(others))
			for run := range e.loaded.Runs {
				record, err := world.Run(t.Context(), e.loaded.Points[0].World, 1, run)
				testenv.Must(t, err)
				for i, s := range record.Sessions {
					busy[i] += s.Busy.Seconds() / float64(e.loaded.Runs)
				}
			}
			for i, to := range others {
				errs = append(errs, math.Abs(busy[i]/totals[to]-1))
			}
		}
	}
	return errs
}

func TestFitPredictsOtherRealSessions(t *testing.T) {
	t.Parallel()
	for file, c := range map[string]struct {
		pairs       func(from, to string) bool
		median, p90 float64
	}{
		"mobile.csv":     {func(_, _ string) bool { return true }, 0.15, 0.60},
		"controlled.csv": {func(from, to string) bool { return strings.HasSuffix(from, "low") && strings.HasSuffix(to, "mpc") }, 0.05, 0.12},
	} {
		errs := predictionErrors(t, file, c.pairs)
		median, p90 := percentile.Of(errs, 0.5), percentile.Of(errs, 0.9)
		t.Logf("%s: %d pairs, with a median error of %.1f%% and a 90th percentile of %.1f%%", file, len(errs), 100*median, 100*p90)
		if median > c.median || p90 > c.p90 {
			t.Fail()
		}
	}
}

func TestAScoredLogHasTheMetricsOfTheSameEmulatedSession(t *testing.T) {
	// At 0.8 Mbit/s, each 4 s segment of 1 Mbit/s takes 5 s.
	log := "session,duration_s,bitrate_kbps,width,height,frame_rate,stall_s\na,4,1000,1280,720,30,5\n" + strings.Repeat("a,4,1000,1280,720,30,1\n", 4)
	scores, err := Score(writeFile(t, log, t.TempDir(), "log.csv"), Options{Set: []string{"qoe.device=mobile"}})
	testenv.Must(t, err)
	emulated := runTOML(t, plainViewing, "access.rate=0.8Mbps", "catalog.length=20s", `catalog.resolutions=["1280x720"]`,
		"catalog.frame_rate=30", "qoe.device=mobile").Points[0].Metrics
	got := scores.Sessions[0].Metrics
	for name, value := range got {
		testenv.Near(t, name, value, emulated[name].Mean, 1e-6)
	}
	if got["stalls"] != 4 || got["stall_s"] != 4 || got["startup_s"] != 5 || got["mos"] <= 1 {
		t.Errorf("got %v", got)
	}
}
