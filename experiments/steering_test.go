package experiments

import (
	"fmt"
	"testing"

	"dashemu/edge/steering"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

// steeredBitrate plays a video of 0.5, 1 and 3 Mbit/s on a fast link, with advice to stay at 1 Mbit/s.
func steeredBitrate(t *testing.T, set ...string) float64 {
	t.Helper()
	return runTOML(t, `
runs = 1
catalog = { bitrates = ["500kbps", "1Mbps", "3Mbps"], segment = "4s", length = "80s", audio = "64kbps" }
access.rate = "30Mbps"
edge.steering = { name = "cap", limit = "1Mbps" }`, set...).Points[0].Metrics["bitrate_kbps"].Mean
}

func TestAnyRuleKeepsToTheAdviceAndStartsAtIt(t *testing.T) {
	for _, rule := range []string{"throughput", "dynamic", "mpc", "step", `{ name = "fixed", level = 2 }`} {
		testenv.Near(t, rule, steeredBitrate(t, "clients.abr="+rule), 1000, 0)
	}
	testenv.Near(t, "first_level", steeredBitrate(t, "clients.first_level=0"), (500+19*1000)/20., 0)
}

func TestTheRealDashJSKeepsToTheAdviceIfItIsToldTo(t *testing.T) {
	t.Parallel()
	script := testenv.NodeModules(t, "dashjs/dist/modern/umd/dash.all.min.js")
	player := fmt.Sprintf(`clients.player={ name = "dash.js", script = %q }`, script)
	if free := steeredBitrate(t, player); free < 2500 {
		t.Errorf("by default it plays %v kbit/s", free)
	}
	const cmsd = "clients.player.settings.streaming.cmsd={ enabled = true, abr.applyMb = true }"
	testenv.Near(t, "with CMSD", steeredBitrate(t, player, cmsd), 1000, 25)
}

func TestTheRealShakaKeepsToTheAdvice(t *testing.T) {
	t.Parallel()
	script := testenv.NodeModules(t, "shaka-player/dist/shaka-player.compiled.js")
	player := fmt.Sprintf(`clients.player={ name = "shaka", script = %q }`, script)
	testenv.Near(t, "by default", steeredBitrate(t, player), 1000, 25)
	if free := steeredBitrate(t, player, "clients.player.settings.cmsd.enabled=false"); free < 2500 {
		t.Errorf("without CMSD it plays %v kbit/s", free)
	}
}

func TestSteeringDoesNotTakeDistanceForLoad(t *testing.T) {
	const distant = `
runs = 2
catalog = { bitrates = ["200kbps", "400kbps", "1.2Mbps", "2.5Mbps", "5Mbps"], videos = 20, length = "2m" }
access.rate = "30Mbps"
backhaul = { rate = "1Gbps", latency = "200ms" }
edge.cache = "5%"
clients.count = 10`
	mos := func(set string) float64 { return runTOML(t, distant, set).Points[0].Metrics["mos"].Mean }
	if steered, free := mos("edge.steering=backhaul"), mos("edge.steering=none"); steered < free-0.05 {
		t.Errorf("mos is %v with steering, and %v without", steered, free)
	}
}

// A listener notes the most that steering is told.
type listener struct{ most *origin.Report }

func (l listener) New(steering.Env) steering.Advisor { return l }
func (listener) Delivered(steering.Delivery)         {}

func (l listener) Advise(r steering.Request) origin.Rate {
	l.most.Buffer, l.most.TopBitrate = max(l.most.Buffer, r.Buffer), max(l.most.TopBitrate, r.TopBitrate)
	return 0
}

func (l listener) Fetched(f steering.Fetch) {
	if rate := f.Received.Over(f.Share); rate < 19.99e6 || rate > 20.01e6 {
		panic(fmt.Sprint("the fetches together ran at ", rate))
	}
}

func TestSteeringHearsOfTheBufferTheScreenAndTheWholeBackhaul(t *testing.T) {
	var most origin.Report
	e, err := Parse("e.toml", `
runs = 1
catalog = { bitrates = ["500kbps", "1Mbps", "2Mbps", "3Mbps"], resolutions = ["360p", "720p", "720p", "1080p"], length = "80s" }
access.rate = "30Mbps"
backhaul = { rate = "20Mbps", transport = "fluid" }
edge.steering = "listener"
clients = { count = 5, arrival = { uniform = ["0s", "1s"] }, abr = "throughput", abandon = false, buffer = "20s", viewport = "1024x576" }`,
		Options{Algorithms: Algorithms{Steering: []steering.Entry{{Name: "listener", Defaults: listener{&most}}}}})
	testenv.Must(t, err)
	mustRun(t, e, RunOptions{})
	testenv.Near(t, "the last level of 720p", most.TopBitrate.Mbps(), 2, 0)
	testenv.Near(t, "the buffer, less room for a segment", most.Buffer.Seconds(), 16, 0.01)
}
