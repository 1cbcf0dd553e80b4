package spec

import (
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
)

func bind(t *testing.T, toml string) *World {
	t.Helper()
	root, problems := config.Parse("test.toml", []byte(toml))
	binder := &config.Binder{Kinds: Builtin(), Problems: problems}
	w := Bind(binder.Root(root), NewInputs(t.TempDir()))
	if binder.Problems != nil {
		t.Fatal(binder.Problems)
	}
	return w
}

const plain = "catalog.bitrates = ['1Mbps']\naccess.rate = '5Mbps'\n"

func TestViewersArriveWithinAMinuteOrAQuarterOfASession(t *testing.T) {
	for keys, want := range map[string]time.Duration{
		"":                       time.Minute,
		"catalog.length = '20s'": 5 * time.Second,
		"duration = '8s'":        2 * time.Second,
		"clients.watch = '40s'":  10 * time.Second,
		"clients.arrival = '0s'": 0,
	} {
		arrival := &bind(t, plain+keys).Clients.Groups[0].Arrival
		if first := arrival.Time(0, 0, engine.NewStream(1, 0)); arrival.Window() != want || first != 0 {
			t.Errorf("%s: the first comes at %v and the rest within %v, want 0s and %v", keys, first, arrival.Window(), want)
		}
	}
}

func TestOnlyACacheThatLearnsStartsWarm(t *testing.T) {
	for keys, want := range map[string]bool{
		"":                     false,
		"edge.cache = '1GB'":   true,
		"parent.cache = '1GB'": true,

		"edge = { cache = '1GB', start = 'cold' }":       false,
		"edge = { cache = '1GB', policy = 'static' }":    false,
		"edge = { cache = '1GB', placement = 'random' }": false,
	} {
		if got := bind(t, plain+keys).StartsWarm(); got != want {
			t.Errorf("%s: got %v", keys, got)
		}
	}
}
