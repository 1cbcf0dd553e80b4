package experiments

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
	"dashemu/net/tcp"
)

// On links this fast only round trips take time. A segment is seven initial
// windows, which a new connection sends in three rounds and a warm one in one.
const roundTripsOnly = `
catalog = { bitrates = ["810.88kbps"], segment = "1s", length = "4s" }
access = { rate = "100000Gbps", latency = "10ms", transport = { name = "tcp", tls = false } }
clients.abr = "fixed"
`

func playOnce(t *testing.T, toml string, set ...string) *world.Record {
	t.Helper()
	record, err := world.RunInDetail(t.Context(), parseIdeal(t, toml, set...).loaded.Points[0].World, 1, 0)
	testenv.Must(t, err)
	return record
}

func expectMilliseconds(t *testing.T, s *world.Session, want ...float64) {
	t.Helper()
	for i, ms := range want {
		what := fmt.Sprintf("client %d, download %d", s.Client, i)
		testenv.Near(t, what, 1000*s.Downloads[i].Elapsed().Seconds(), ms, 0.001)
	}
}

func TestTCPCountsRoundTrips(t *testing.T) {
	const backhaul = `backhaul={ rate = "100000Gbps", latency = "100ms", transport = { name = "tcp", tls = false } }`
	restart := []string{"access.transport.restart=true", "clients.buffer=1s"}
	for name, c := range map[string]struct {
		set  []string
		want []float64
	}{
		"a handshake, a request and two more rounds": {nil, []float64{40, 10, 10}},
		"TLS":                      {[]string{"access.transport.tls=true"}, []float64{50, 10, 10}},
		"restart":                  {restart, []float64{40, 30, 30}},
		"the client's own latency": {[]string{"clients.latency=50ms"}, []float64{200, 50, 50}},
		"the same on a fluid link": {[]string{"clients.latency=50ms", "access.transport=fluid"}, []float64{50, 50, 50}},
		"a connection on each leg": {[]string{backhaul}, []float64{20 + 400, 110, 110}},
		"store-and-forward":        {[]string{backhaul, "edge.proxy=store-and-forward"}, []float64{40 + 400, 110, 110}},
		// The rounds carry 1, 2, 4, 8 and 16 windows, and the segments end at 7, 14, 21 and 28.
		"a batch": {[]string{"clients.requests=batch"}, []float64{40, 50, 60, 60}},
	} {
		t.Run(name, func(t *testing.T) {
			expectMilliseconds(t, &playOnce(t, roundTripsOnly, c.set...).Sessions[0], c.want...)
		})
	}
}

func TestALaterClientFindsTheEdgesConnectionWarm(t *testing.T) {
	r := playOnce(t, roundTripsOnly, `backhaul={ rate = "100000Gbps", latency = "100ms", transport = { name = "tcp", tls = false } }`,
		"clients.count=2", `clients.arrival={ every = "10s" }`)
	expectMilliseconds(t, &r.Sessions[1], 40+100, 110)
}

func TestLatencyDiffersByClient(t *testing.T) {
	const cycle = `latency={ cycle = ["10ms", "30ms"] }`
	for _, set := range [][]string{
		{"clients.count=2", "access." + cycle},
		{"clients.count=2", "access." + cycle, "access.shared=true"},
		{"clients.count=2", "clients." + cycle},
		{`clients.group=[{ count = 1 }, { latency = "30ms" }]`},
	} {
		r := playOnce(t, roundTripsOnly, set...)
		expectMilliseconds(t, &r.Sessions[0], 40, 10)
		expectMilliseconds(t, &r.Sessions[1], 120, 30)
	}
}

func TestACellOfOneClientIsALinkOfItsCapacity(t *testing.T) {
	const video = `
catalog = { bitrates = ["2Mbps"], length = "40s", vbr = 0.5 }
clients = { abr = "fixed", buffer = "8s" }
`
	const keys = "latency = '70ms', transport = { name = 'tcp', restart = true } }"
	// At this SNR the cell has its top rate, 25 blocks × 180 kHz × 4.4 bit/s/Hz.
	cell := playOnce(t, video+"radio = { link = 'shannon', "+keys, "clients.snr=60dB").Sessions[0]
	link := playOnce(t, video+"access = { rate = '19.8Mbps', "+keys).Sessions[0]
	for i := range link.Downloads {
		testenv.Near(t, "seconds", cell.Downloads[i].Elapsed().Seconds(), link.Downloads[i].Elapsed().Seconds(), 1e-6)
	}
}

