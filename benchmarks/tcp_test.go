package benchmarks

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/net/tcp"
	"dashemu/radio"
)

// A tcpCase is downloads that both ns-3 and emu play. testdata/ns3_tcp.cc describes the networks.
type tcpCase struct {
	network          string // "link", "fading", "series" or "cell"
	access, backhaul wire   // a cell has only the access's round trip and queue
	clients          []tcpClient
}

type wire struct {
	rate      units.Rate
	roundTrip time.Duration
	queue     int       // packets
	fades     net.Steps // a rate for each second, in place of rate
}

type tcpClient struct {
	distance  units.Distance
	downloads []tcpDownload

	// What ns-3 measured. In a cell, the first two are emu's latency and SNR.
	handshake time.Duration
	snr       units.Decibels
	roundTrip float64 // the mean, with queues
	seconds   []float64
}

type tcpDownload struct {
	pause time.Duration
	size  units.Size
}

// draws makes cases at random.
type draws struct{ engine.Stream }

// between is uniform on a logarithmic scale.
func (d *draws) between(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

// wire has a queue of one to four bandwidth-delay products.
func (d *draws) wire() wire {
	rate, roundTrip := d.between(2e6, 100e6), d.between(0.01, 0.2)
	queue := max(20, int(d.between(1, 4)*rate*roundTrip/(1500*8)))
	return wire{rate: units.Rate(math.Round(rate)), roundTrip: engine.Seconds(roundTrip), queue: queue}
}

// fades returns a minute of Rayleigh fading around a mean.
func (d *draws) fades(mean units.Rate) net.Steps {
	fading := net.Rayleigh{Mean: net.Constant(mean), Coherence: time.Second, Random: d.Named("fades")}
	steps := make(net.Steps, 60)
	for i := range steps {
		steps[i].From = time.Duration(i) * time.Second
		steps[i].Rate, _ = fading.At(steps[i].From)
	}
	return steps
}

// client downloads segments that vary around one size, each after a pause of up to a second.
func (d *draws) client(downloads int, largestBytes float64) tcpClient {
	c := tcpClient{distance: units.Distance(d.between(1500, 10_000))}
	typical := d.between(30e3, largestBytes/1.5)
	for range downloads {
		size := units.Size(typical*d.between(1/1.5, 1.5)) * units.Byte
		c.downloads = append(c.downloads, tcpDownload{engine.Seconds(d.Float64()), size})
	}
	return c
}

func (c *tcpCase) String() string {
	words := []any{c.network, c.access.roundTrip.Seconds(), c.access.queue}
	if c.network != "cell" {
		words = []any{c.network, float64(c.access.rate), c.access.roundTrip.Seconds(), c.access.queue}
	}
	if c.network == "series" {
		words = append(words, float64(c.backhaul.rate), c.backhaul.roundTrip.Seconds(), c.backhaul.queue)
	}
	if c.network == "fading" {
		words = append(words, len(c.access.fades))
		for _, step := range c.access.fades {
			words = append(words, float64(step.Rate))
		}
	}
	words = append(words, len(c.clients))
	for _, client := range c.clients {
		words = append(words, float64(client.distance), len(client.downloads))
		for _, d := range client.downloads {
			words = append(words, d.pause.Seconds(), int64(d.size/units.Byte))
		}
	}
	return fmt.Sprintln(words...)
}

// ns3TCP is the path of the built program.
type ns3TCP string

func buildNS3TCP(t testing.TB) ns3TCP {
	t.Helper()
	if _, err := os.Stat("/usr/include/ns3/lte-module.h"); err != nil {
		testenv.Missing(t, "ns-3 (libns3-dev)")
	}
	program := filepath.Join(t.TempDir(), "tcp")
	build := exec.Command(testenv.Tool(t, "g++"), "-O1", "-std=c++17", "testdata/ns3_tcp.cc", "-o", program)
	for _, module := range strings.Fields("lte internet point-to-point traffic-control mobility network core") {
		build.Args = append(build.Args, "-lns3-"+module)
	}
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return ns3TCP(program)
}

// play fills in the cases' measurements, and returns the processor time that they took.
func (program ns3TCP) play(t testing.TB, cases []*tcpCase) time.Duration {
	t.Helper()
	var input strings.Builder
	for _, c := range cases {
		input.WriteString(c.String())
	}
	command := exec.Command(string(program))
	command.Stdin = strings.NewReader(input.String())
	out, err := command.Output()
	testenv.Must(t, err)
	lines := strings.Split(string(out), "\n")
	for _, c := range cases {
		for i := range c.clients {
			c.clients[i].read(t, lines[0])
			lines = lines[1:]
		}
	}
	return command.ProcessState.UserTime() + command.ProcessState.SystemTime()
}

func (c *tcpClient) read(t testing.TB, line string) {
	t.Helper()
	var values []float64
	for word := range strings.FieldsSeq(line) {
		value, err := strconv.ParseFloat(word, 64)
		testenv.Must(t, err)
		values = append(values, value)
	}
	if len(values) != 3+len(c.downloads) {
		t.Fatalf("ns-3 did not finish %d downloads: %q", len(c.downloads), line)
	}
	c.handshake, c.snr = engine.Seconds(values[0]), units.Decibels(values[1])
	c.roundTrip, c.seconds = values[2], values[3:]
}

// A model is how emu plays a case.
type model int

const (
	fluid model = iota
	withoutQueues
	withQueues
)

// emulate returns the clients, once they have made their downloads.
func (c *tcpCase) emulate(m model) []*downloader {
	var clock engine.Clock
	goodput, random := tcp.Goodput, engine.NewStream(1, 0)
	if m == fluid {
		goodput = 1
	}
	type queuedBottleneck interface {
		net.Bottleneck
		SetQueue(*net.Queue)
	}
	connect := func(b queuedBottleneck, w wire) net.Carrier {
		switch m {
		case fluid:
			return b
		case withQueues:
			b.SetQueue(&net.Queue{Size: units.Size(w.queue) * tcp.Packet})
		}
		return tcp.NewPool(&clock, b, tcp.Config{Random: random.At(random.IntN(1 << 30))})
	}
	link := func(w wire) net.Carrier {
		capacity := w.fades
		if capacity == nil {
			capacity = net.Steps{{Rate: w.rate}}
		}
		return connect(new(net.Link).Open(&clock, net.Scaled(capacity, goodput), net.FixedDelay(w.roundTrip)), w)
	}
	var cell *radio.Network
	if c.network == "cell" {
		cell = newCell(&clock, c.clients[0].handshake, goodput)
	}
	var clients []*downloader
	for _, client := range c.clients {
		d := &downloader{clock: &clock, left: client.downloads}
		if cell != nil {
			d.access = connect(newTerminal(cell, client.snr), c.access)
		} else {
			d.access = link(c.access)
		}
		if c.network == "series" {
			d.backhaul = link(c.backhaul)
		}
		d.begin()
		clients = append(clients, d)
	}
	_ = clock.Run(context.Background(), engine.Never)
	return clients
}

func newCell(clock *engine.Clock, latency time.Duration, goodput float64) *radio.Network {
	config := radio.Config{
		Layout: radio.Line(1, 500), Blocks: 25, BlockBandwidth: 180e3, Slot: time.Millisecond,
		Bound: radio.NS3Bound(), Latency: latency, Goodput: goodput,
	}
	for _, entry := range radio.Table() {
		if entry.Name == "proportional-fair" {
			config.Scheduler = entry.Defaults
		}
	}
	return radio.NewModel(config).NewNetwork(clock)
}

func newTerminal(cell *radio.Network, snr units.Decibels) *radio.Terminal {
	terminal := &radio.Terminal{}
	at := func(time.Duration) (units.Decibels, time.Duration) { return snr, engine.Never }
	cell.Add(terminal, radio.Pinned{At: at}, engine.NewStream(0, 0))
	terminal.Attach()
	return terminal
}

// A downloader is a client, with a cut-through proxy if it has a backhaul.
type downloader struct {
	clock                    *engine.Clock
	access, backhaul         net.Carrier
	left                     []tcpDownload
	seconds                  []float64
	bits, waited             float64 // the latter in bit-seconds
	pause, toProxy, toOrigin engine.Timer
	asked                    time.Duration
	answer, fetch            net.Flow
}

func (d *downloader) begin() {
	d.answer.Done = d.arrived
	d.fetch.Done = func() {
		d.answer.Source = nil
		d.access.Supplied(&d.answer)
	}
	d.pause = d.clock.NewTimer(d.request)
	d.toProxy = d.clock.NewTimer(d.reachProxy)
	d.toOrigin = d.clock.NewTimer(d.reachOrigin)
	d.pause.After(d.left[0].pause)
}

func (d *downloader) request() {
	d.asked = d.clock.Now()
	d.answer.Size, d.fetch.Size = d.left[0].size, d.left[0].size
	d.toProxy.After(d.access.Connect(&d.answer))
}

func (d *downloader) reachProxy() {
	if d.backhaul == nil {
		d.access.Start(&d.answer)
	} else {
		d.toOrigin.After(d.backhaul.Connect(&d.fetch))
	}
}

func (d *downloader) reachOrigin() {
	d.backhaul.Start(&d.fetch)
	d.answer.Source = &d.fetch
	d.access.Start(&d.answer)
}

func (d *downloader) arrived() {
	d.bits += float64(d.answer.Size)
	d.waited += float64(d.answer.Size) * d.answer.Waited.Seconds()
	d.seconds = append(d.seconds, (d.clock.Now() - d.asked).Seconds())
	d.left = d.left[1:]
	if len(d.left) > 0 {
		d.pause.After(d.left[0].pause)
	}
}

// BenchmarkTCPAgainstNS3 plays the same 20 sessions of 15 downloads in both, each on a link of its own.
func BenchmarkTCPAgainstNS3(b *testing.B) {
	const sessions, downloads = 20, 15
	var cases []*tcpCase
	for seed := range sessions {
		d := draws{engine.NewStream(5, seed)}
		c := &tcpCase{network: "link", access: d.wire()}
		c.clients = append(c.clients, d.client(downloads, 4e6))
		cases = append(cases, c)
	}
	ns3 := buildNS3TCP(b).play(b, cases)
	for name, m := range map[string]model{"without queues": withoutQueues, "with queues": withQueues} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for _, c := range cases {
					c.emulate(m)
				}
			}
			ours := b.Elapsed().Seconds() / float64(b.N)
			b.ReportMetric(1e6*ours/sessions/downloads, "emu-µs/download")
			b.ReportMetric(1e6*ns3.Seconds()/sessions/downloads, "ns3-µs/download")
			b.ReportMetric(ns3.Seconds()/ours, "x-ns3")
		})
	}
}
