package experiments

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

const valid = `[catalog]
bitrates = ["1Mbps", "2Mbps"]
[access]
rate = "8Mbps"
`

func TestEachMistakeGetsOneMessage(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	writeFile(t, "", dir, "empty.json")
	writeFile(t, `[{"duration_ms": 1000, "bandwidth_kbps": 0, "latency_ms": 0}]`, dir, "zeros.json")
	swap := func(from, to string) string { return strings.Replace(valid, from, to, 1) }
	cell := swap("[access]\nrate = \"8Mbps\"", "[radio]")
	writeFile(t, "bitrate_kbps,mos\n200,5\n900,5\n", dir, "flat.csv")
	designed := func(keys string) string {
		return swap(`bitrates = ["1Mbps", "2Mbps"]`, "ladder = { name = 'log-qoe', lowest = '100kbps', highest = '2Mbps', "+keys+" }")
	}
	long := func(key string) string {
		return fmt.Sprintf("'%s' = %s\n", key, strings.ReplaceAll(fmt.Sprint(countTo(30)), " ", ","))
	}
	for _, c := range [][2]string{
		{"Seed = 2\n" + valid, `:1: Seed: unknown key; did you mean "seed"?`},
		{swap("[access]", "[acess]"), `:3: acess: unknown key; did you mean "access"?`},
		{swap("[catalog]", "[catalogue]"), `:1: catalogue: unknown key; did you mean "catalog"?`},
		{swap("rate =", "rat ="), `:4: access.rat: unknown key; did you mean "rate"?`},
		{swap("bitrates", "bitrate"), `:2: catalog.bitrate: unknown key; did you mean "bitrates"?`},
		{valid + `rate = "9Mbps"`, ":5: access.rate: given twice; the first is on line 4"},
		{valid + "runs = 3", `:5: access.runs: unknown key; it belongs at the top, above the first [table]`},
		{valid + "[clients]\ncache = '1MB'", `:6: clients.cache: unknown key; it belongs under [edge]`},
		{swap(`"8Mbps"`, "8"), `:4: access.rate: expected a rate with its unit, such as "8Mbps", got 8`},
		{swap("8Mbps", "8"), "it has no unit"},
		{swap("8Mbps", "8MB"), `"MB" is not such a unit`},
		{cell + "interference = true", `expected a number from 0 to 1, got true; it may also be "load"`},
		{swap("8Mbps", "0Mbps"), "expected a rate above 0bps"},
		{swap("2Mbps", "-2Mbps"), "catalog.bitrates.1: expected a rate from 1bps"},
		{swap("2Mbps", "1Mbps"), "expected bitrates that rise"},
		{swap("8Mbps", "100kbps") + "[edge]\ncache = '1GB'\npolicy = 'static'\nplacement = 'screencache'", "every device is slower than every level"},
		{swap("[access]", "vbr = nan\n[access]"), ":3: catalog.vbr: expected a number from 0 to 10, got nan"},
		{swap("[access]", "segment = '0s'\n[access]"), "catalog.segment: expected a duration from 10ms"},
		{swap("[access]", "resolutions = ['1x1']\n[access]"), "expected one for each of 2 levels, got 1"},
		{swap(`rate = "8Mbps"`, ""), "access.rate: missing"},
		{swap(`rate = "8Mbps"`, "[[clients.group]]\nrate = '1Mbps'\n[[clients.group]]"), "access.rate: missing"},
		{"catalog.bitrates = ['1Mbps']\nclients.group = [{ rate = '1Mbps' }, { count = 2 }]", "access: missing"},
		{"catalog.bitrates = ['1Mbps']\nclients.rate = 3", "clients.rate: expected a rate"},
		{swap(`"8Mbps"`, `[["0s", "0bps"]]`), "no step has a rate above zero"},
		{swap(`"8Mbps"`, `[["0s", "1Mbps"], ["0s", "2Mbps"]]`), "access.rate.1.0: expected a time after 0s"},
		{swap(`rate = "8Mbps"`, `trace = "zero.json"`), "access.trace: zero.json: no such file or directory; did you mean zeros.json?"},
		{swap(`rate = "8Mbps"`, `trace = "empty.json"`), "empty.json: the trace is empty"},
		{swap(`rate = "8Mbps"`, `trace = "zeros.json"`), "zero throughout"},
		{swap(`rate = "8Mbps"`, `trace = "*.log"`), "no file matches *.log"},
		{"seed = -1\n" + valid, "seed: expected a whole number of at least 0, got -1"},
		{"runs = 0\n" + valid, "runs: expected a whole number from 1"},
		{"catalog = 3\naccess.rate = '1Mbps'", "catalog: expected a table, got 3"},
		{"clients = 3\n" + valid, "clients: expected a table, got 3"},
		{valid + "[clients]\nabr = 'bolla'", `:6: clients.abr: unknown name "bolla"; did you mean "bola"?`},
		{valid + "[clients]\nabr = { name = 'fixed', level = 2 }", "level 2 does not exist; expected 0 to 1"},
		{valid + "[clients]\nabr = { name = 'bola', gq = 2 }", `clients.abr.gq: unknown key; did you mean "gp"?`},
		{valid + "[clients]\nbuffer = '3s'", "3s cannot hold a segment of 4s"},
		{valid + "[clients]\nbuffer = '25s'\nstartup = 7", "holds only 6 segments"},
		{valid + "[clients]\nvideo = 1", "video 1 does not exist"},
		{valid + "[clients]\narrival = { uniform = ['9s', '1s'] }", "the lower first"},
		{valid + "[clients]\ncount = 1000000", "too many to hold"},
		{valid + "[clients]\nbuffer = 3\n[[clients.group]]\n[[clients.group]]", ":6: clients.buffer: expected a duration"},
		{valid + "[[clients.group]]\n[[clients.group]]\ncount = 0", ":7: clients.group.1.count: expected a whole number from 1"},
		{valid + "[edge]\ncache = '1MB'\nplacement = 'screencache'", `smaller than any level of any video; edge.cache = "37.5MB" would`},
		{swap("8Mbps", "900kbps") + "[edge]\ncache = '1GB'\nplacement = 'popularity'", "the slowest has 868.8kbps, and needs 1Mbps"},
		{valid + "[qoe]\nscores = 'flat.csv'", "qoe.scores: the scores do not rise"},
		{designed("a1 = 1, a2 = 99, budget = '1kB'"), "cannot hold the lowest rung of 1 video; 3.75MB would"},
		{designed("scores = 'flat.csv', budget = '1GB'"), "cannot be fitted; check the columns, or give a1 and a2"},
		{designed("a1 = 1, budget = '1GB'"), "expected either a1 and a2, or scores"},
		{designed("a1 = 1, a2 = 99"), "catalog.ladder.budget: missing"},
		{valid + "[radio]", "clients use [access] or [radio], not both"},
		{cell + "cells = 0", "radio.cells: expected a whole number from 1"},
		{cell + "spacing = '-5m'", "radio.spacing: expected a distance from 10m"},
		{cell + "slot = '2s'", "radio.slot: expected a duration from 1ms to 1s"},
		{cell + "attenuation = 1.5", "radio.attenuation: expected a number from 0.01 to 1"},
		{cell + "power = '43dB'", `radio.power: expected a power such as "46dBm"`},
		{cell + "[clients]\nsnr = '3dB'\nspeed = '1m/s'", "clients.speed: a client with snr has no position"},
		{cell + "[clients]\nmobility = 'linear'", "clients.speed: missing"},
		{cell + "[clients]\nrate = '1Mbps'", "give snr instead"},
		{cell + "[clients]\nsnr_trace = 'zeros.json'", "expected a table with the columns time_s and snr_db"},
		{swap("[access]", "retention = { name = 'table', shares = [1, 0.2, 0.3] }\n[access]"), "never rise"},
		{valid + "[edge]\ncache = '10 files'", `it may also be "10%", "10 segments" or "none"`},
		{valid + "[edge]\nproxy = 'cutthrough'", `did you mean "cut-through"?`},
		{valid + "[[access.background]]\nkind = 'udp'", "access.background.0.rate: missing; udp traffic needs it"},
		{valid + "[[variant]]\nname = 'a'\n[[variant]]\nname = 'b'\nedge.polcy = 'lru'", `:9: edge.polcy: unknown key; did you mean "policy"? (in b)`},
		{valid + "[[variant]]\nname = 'a'\n[[variant]]\nname = 'a'", `another variant is called "a"`},
		{valid + "[variant]\nname = 'a'", "each under [[variant]]"},
		{valid + "[sweep]\n'access.rat' = ['1Mbps', '2Mbps']", `:6: access.rat: unknown key; did you mean "rate"?`},
		{valid + "[sweep]\n'acces.rate' = ['1Mbps']", `did you mean "access"?`},
		{valid + "[sweep]\nseed = [1, 2]", "cannot be swept"},
		{valid + "[sweep]\n'access.rate' = []", "at least one value"},
		{valid + "[sweep]\n" + long("clients.count") + long("catalog.videos") + long("catalog.seed"), "27000 points are too many to hold"},
		{valid + "[[check]]\nmetric = 'stall_sec'\nmax = 1", `:6: check.0.metric: unknown metric "stall_sec"; did you mean "stall_s"?`},
		{valid + "[[check]]\nmetric = 'stall_s'", "expected min, max or both"},
		{valid + "[[check]]\nmetric = 'stall_s'\nmin = 2\nmax = 1", "could never hold"},
		{valid + "[[check]]\nmetric = 'hit_ratio'\nmin = 0", "needs edge.cache"},
		{valid + "[[check]]\nmetric = 'stalls'\nmin = 0\nversus = 'x'", `unknown variant "x"`},
		{valid + "[[check]]\nmetric = 'stalls'\nmin = 0\ngroup = 'x'", `has no group "x"`},
		{valid + "[sweep]\nclients.count = [1]\n[[check]]\nmetric = 'stalls'\nmin = 0\nwhere.clients.count = 2", "2 is not in the sweep; expected 1"},
		{"runs = 3\nprecision = { metrics = ['stalls'], relative = 0.1 }\n" + valid, "a first batch of at least 10"},
	} {
		_, err := Parse("e.toml", c[0], Options{})
		if _, input := errors.AsType[*InputError](err); !input || !strings.Contains(err.Error(), c[1]) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got\n%v\nwant only %q, for\n%s", err, c[1], c[0])
		}
	}
}