func TestAHandoverCostsAHandshake(t *testing.T) {
	s := playOnce(t, `
catalog = { bitrates = ["1Mbps"], segment = "2s", length = "5m" }
radio = { cells = 4, latency = "50ms", slot = "100ms", transport = { name = "tcp", tls = false } }
clients = { abr = "fixed", speed = "20m/s" }`).Sessions[0]
	handshakes := 0
	for _, d := range s.Downloads {
		if d.Latency() == 100*time.Millisecond {
			handshakes++
		}
	}
	if s.Handovers == 0 || handshakes != 1+s.Handovers {
		t.Errorf("%d handshakes for %d handovers", handshakes, s.Handovers)
	}
}

func TestOnlyUnderHTTP1DoAbandoningAndAudioCostConnections(t *testing.T) {
	const falling = `
catalog = { bitrates = ["300kbps", "6Mbps"], length = "2m" }
access = { rate = [["0s", "10Mbps"], ["30s", "500kbps"]], latency = "50ms", transport = { name = "tcp", tls = false } }
clients = { abr = "throughput", abandon = true }`
	handshakes := func(s world.Session) (count int) {
		for _, a := range s.Attempts {
			if a.FirstByte-a.Requested == 100*time.Millisecond {
				count++
			}
		}
		return count
	}
	for _, version := range []string{"access.transport.tls=false", "access.transport.http=2"} {
		if s := playOnce(t, falling, version, "catalog.audio=64kbps").Sessions[0]; s.Abandoned == 0 || handshakes(s) > 2 {
			t.Errorf("%s: %d requests waited for a handshake, beside the first of each track", version, handshakes(s)-2)
		}
	}
	const http1 = "access.transport.http=1.1"
	if s := playOnce(t, falling, http1).Sessions[0]; s.Abandoned == 0 || handshakes(s) != 1+s.Abandoned {
		t.Errorf("%d handshakes for %d abandoned downloads", handshakes(s), s.Abandoned)
	}
	if s := playOnce(t, falling, http1, "clients.abandon=false", "catalog.audio=64kbps").Sessions[0]; handshakes(s) != 2 {
		t.Errorf("%d handshakes with audio", handshakes(s))
	}
}

func TestWithoutLatencyTCPIsAFluidLinkLessHeaders(t *testing.T) {
	withHeaders := playOnce(t, small, "access.transport=tcp", "backhaul.transport=tcp")
	slower := playOnce(t, small,
		fmt.Sprintf("access.rate=%vMbps", 5*tcp.Goodput), fmt.Sprintf("backhaul.rate=%vMbps", 9*tcp.Goodput))
	without, fluid := playOnce(t, small, `access.transport={ name = "tcp", headers = false }`), playOnce(t, small)
	for i := range fluid.Sessions {
		if !slices.Equal(without.Sessions[i].Downloads, fluid.Sessions[i].Downloads) {
			t.Errorf("client %d: without headers, its downloads are not those of a fluid link", i)
		}
		for k, d := range withHeaders.Sessions[i].Downloads {
			testenv.Near(t, "seconds of downloading", d.Elapsed().Seconds(), slower.Sessions[i].Downloads[k].Elapsed().Seconds(), 1e-6)
		}
	}
}

func TestAPlainLinkHasTCPWithTLSAndTheUsualRoundTrip(t *testing.T) {
	const plain = `catalog = { bitrates = ["100kbps"], segment = "1s", length = "1s" }` + "\nclients.abr = 'dynamic'\n" // one window
	dir := t.TempDir()
	trace := func(name, text string) string { return "access.trace=" + writeFile(t, text, dir, name) }
	const fast, megabit = "access.rate=100000Gbps ", 0.1
	for set, want := range map[string]float64{
		fast:                              3 * 0.04,
		fast + "backhaul.rate=100000Gbps": 3*0.04 + 3*0.02,
		fast + "parent.cache=none parent.uplink.rate=100000Gbps": 3*0.04 + 3*0.02,
		"access.rate=1Mbps":                     3*0.04 + megabit/tcp.Goodput,
		trace("a.csv", "time_s,mbps\n0,1\n9,1"): 3*0.04 + megabit,
		trace("a.csv", "time_s,mbps\n0,1\n9,1") + " access.transport.headers=true":         3*0.04 + megabit/tcp.Goodput,
		trace("b.json", `[{"duration_ms": 9, "bandwidth_kbps": 1000, "latency_ms": 100}]`): 3*0.1 + megabit,
		trace("c", "12\n24\n") + " access.trace_format=mahimahi":                           3*0.04 + megabit/tcp.Goodput,
	} {
		s := runTOML(t, plain, strings.Fields(set)...)
		testenv.Near(t, set, meanOf(s, "startup_s"), want, 1e-6)
	}
}

