package experiments

import (
	"math"
	"testing"
)

// All 200 downloads are relayed at once, and now the backhaul is the slower link and now the access.
const manyRelays = `
runs = 1
catalog = { bitrates = ["1Mbps"], length = "20s", vbr = 0.2, videos = 200 }
access = { rate = "100Mbps", shared = true, fading = "rayleigh" }
backhaul.rate = "100Mbps"
clients = { count = 200, arrival = { uniform = ["0s", "1s"] } }
`

func TestIndexedRelaysDifferOnlyByRounding(t *testing.T) {
	t.Parallel()
	fetch := func(set ...string) float64 { return runTOML(t, manyRelays, set...).Points[0].Metrics["fetch_s"].Mean }
	if listed, indexed := fetch(), fetch("access.index_relays=true"); math.Abs(indexed-listed) > 1e-6 {
		t.Errorf("a fetch takes %v s with the index and %v s without", indexed, listed)
	}
}

func TestTheIndexOfRelaysIsSuggestedOnlyWhereItHelps(t *testing.T) {
	t.Parallel()
	const suggestion, brief = "index_relays = true can", "duration=2s"
	warns(t, runTOML(t, manyRelays, brief), suggestion)
	doesNotWarn(t, runTOML(t, manyRelays, brief, "clients.count=50"), suggestion)
	doesNotWarn(t, runTOML(t, manyRelays, brief, "access.index_relays=false"), suggestion)
	doesNotWarn(t, runTOML(t, manyRelays, brief, "edge.proxy=store-and-forward"), suggestion)
	warns(t, runTOML(t, manyRelays, brief, "access.index_relays=true", "access.shared=false"), "index_relays: it has no effect")
}
