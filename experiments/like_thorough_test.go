//go:build thorough && unix

package experiments

import (
	"fmt"
	"math"
	"strings"
	"syscall"
	"testing"
	"time"

	"dashemu/client/abr"
	"dashemu/client/browser"
	"dashemu/engine"
	"dashemu/experiments/result"
	"dashemu/internal/testenv"
)

// wanderingTraces writes traces whose rate wanders about a mean of 1 to 6 Mbit/s, and returns their folder.
func wanderingTraces(t testing.TB, count int) string {
	dir := t.TempDir()
	for i := range count {
		random, deviation := engine.NewStream(3, i), 0.0
		mean := math.Pow(6, (float64(i)+0.5)/float64(count))
		rows := "time_s,rate_mbps\n"
		for second := range 200 {
			deviation = 0.92*deviation + 0.3*random.Norm()
			rows += fmt.Sprintf("%d,%.3f\n", second, mean*math.Exp(deviation))
		}
		writeFile(t, rows, dir, fmt.Sprintf("%02d.csv", i))
	}
	return dir
}

// besideReal returns an experiment with a real player, and the same with the rule that follows it.
func besideReal(t testing.TB, name, toml string) (player, rule *Experiment) {
	player = mustParse(t, toml, "clients.player.name="+name, fmt.Sprintf("directory=%q", testenv.NodeModules(t, "..")))
	return player, mustParse(t, toml, "clients.abr=like-"+name)
}

func TestLikeRulesNameTheTestedVersions(t *testing.T) {
	for _, l := range browser.Libraries() {
		for _, entry := range abr.Table() {
			if entry.Name == "like-"+l.Name && !strings.Contains(entry.Help, " "+l.Version+" ") {
				t.Errorf("%s is tested against %s, but says: %s", entry.Name, l.Version, entry.Help)
			}
		}
	}
}

func TestLikeRulesMatchTheirPlayers(t *testing.T) {
	for _, c := range []struct {
		name    string
		traces  int
		bitrate float64
	}{
		{"hls.js", 30, 0.05}, {"shaka", 30, 0.05},
		{"dash.js", 90, 0.12}, // whose abandoning is so erratic that 30 sessions leave 0.3 s of noise in the stall time
	} {
		t.Run(c.name, func(t *testing.T) {
			player, rule := besideReal(t, c.name, fmt.Sprintf(`
runs = %d
catalog = { bitrates = ["300kbps", "750kbps", "1.2Mbps", "2.4Mbps", "4Mbps"], segment = "4s", length = "80s", vbr = 0.2 }
access.trace = %q
`, c.traces, wanderingTraces(t, c.traces)))
			want, got := mustRun(t, player, RunOptions{}), mustRun(t, rule, RunOptions{})
			within := func(metric string, share, least float64) { expectLike(t, got, want, metric, share, least) }
			within("bitrate_kbps", c.bitrate, 0)
			within("startup_s", 0.25, 0)
			within("switches", 0.3, 0)
			within("stall_s", 0.3, 0.5)
		})
	}
}

// Whether a second segment of sound comes before the first picture depends on how its frames divide a segment.
func TestLikeRulesMatchShakasStartWithSound(t *testing.T) {
	for _, segment := range []string{"2s", "3s", "4s", "8s"} {
		player, rule := besideReal(t, "shaka", fmt.Sprintf(`
runs = 2
catalog = { bitrates = ["400kbps"], segment = %q, length = "24s", audio = "128kbps" }
access.rate = "700kbps"
`, segment))
		expectLike(t, mustRun(t, rule, RunOptions{}), mustRun(t, player, RunOptions{}), "startup_s", 0.08, 0)
	}
}

func TestLikeRulesMatchTheirPlayersLive(t *testing.T) {
	world := fmt.Sprintf(`
runs = 30
catalog = { live = true, bitrates = ["350kbps", "800kbps", "1.5Mbps", "3.2Mbps"], segment = "2s", length = "2m", vbr = 0.1 }
access.trace = %q
clients = { arrival = { uniform = ["0s", "2s"] }, stay = "45s" }
`, wanderingTraces(t, 30))
	for _, c := range []struct {
		name, chunk      string
		bitrate, latency float64 // shares
		stall            float64 // seconds, or 30% if that is more
	}{
		{"hls.js", "2s", 0.05, 0.1, 0.5}, {"shaka", "2s", 0.05, 0.1, 0.5}, {"dash.js", "2s", 0.12, 0.1, 0.5},
		{"dash.js", "400ms", 0.12, 0.1, 2},
		// These rules leave out a request for each part, and two requests at once.
		{"hls.js", "400ms", 0.1, 0.2, 1}, {"shaka", "400ms", 0.2, 0.35, 2},
	} {
		t.Run(c.name+"/"+c.chunk, func(t *testing.T) {
			player, rule := besideReal(t, c.name, strings.Replace(world, "live = true", fmt.Sprintf("live = true, chunk = %q", c.chunk), 1))
			want, got := mustRun(t, player, RunOptions{}), mustRun(t, rule, RunOptions{})
			expectLike(t, got, want, "bitrate_kbps", c.bitrate, 0)
			expectLike(t, got, want, "latency_s", c.latency, 0)
			expectLike(t, got, want, "stall_s", 0.3, c.stall)
		})
	}
}

// expectLike holds a rule's mean to within a share of its player's, or to an amount if that is more.
func expectLike(t *testing.T, rule, player *result.Summary, metric string, share, least float64) {
	t.Helper()
	got, want := meanOf(rule, metric), meanOf(player, metric)
	t.Logf("%s: %.4g, and the rule %.4g", metric, want, got)
	testenv.Near(t, metric, got, want, max(share*want, least))
}

// BenchmarkLikeRules reports how many times less CPU time a rule's session takes than its real player's.
// Scripts are compiled as an experiment loads, which is left out.
func BenchmarkLikeRules(b *testing.B) {
	traces := wanderingTraces(b, 4)
	cpuTime := func(e *Experiment) time.Duration {
		var before, after syscall.Rusage
		testenv.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &before))
		mustRun(b, e, RunOptions{})
		testenv.Must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &after))
		return time.Duration(after.Utime.Nano() + after.Stime.Nano() - before.Utime.Nano() - before.Stime.Nano())
	}
	for _, name := range imitated {
		b.Run(name, func(b *testing.B) {
			world := func(runs, clients int) (player, rule *Experiment) {
				return besideReal(b, name, fmt.Sprintf(`
runs = %d
catalog = { bitrates = ["300kbps", "750kbps", "1.2Mbps", "2.4Mbps", "4Mbps"], length = "2m", vbr = 0.2 }
access.trace = %q
clients.count = %d
`, runs, traces, clients))
			}
			const few, many = 4, 4000
			player, _ := world(few, 1)
			_, rule := world(many, 1)
			_, crowd := world(1, many)
			for b.Loop() {
				slow, fast := cpuTime(player).Seconds()/few, cpuTime(rule).Seconds()/many
				b.ReportMetric(fast*1e6, "µs/session")
				b.ReportMetric(slow/fast, "times-cheaper")
				b.ReportMetric(slow/(cpuTime(crowd).Seconds()/many), "times-cheaper-in-a-crowd")
			}
		})
	}
}