func TestRandomWorldsKeepTheirAccountsUnderTCP(t *testing.T) {
	t.Parallel()
	played := 0
	for seed := range 90 {
		text, random := randomWorld(seed), engine.NewStream(12, seed)
		var set []string
		for _, table := range []string{"access", "radio", "backhaul"} {
			if strings.Contains(text, "["+table+"]") {
				set = append(set,
					fmt.Sprintf(`%s.transport={ name = "tcp", restart = %v }`, table, random.IntN(2) == 0),
					table+`.latency={ uniform = ["0s", "300ms"] }`)
			}
		}
		e, err := Parse("e", text, Options{Set: set})
		if err != nil { // a planner has refused it
			continue
		}
		record, err := world.Run(t.Context(), e.loaded.Points[0].World, 1, seed)
		testenv.Must(t, err)
		if faults := audit(record); len(faults) > 0 {
			t.Fatalf("world %d: %s\n%s\n%v", seed, strings.Join(faults, "; "), text, set)
		}
		played++
	}
	if played < 60 {
		t.Errorf("only %d worlds were played", played)
	}
}

const oneDownload = `
duration = "1m"
access = { rate = "12Mbps" }
clients.downloads = { size = "1kB", every = "1m" }`

func TestHTTP3SavesARoundTrip(t *testing.T) {
	for version, trips := range map[string]float64{`"1.1"`: 3, "2": 3, "3": 2} {
		s := runTOML(t, oneDownload, "access.transport.http="+version)
		testenv.Near(t, version, meanOf(s, "fetch_s"), trips*0.04, 0.001)
	}
}

func TestAQueueIsATimePacketsOrBytes(t *testing.T) {
	// A packet takes 1 ms. The background's window is between 0.7 and 1 of the 240 that fit, so the queue holds 128 to 200.
	for _, queue := range []string{"200ms", "200 packets", "300kB"} {
		s := runTOML(t, oneDownload, "access.queue="+queue, `access.background=[{ kind = "tcp" }]`,
			"clients.arrival=20s", `clients.downloads={ size = "1kB", every = "1s" }`)
		testenv.Near(t, queue, meanOf(s, "queue_delay_ms"), 164, 36)
		testenv.Near(t, queue+", the first byte", meanOf(s, "fetch_s"), 0.04+0.164, 0.07)
	}
}

func TestQueueDelayAddsUpOverTheHops(t *testing.T) {
	for _, proxy := range []string{"cut-through", "store-and-forward"} {
		s := runTOML(t, small, "edge={ cache = 'none', proxy = '"+proxy+"' }", "access.rate=1Gbps", "clients.arrival=20s",
			"backhaul={ rate = '50Mbps', queue = '200ms', background = [{ kind = 'tcp' }] }")
		testenv.Near(t, proxy, meanOf(s, "queue_delay_ms"), 167, 40) // between 0.7 and 1 of 220 ms, less the round trip
	}
}

func TestOtherUsersTakeTheirShareOfACell(t *testing.T) {
	const cell = `
duration = "2m"
radio = { slot = "10ms" }
clients = { snr = "15dB", downloads = { size = "20MB", every = "2m" } }`
	alone := meanOf(runTOML(t, cell), "throughput_kbps")
	for background, share := range map[string]float64{
		`{ kind = "tcp", flows = 3 }`:                                     0.25,
		`{ kind = "tcp", start = "119s" }`:                                1,
		`{ kind = "udp", rate = "1Gbps" }`:                                0.5,
		fmt.Sprintf(`{ kind = "udp", rate = "%.0fkbps" }`, alone/5/0.965): 0.8,
	} {
		for _, queue := range []string{"radio.loss=0", "radio.queue=300ms"} {
			s := runTOML(t, cell, "radio.background=["+background+"]", queue)
			testenv.Near(t, background+queue, meanOf(s, "throughput_kbps")/alone, share, 0.08*share)
		}
	}
}

func TestKeysOfQueuesAreChecked(t *testing.T) {
	for set, want := range map[string]string{
		"access.queue=100":                                   `"100 packets"`,
		"access.queue=deep":                                  `"100 packets"`,
		"access.queue=1.5packets":                            "a whole number",
		"access.loss=2":                                      "0.5",
		"access.transport.http=4":                            `"1.1", "2" or "3"`,
		"clients.shaper=1Mbps":                               "a table such as",
		"clients.shaper.burst=1MB":                           "rate: missing",
		"access.transport.congestion=bbr2":                   "bbr",
		"access.transport=fluid access.loss=0.1":             "fluid",
		"access.transport=fluid clients.shaper.rate=1Mbps":   "fluid",
		"access.transport.http=3 access.transport.tls=false": "always has TLS",
	} {
		if _, err := Parse("e", oneDownload, Options{Set: strings.Fields(set)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %s", set, err, want)
		}
	}
}
