package experiments

import (
	"fmt"
	"testing"

	"dashemu/edge/steering"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

// oneLimit always gives the same advice.
type oneLimit struct {
	Limit origin.Rate `key:"limit"`
}

func (o oneLimit) New(steering.Env) steering.Advisor   { return o }
func (o oneLimit) Advise(steering.Request) origin.Rate { return o.Limit }
func (oneLimit) Fetched(steering.Fetch)                {}
func (oneLimit) Delivered(steering.Delivery)           {}

// steeredBitrate plays a video of 0.5, 1 and 3 Mbit/s on a fast link, with advice to stay at 1 Mbit/s.
func steeredBitrate(t *testing.T, set ...string) float64 {
	t.Helper()
	e, err := Parse("e.toml", `
runs = 1
catalog = { bitrates = ["500kbps", "1Mbps", "3Mbps"], segment = "4s", length = "80s", audio = "64kbps" }
access.rate = "30Mbps"
edge.steering = { name = "one", limit = "1Mbps" }`,
		Options{Set: set, Algorithms: Algorithms{Steering: []steering.Entry{{Name: "one", Defaults: oneLimit{}}}}})
	testenv.Must(t, err)
	return mustRun(t, e, RunOptions{}).Points[0].Metrics["bitrate_kbps"].Mean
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
