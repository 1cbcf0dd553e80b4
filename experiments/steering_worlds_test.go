package experiments

import (
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"dashemu/engine"
)

// A steeringWorld is a small network with a random ladder, audience and links.
type steeringWorld struct {
	toml    string
	ladder  []int // kbit/s
	changes bool  // other traffic takes much of the backhaul for a while
}

func drawSteeringWorld(seed int) steeringWorld {
	random := engine.NewStream(34, seed)
	between := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	one := func(of ...string) string { return of[random.IntN(len(of))] }

	w := steeringWorld{changes: seed%3 == 0}
	levels, lowest, highest := 4+random.IntN(4), between(150, 600), between(2500, 9000)
	var bitrates []string
	for i := range levels {
		w.ladder = append(w.ladder, int(lowest*math.Pow(highest/lowest, float64(i)/float64(levels-1))))
		bitrates = append(bitrates, fmt.Sprintf(`"%dkbps"`, w.ladder[i]))
	}
	viewers, length := int(between(10, 40)), between(80, 200)
	arrivals := length * between(0.3, 2)
	backhaul := float64(viewers) * min(1, length/arrivals) * between(1.2*lowest, 1.5*highest)
	background := ""
	if w.changes {
		start := (arrivals + length) * between(0.15, 0.4)
		background = fmt.Sprintf(`, background = [{ kind = "udp", rate = "%.0fkbps", start = "%.0fs", stop = "%.0fs" }]`,
			2*backhaul*between(0.6, 0.9), start, start+between(40, 120))
		backhaul *= 2
	}
	access, rate := fmt.Sprintf(`access.fading = %q`, one("none", "rayleigh")), between(3, 30)
	if seed%7 == 0 {
		rate = between(0.8, 3)
	}
	rates := fmt.Sprintf(`clients.rate = { uniform = ["%.2fMbps", "%.2fMbps"] }`, rate/2, 2*rate)
	if seed%5 == 0 {
		access, rates = fmt.Sprintf("radio = { cells = 3, blocks = %s, slot = \"100ms\" }", one("50", "100")), ""
		background += ", shared = true"
	}
	w.toml = fmt.Sprintf(`runs = 3
seed = %d
catalog = { bitrates = [%s], videos = %.0f, length = "%.0fs", segment = %q, vbr = 0.2 }
backhaul = { rate = "%.0fkbps", latency = "%.0fms"%s }
edge = { cache = "%.0f%%", start = %q }
clients.count = %d
clients.arrival = { uniform = ["0s", "%.0fs"] }
clients.abr = %q
clients.viewport = %s
%s
%s
`, seed, strings.Join(bitrates, ", "), between(2, 30), length, one("2s", "4s", "4s", "6s"), backhaul, between(5, 250),
		background, between(2, 40), one("cold", "warm"), viewers, arrivals,
		one("like-hls.js", "like-shaka", "like-dash.js", "dynamic"),
		one(`"640x360"`, `"1280x720"`, `"1920x1080"`, `{ cycle = ["640x360", "1280x720", "1920x1080"] }`), rates, access)
	return w
}

// scores returns the mos with steering, without it, and under the best of the constant caps.
func (w steeringWorld) scores(t *testing.T) (steered, free, capped float64) {
	t.Helper()
	mos := func(steering string) float64 {
		return runTOML(t, w.toml, "edge.steering="+steering).Points[0].Metrics["mos"].Mean
	}
	for _, kbps := range w.ladder {
		capped = max(capped, mos(fmt.Sprintf(`{ name = "cap", limit = "%dkbps" }`, kbps)))
	}
	return mos("backhaul"), mos("none"), capped
}

var steeringWorlds = flag.Int("steering-worlds", 6, "how many random worlds to judge steering in")

// The defaults were chosen in the worlds 1 to 200, so this starts at 201. With -v it logs the manual's figures.
func TestSteeringInRandomWorlds(t *testing.T) {
	t.Parallel()
	var gain, gap, worstGain, worstGap float64
	var harmed, near, changing, beaten int
	n := *steeringWorlds
	for seed := 201; seed < 201+n; seed++ {
		w := drawSteeringWorld(seed)
		steered, free, capped := w.scores(t)
		t.Logf("world %d: %.2f steered, %.2f free, %.2f capped", seed, steered, free, capped)
		gain, worstGain = gain+(steered-free)/float64(n), min(worstGain, steered-free)
		gap, worstGap = gap+(steered-capped)/float64(n), min(worstGap, steered-capped)
		if steered < free-0.05 {
			harmed++
		}
		if steered >= capped-0.15 {
			near++
		}
		if w.changes {
			changing++
			if steered > capped {
				beaten++
			}
		}
	}
	t.Logf("against none: mean %+.3f, worst %+.3f, over 0.05 below in %d of %d", gain, worstGain, harmed, n)
	t.Logf("against the best cap: mean %+.3f, worst %+.3f, within 0.15 in %d, better in %d of the %d that change",
		gap, worstGap, near, beaten, changing)
	// This guards what it reaches, which is less than its aims. A few worlds are too few to bound the share that is near.
	if gain <= 0 || harmed > n/10 || n >= 50 && near < n*2/3 {
		t.Errorf("of %d worlds, steering harms %d, and is near the best cap in %d", n, harmed, near)
	}
}