func countTo(n int) (numbers []int) {
	for i := range n {
		numbers = append(numbers, i+1)
	}
	return numbers
}

func TestAllMistakesAreReportedTogether(t *testing.T) {
	_, err := Parse("e.toml", "runs = -1\nruns = 2\n"+valid+"latency = 5\n[clients]\nabr = { name = 'fixed', level = 5 }\n[[check]]\nmetric = 'x'\nmin = 0",
		Options{Set: []string{"edge.policy=lrru"}})
	var places []string
	for line := range strings.Lines(fmt.Sprint(err)) {
		places = append(places, strings.Fields(line)[0])
	}
	if got, want := strings.Join(places, " "), "--set: e.toml:1: e.toml:2: e.toml:7: e.toml:9: e.toml:11:"; got != want {
		t.Errorf("got %v, want mistakes at %s", err, want)
	}
}

// FuzzAnyKeyWithAnyValue finds values that crash the loader instead of being refused.
func FuzzAnyKeyWithAnyValue(f *testing.F) {
	values := []string{"0", "-1", "1.5", "nan", "true", "x", `""`, "[]", "[[]]", "[1]", "[{}]", "{}", "{ name = 1 }", "{ uniform = [] }", "{ choice = 1 }", "1979-05-27"}
	var l listing
	l.gather("keys")
	for _, section := range l.Keys {
		prefix := strings.Trim(strings.Fields(section.Table)[0], "[],") + "."
		if strings.HasPrefix(section.Table, "[[") {
			prefix += "0."
		}
		for k, key := range section.Keys {
			for v, value := range values {
				if (k+v)%4 > 0 && !testenv.Thorough() {
					continue
				}
				f.Add(strings.TrimPrefix(prefix, "Top.")+key.Name, value)
			}
		}
	}
	const lists = "\n[[clients.group]]\n[[access.background]]\nkind = 'tcp'\n[[check]]\nmetric = 'stalls'\nmax = 1\n"
	f.Fuzz(func(t *testing.T, key, value string) {
		if strings.Contains(key+value, "/") {
			t.Skip("a path could lead anywhere")
		}
		for _, file := range []string{small, small + lists, oneCell} {
			if e, err := Parse("e.toml", file, Options{Set: []string{key + "=" + value}}); err == nil {
				mustParse(t, string(e.loaded.Outline().File(".", e.loaded.Home())))
			}
		}
	})
}
