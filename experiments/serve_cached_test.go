package experiments

import (
	"testing"

	"dashemu/client"
)

// The cache holds the lowest level alone. The link carries the top level at first, and then only the lowest.
const onlyLowestCached = `
runs = 1
catalog = { bitrates = ["250kbps", "1Mbps", "4Mbps"], segment = "2s", length = "120s" }
access.rate = [["0s", "10Mbps"], ["20s", "600kbps"]]
edge = { cache = "5MB", policy = "static", placement = "popularity", serve = "cached" }
clients = { abr = "throughput", abandon = true }
`

func TestADownloadWhoseLevelTheEdgeChoseIsNotAbandoned(t *testing.T) {
	s := firstSession(t, onlyLowestCached)
	if s.Abandoned != 0 || s.Received != 250e3*120 {
		t.Errorf("%d downloads were abandoned, and %v arrived", s.Abandoned, s.Received)
	}
	if control := firstSession(t, onlyLowestCached, "edge.serve=requested"); control.Abandoned == 0 {
		t.Error("nothing was abandoned at the levels asked for")
	}
}

func TestAnUnfinishedDownloadIsLoggedAtTheLevelServed(t *testing.T) {
	// Each segment takes 50 ms at first, so the run ends during the third.
	attempts := firstSession(t, onlyLowestCached, "duration=120ms").Attempts
	last := attempts[len(attempts)-1]
	if last.Result != client.Unfinished || last.Segment.Level != 0 || last.Size != 250e3*2 {
		t.Errorf("got %+v", last)
	}
}

func TestKeysThatNeedTheLevelAskedFor(t *testing.T) {
	_, err := Parse("test.toml", onlyLowestCached, Options{Set: []string{"clients.replace=earliest"}})
	refused(t, err, "would answer each replacement with the level that the player has already")
}
