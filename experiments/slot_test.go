package experiments

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
)

func TestTheSlotIsLongOnlyWhereThatIsSafe(t *testing.T) {
	const world = `
catalog = { bitrates = ["1Mbps"], length = "1m" }
radio = {}`
	fine := writeFile(t, "time_s,snr_db\n0,10\n0.02,0\n0.04,10\n", t.TempDir(), "snr.csv")
	for _, c := range []struct {
		want time.Duration
		set  []string
	}{
		{100 * time.Millisecond, nil},
		{100 * time.Millisecond, []string{"radio.scheduler=round-robin", "catalog.live=true"}},
		{75 * time.Millisecond, []string{"clients.speed=5km/h", "radio.position_update=150ms"}},
		{20 * time.Millisecond, []string{"clients.snr_trace=" + fine}},
		{time.Millisecond, []string{"radio.fading=doppler"}},
		{time.Millisecond, []string{"radio.scheduler=max-rate"}},
		{100 * time.Millisecond, []string{"catalog.live=true", "catalog.chunk=200ms"}},
		{time.Millisecond, []string{"catalog.live=true", "catalog.chunk=200ms", "radio.cells=3", "clients.speed=5km/h"}},
		{time.Millisecond / 2, []string{"radio.fading=rayleigh", "radio.standard=nr"}},
	} {
		if got := mustParse(t, world, c.set...).loaded.Points[0].World.Radio.Model.Slot; got != c.want {
			t.Errorf("with %q the slot is %v, not %v", c.set, got, c.want)
		}
	}
}

// Short segments from a fast backhaul are the hard case: a download is over within a few long slots.
func TestTheChosenSlotAgreesWithTheStandardsInRandomWorlds(t *testing.T) {
	t.Parallel()
	worlds := 6
	if testenv.Thorough() {
		worlds = 60
	}
	for seed := range worlds {
		random := engine.NewStream(35, seed)
		one := func(of ...string) string { return of[random.IntN(len(of))] }
		cells, each := 1+2*random.IntN(2), []int{1, 3, 8, 24}[random.IntN(4)]
		world := fmt.Sprintf(`
runs = %d
duration = "30s"
catalog = { bitrates = ["300kbps", "700kbps", "1500kbps", "3Mbps", "6Mbps"], segment = %q, length = "30s", vbr = 0.2, videos = 20, %s }
backhaul = { rate = %q, latency = %q, %s }
radio = { cells = %d, latency = %q, scheduler = %q, %s }
clients = { count = %d, abr = %q, speed = %q }`,
			max(3, 100/(cells*each)), one("1s", "2s"), one(`audio = "64kbps"`, "live = true", "live = false", `live = true, chunk = "200ms"`),
			one("10Mbps", "100Mbps", "1Gbps"), one("2ms", "10ms", "60ms"), one(`queue = "50ms"`, `transport = "tcp"`),
			cells, one("5ms", "40ms"), one("proportional-fair", "round-robin"), one("blocks = 50", `queue = "100ms"`, `transport = "fluid"`),
			cells*each, one("like-hls.js", "like-shaka", "like-dash.js", "bola"), one("0km/h", "50km/h"))
		if strings.Contains(world, "chunk") { // a start on one chunk varies more, since one other burst doubles it
			world = strings.Replace(world, fmt.Sprint("runs = ", max(3, 100/(cells*each))), fmt.Sprint("runs = ", 500/(cells*each)), 1)
		}
		long, short := runTOML(t, world).Points[0].Metrics, runTOML(t, world, "radio.slot=1ms").Points[0].Metrics
		for _, metric := range []string{"bitrate_kbps", "throughput_kbps", "startup_s"} {
			testenv.Near(t, metric+" over that in 1 ms slots, in"+world, long[metric].Mean/short[metric].Mean, 1, 0.05)
		}
	}
}
