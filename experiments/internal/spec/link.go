package spec

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/net"
	"dashemu/net/trace"
)

// Link holds the keys that the access link and the backhaul share.
type Link struct {
	Rate       Rate          `key:"rate" help:"The capacity"`
	Trace      Paths         `key:"trace" help:"Recorded capacity, in place of rate"`
	Latency    Latency       `key:"latency" min:"0s" max:"1h" help:"The round trip. A distribution gives each client or edge its own. By default the trace's, or else 40ms to clients and 20ms upstream"`
	Fading     string        `key:"fading" default:"'none'" oneof:"none rayleigh" help:"Multiplies the capacity by a Rayleigh variate of mean 1"`
	Coherence  time.Duration `key:"coherence" default:"'1s'" min:"1ms" help:"How long a fade lasts"`
	Background []Background  `key:"background" help:"Other traffic on the link"`
	TransportKey
	trace.Options
	Loop   bool   `key:"loop" default:"true" help:"Whether the trace starts again at its end. Otherwise its last rate holds"`
	Offset Offset `key:"offset" help:"Where the trace is when the run begins. By default at its start, but at random once a list of traces has come round again"`

	Traces []Trace

	scale        float64       // of a fitted path's capacity, or 0
	usualLatency time.Duration // where neither the key nor the trace gives one
}

// A Trace is a recorded capacity, and what its recording includes.
type Trace struct {
	*net.Trace
	Name       string // of its file
	isGoodput  bool   // its rates were measured above TCP, so headers are paid for already
	hasLatency bool
	// underTCP is the trace without the detail that a sender cannot follow, which would cost an event each millisecond.
	// It is nil for a fitted path, which has no such detail.
	underTCP func() *net.Trace
}

func newTrace(r *trace.Recording) Trace {
	// Mahimahi's and AlphaRTC's traces drive link emulators, and count whole packets.
	t := Trace{Trace: r.Trace, isGoodput: r.Format != "mahimahi" && r.Format != "alphartc"}
	t.hasLatency = r.HasLatency
	t.underTCP = sync.OnceValue(func() *net.Trace { return r.Smoothed(20 * time.Millisecond) })
	return t
}

// Access describes the links from the edge to the clients.
type Access struct {
	Link
	Shared bool `key:"shared" default:"false" help:"One link for all clients, rather than one each"`
}

// Backhaul describes the link from the origin to an edge.
type Backhaul struct {
	Link
	Shared bool `key:"shared" default:"false" help:"One link for all edges, rather than one each"`
}

// Background describes traffic that competes with video.
type Background struct {
	Kind   string        `key:"kind" required:"true" oneof:"udp tcp on-off" help:"udp takes its rate first, tcp a fair share, and on-off is udp in bursts"`
	Rate   units.Rate    `key:"rate" above:"0bps" help:"What it sends. For tcp, an optional limit on each flow"`
	Start  time.Duration `key:"start" default:"'0s'" min:"0s" help:"When it begins"`
	Stop   time.Duration `key:"stop" above:"0s" help:"When it ends. By default never"`
	Volume units.Size    `key:"volume" above:"0B" help:"It ends once it has sent this much. For tcp, each flow does"`
	Flows  int           `key:"flows" min:"1" max:"10000" help:"For tcp, how many flows there are. In a cell, how many users of any kind. By default 1"`
	On     time.Duration `key:"on" min:"1ms" help:"For on-off, a burst's mean length"`
	Off    time.Duration `key:"off" min:"1ms" help:"For on-off, a pause's mean length"`
}

func (l *Link) resolve(s config.Scope, inputs *Inputs, usualLatency time.Duration, needsRate bool) {
	l.usualLatency = usualLatency
	l.checkPackets(s)
	rate, traced := s.At("rate"), s.At("trace")
	wrong := func(key string) bool { return !s.At(key).OK() }
	switch {
	case rate.Given() && traced.Given():
		traced.Failf("a link has a rate or a trace, not both")
	case traced.Given() && slices.ContainsFunc(config.Keys[trace.Options](), wrong):
	case traced.Given():
		l.Traces = inputs.traces(l.Trace, l.Options)
		if l.Fading == "rayleigh" {
			s.At("fading").Warnf(`it multiplies the trace's rates by random fades; to play them as recorded, set "none"`)
		}
	case needsRate && !rate.Given() && rate.OK() && traced.OK():
		rate.Failf(`missing; expected a rate such as "8Mbps", or a trace`)
	case l.Offset.At > 0 || l.Offset.Random || l.Options != trace.Options{}:
		s.Warnf("offset, scale and the keys that describe a trace have no effect without one")
	}
	for i, b := range l.Background {
		if scope := s.At("background").Item(i); scope.At("kind").OK() {
			b.check(scope, false)
		}
	}
}

func (b Background) check(s config.Scope, inCell bool) {
	needs := map[string][]string{"udp": {"rate"}, "on-off": {"rate", "on", "off"}}[b.Kind]
	for _, key := range needs {
		if !s.At(key).Given() && s.At(key).OK() {
			s.At(key).Failf("missing; %s traffic needs it", b.Kind)
		}
	}
	for _, only := range [][2]string{{"flows", "tcp"}, {"on", "on-off"}, {"off", "on-off"}} {
		if s.At(only[0]).Given() && b.Kind != only[1] && (!inCell || only[0] != "flows") {
			s.At(only[0]).Failf("only %s traffic has this key", only[1])
		}
	}
	if b.Stop > 0 && b.Stop <= b.Start {
		s.At("stop").Failf("expected a time after the start at %v, got %v", b.Start, b.Stop)
	}
}

