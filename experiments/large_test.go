package experiments

import (
	"fmt"
	"testing"
)

// A large world has another event queue, and looks ahead. Clients that arrive
// after the end make a world large, and should change nothing else.
func TestALargeWorldPlaysAsASmallOneDoes(t *testing.T) {
	const world = `
runs = 1
duration = "50s"
catalog = { bitrates = ["400kbps", "1Mbps", "2.5Mbps"], length = "1m", vbr = 0.2, videos = 300 }
backhaul = { rate = "60Mbps", shared = true }
edge = { cache = "100MB", start = "cold" }
[[clients.group]]
count = 400
arrival = { uniform = ["0s", "5s"] }
stay = { uniform = ["20s", "2m"] }
[[clients.group]]
count = %d
arrival = "1m"
`
	const link, cells = `access.rate=4Mbps`, `radio={ cells = 60, layout = "grid", slot = "1s" }`
	for name, set := range map[string][]string{
		"links":           {link},
		"latency and LFU": {link, "access.latency=20ms", "backhaul.latency=30ms", "access.fading=rayleigh", "edge.policy=lfu"},
		"prefetching":     {link, "edge.prefetch=same-level", "edge.proxy=store-and-forward"},
		"no cache":        {link, "edge.cache=none"},
		"a shared link":   {"access.rate=300Mbps", "access.shared=true"},
		"cells":           {cells, "backhaul.rate=1Gbps"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			small, large := runTOML(t, fmt.Sprintf(world, 1), set...), runTOML(t, fmt.Sprintf(world, 1000), set...)
			if want, got := written(t, small, CSV), written(t, large, CSV); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		})
	}
}
