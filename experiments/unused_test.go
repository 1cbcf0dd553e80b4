package experiments

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dashemu/experiments/result"
)

const (
	brief = `runs = 2
catalog = { bitrates = ["1Mbps", "3Mbps"], length = "20s" }
clients.count = 3
`
	onLinks = brief + `access = { rate = "2Mbps", fading = "rayleigh" }` + "\n"
	inACell = brief + `radio = { slot = "50ms", blocks = 10 }` + "\n"
)

func warnsOfKey(warnings []string, key string) bool {
	return slices.ContainsFunc(warnings, func(w string) bool { return strings.HasPrefix(w, key+": it has no effect") })
}

// Running with and without each key tells whether it has an effect. The settings in
// needs give it one.
func TestAKeyIsWarnedOfJustWhereItChangesNothing(t *testing.T) {
	t.Parallel()
	const moving, resolutions = "clients.speed=100km/h", "catalog.resolutions=[640x360,1280x720]"
	for _, c := range []struct{ file, setting, without, needs string }{
		{onLinks, "catalog.popularity=uniform", "", "catalog.videos=9 catalog.vbr=0.3"},
		{onLinks, "catalog.videos=9", "backhaul.rate=3Mbps", "edge.cache=9MB"},
		{onLinks, "catalog.seed=5", "", "catalog.vbr=0.3"},
		{onLinks, "access.coherence=5s", "access.fading=none", ""},
		{onLinks, "access.rate=9Mbps", "clients.rate=2Mbps", ""},
		{onLinks, "access.shared=true", "clients.rate=2Mbps", ""},
		{onLinks, "edge.policy=static", "", "edge.cache=9MB"},
		{onLinks, "edge.proxy=sag", "", "backhaul.rate=5Mbps"},
		{onLinks, "qoe.audio_bitrate=16kbps", resolutions, resolutions + " qoe.audio_codec=aac-lc"},
		{onLinks, "qoe.optimum_step=10s", "", "qoe.optimum=true access.transport=fluid access.latency=0s clients.arrival=0s"},
		{onLinks, "qoe.join_buffer=9s", "", "edge.cache=9MB edge.placement=screencache clients.rate=4Mbps"},
		{onLinks, "qoe.display=640x360", "clients.viewport=1280x720", ""},
		{onLinks, "clients.watch=21s", "", "catalog.length=1m"},
		{onLinks, "clients.stay=11s", "duration=10s", ""},
		{onLinks, "clients.buffer=4s", "clients.abr=fixed clients.requests=batch", ""},
		{inACell, "radio.interference=1", "", "radio.cells=2"},
		{inACell, "radio.power=-5dBm", "clients.snr=10dB", ""},
		{inACell, "radio.spacing=9km", "clients.snr=10dB", ""},
		{inACell, "radio.shadowing_distance=1m", "radio.shadowing=20dB radio.power=0dBm", "radio.shadowing=20dB radio.power=0dBm " + moving},
		{inACell, "radio.position_update=5s", "radio.power=0dBm", "radio.power=0dBm " + moving},
		{inACell, moving, "radio.power=0dBm clients.mobility=static", "radio.power=0dBm"},
		{inACell, "backhaul.shared=true", "backhaul.rate=2Mbps", "backhaul.rate=2Mbps radio.cells=2 clients.snr=20dB"},
	} {
		key, _, _ := strings.Cut(c.setting, "=")
		for i, others := range []string{c.without, c.needs} {
			set := strings.Fields(others)
			plain, changed := runTOML(t, c.file, set...), runTOML(t, c.file, append(set, c.setting)...)
			same := written(t, &result.Summary{Points: plain.Points}, JSON) == written(t, &result.Summary{Points: changed.Points}, JSON)
			if warned := warnsOfKey(changed.Warnings, key); same != (i == 0) || warned != same {
				t.Errorf("%s with %q: the same results is %v, and the warnings are %q", c.setting, others, same, changed.Warnings)
			}
		}
	}
}

func TestAKeyThatSomePointOrGroupUsesIsNotWarnedOf(t *testing.T) {
	const batch = `{ abr = "fixed", requests = "batch" }`
	for _, c := range []struct {
		more, key string
		warned    bool
	}{
		{`edge.policy = "lfu"` + "\n" + `variant = [{ name = "a" }, { name = "b", edge.cache = "9MB" }]`, "edge.policy", false},
		{`variant = [{ name = "a", edge.policy = "lfu" }, { name = "b", edge.cache = "9MB" }]`, "edge.policy", true},
		{`sweep.edge.policy = ["lru", "lfu"]`, "edge.policy", true},
		{`clients.buffer = "9s"` + "\nclients.group = [{ count = 2 }, " + batch + "]", "clients.buffer", false},
		{`clients.buffer = "9s"` + "\nclients.group = [{ count = 2, buffer = '8s' }, " + batch + "]", "clients.buffer", true},
	} {
		if warnings := mustParse(t, onLinks+c.more).Warnings(); warnsOfKey(warnings, c.key) != c.warned {
			t.Errorf("%s: got %q", c.more, warnings)
		}
	}
}

func TestASavedExperimentWithNothingRandomIsStillExact(t *testing.T) {
	e := mustParse(t, sharing)
	if !runTOML(t, e.loaded.Outline().Text).Points[0].Exact {
		t.Error("a default counts as chance")
	}
}

func TestTheDefaultsInASavedExperimentAreNotWarnedOf(t *testing.T) {
	out := t.TempDir()
	e := mustParse(t, inACell, "radio.interference=0.5")
	mustRun(t, e, RunOptions{Out: out})
	if again := mustLoad(t, filepath.Join(out, "experiment.toml")).Warnings(); len(again) != 1 || !slices.Equal(again, e.Warnings()) {
		t.Errorf("got %q, and at first %q", again, e.Warnings())
	}
}
