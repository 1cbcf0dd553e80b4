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
access = { rate = "100000Gbps", latency = "10ms", transport = "tcp" }
clients.abr = "fixed"
`

func playOnce(t *testing.T, toml string, set ...string) *world.Record {
	t.Helper()
	record, err := world.RunInDetail(t.Context(), mustParse(t, toml, set...).loaded.Points[0].World, 1, 0)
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
	const backhaul = `backhaul={ rate = "100000Gbps", latency = "100ms", transport = "tcp" }`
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
	r := playOnce(t, roundTripsOnly, `backhaul={ rate = "100000Gbps", latency = "100ms", transport = "tcp" }`,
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
radio = { cells = 4, latency = "50ms", slot = "100ms", transport = "tcp" }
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

func TestAbandoningCostsAHandshakeAndAudioTakesASecondConnection(t *testing.T) {
	const falling = `
catalog = { bitrates = ["300kbps", "6Mbps"], length = "2m" }
access = { rate = [["0s", "10Mbps"], ["30s", "500kbps"]], latency = "50ms", transport = "tcp" }
clients = { abr = "throughput", abandon = true }`
	handshakes := func(s world.Session) (count int) {
		for _, a := range s.Attempts {
			if a.FirstByte-a.Requested == 100*time.Millisecond {
				count++
			}
		}
		return count
	}
	if s := playOnce(t, falling).Sessions[0]; s.Abandoned == 0 || handshakes(s) != 1+s.Abandoned {
		t.Errorf("%d handshakes for %d abandoned downloads", handshakes(s), s.Abandoned)
	}
	if s := playOnce(t, falling, "clients.abandon=false", "catalog.audio=64kbps").Sessions[0]; handshakes(s) != 2 {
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
		_, got := withHeaders.Sessions[i].Fetched()
		_, want := slower.Sessions[i].Fetched()
		testenv.Near(t, "seconds of downloading", got, want, 1e-6)
	}
}

func TestTCPWarnsOfWhatItCannotDo(t *testing.T) {
	const noRoundTrip = ".transport: without a latency"
	for _, c := range []struct {
		want string
		set  []string
	}{
		{"", nil},
		{"access" + noRoundTrip, []string{"access.latency=0s"}},
		{"", []string{"access.latency=0s", "clients.latency=5ms", `access.background=[{ kind = "tcp" }]`}},
		{"access" + noRoundTrip, []string{"access.latency=0s", `clients.group=[{ latency = "5ms" }, { count = 1 }]`}},
		{"radio" + noRoundTrip, []string{"radio.transport=tcp"}},
		{"backhaul" + noRoundTrip, []string{"backhaul.rate=1Gbps", "backhaul.transport=tcp"}},
		{"access.latency: ", []string{"clients.latency=5ms"}},
		{"qoe.optimum: the optimum pays for TCP's headers", []string{"qoe.optimum=true"}},
		{"plans allow for TCP's headers", []string{"clients.abr=planned"}},
	} {
		got := strings.Join(mustParse(t, roundTripsOnly, c.set...).Warnings(), "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%v: the warnings are %q, want %q", c.set, got, c.want)
		}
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