// Rate is a capacity that is constant or changes in steps.
type Rate struct{ Steps net.Steps }

// Expects implements config.Custom.
func (*Rate) Expects() string { return `a rate, or steps such as [["0s", "8Mbps"], ["60s", "2Mbps"]]` }

// Bind implements config.Custom.
func (r *Rate) Bind(s config.Scope, _ reflect.StructTag) {
	if !s.Node.Is(config.Array) {
		r.Steps = make(net.Steps, 1)
		s.Into(&r.Steps[0].Rate, `above:"0bps"`)
		return
	}
	r.Steps = make(net.Steps, len(s.Node.Items))
	for i, item := range s.Node.Items {
		pair, step := s.Item(i), &r.Steps[i]
		if len(item.Items) != 2 {
			pair.Expected(`a time and a rate, such as ["60s", "2Mbps"]`)
			return
		}
		pair.Item(1).Into(&step.Rate, `min:"0bps"`)
		switch {
		case !pair.Item(0).Into(&step.From, `min:"0s"`):
		case i == 0 && step.From != 0:
			pair.Item(0).Expected(`the first step at "0s"`)
		case i > 0 && step.From <= r.Steps[i-1].From:
			pair.Item(0).Expected("a time after " + r.Steps[i-1].From.String())
		}
	}
	if s.OK() && !slices.ContainsFunc(r.Steps, func(step net.Step) bool { return step.Rate > 0 }) {
		s.Failf("no step has a rate above zero, so no segment could ever arrive")
	}
}

// Offset is a place in a trace.
type Offset struct {
	At     time.Duration
	Random bool
	Given  bool
}

// Expects implements config.Custom.
func (*Offset) Expects() string { return `a duration or "random"` }

// Bind implements config.Custom.
func (o *Offset) Bind(s config.Scope, _ reflect.StructTag) {
	o.Given, o.Random = true, isWord(s, "random")
	if !o.Random {
		intoOr(s, &o.At, `min:"0s"`, "random")
	}
}

// Build returns the capacity that UDP traffic and headers leave of a link, and its delay.
// turn picks the trace, and a rate above zero stands in for the link's own.
func (l *Link) Build(turn int, rate units.Rate, random engine.Stream) (net.Capacity, net.Delay) {
	var capacity net.Capacity = l.Rate.Steps
	var delay net.Delay = net.FixedDelay(l.usualLatency)
	isGoodput := false
	if rate > 0 {
		capacity = net.Constant(rate)
	} else if len(l.Traces) > 0 {
		trace, offset := l.Traces[turn%len(l.Traces)], l.Offset.At
		// A second turn from the same place would add a run and no evidence.
		again := len(l.Traces) > 1 && turn >= len(l.Traces) && l.Loop
		if l.Offset.Random || again && !l.Offset.Given {
			draw := random.Named("offset")
			offset = time.Duration(draw.Float64() * float64(trace.Duration()))
		}
		if l.usesTCP() && trace.underTCP != nil {
			trace.Trace = trace.underTCP()
		}
		replay := trace.Replay(offset)
		capacity, isGoodput = replay, trace.isGoodput
		if trace.hasLatency {
			delay = replay
		}
		if !l.Loop {
			capacity = replay.Once()
		}
	}
	if l.scale > 1 {
		capacity = net.Scaled(capacity, l.scale)
	}
	if l.Latency.Given() {
		delay = net.FixedDelay(meanLatency(&l.Latency))
	}
	if l.Fading == "rayleigh" {
		capacity = &net.Rayleigh{Mean: capacity, Coherence: l.Coherence, Random: random.Named("fading")}
	}
	bursts := random.Named("bursts")
	for i, b := range l.Background {
		if b.Kind != "tcp" {
			capacity = net.Remainder(capacity, b.UDP(bursts.At(i)))
		}
	}
	if goodput := l.shareAfterHeaders(isGoodput); goodput < 1 {
		capacity = net.Scaled(capacity, goodput)
	}
	return capacity, delay
}

// TCP lists the link's background flows of TCP.
func (l *Link) TCP() []net.Traffic {
	var flows []net.Traffic
	for _, b := range l.Background {
		for flow := 0; b.Kind == "tcp" && flow < max(b.Flows, 1); flow++ {
			flows = append(flows, b.Traffic())
		}
	}
	return flows
}

// UDP is the rate over time of traffic that is not TCP.
func (b Background) UDP(random engine.Stream) net.Capacity {
	if b.Kind == "on-off" {
		return b.Traffic().Bursts(b.On, b.Off, random)
	}
	return b.Traffic().Steady()
}

// Traffic describes one of its flows.
func (b Background) Traffic() net.Traffic {
	return net.Traffic{Rate: b.Rate, Start: b.Start, Stop: b.Stop, Volume: b.Volume}
}

// mean is the link's capacity without fading, over a span of time from the
// start and over its traces.
func (l *Link) mean(rate units.Rate, span time.Duration) units.Rate {
	steady, turns := *l, max(1, len(l.Traces))
	steady.Fading = "none"
	var sum units.Rate
	for turn := range turns {
		capacity, _ := steady.Build(turn, rate, engine.NewStream(0, turn))
		sum += net.Mean(capacity, 0, span)
	}
	return sum / units.Rate(turns)
}
