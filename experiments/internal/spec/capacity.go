package spec

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/net"
)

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
		replay := trace.Replay(offset)
		capacity, isGoodput = replay, trace.isGoodput
		if trace.hasLatency {
			delay = replay
		}
		if !l.Loop {
			capacity = replay.Once()
		}
	}
	if l.Latency.Given() {
		delay = net.FixedDelay(meanLatency(&l.Latency))
	}
	if l.Fading == "rayleigh" {
		capacity = &net.Rayleigh{Mean: capacity, Coherence: l.Coherence, Random: random.Named("fading")}
	}
	bursts := random.Named("bursts")
	for i, b := range l.Background {
		switch b.Kind {
		case "udp":
			capacity = net.UDP(capacity, b.traffic())
		case "on-off":
			capacity = net.OnOff(capacity, b.traffic(), b.On, b.Off, bursts.At(i))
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
			flows = append(flows, b.traffic())
		}
	}
	return flows
}

func (b Background) traffic() net.Traffic {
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
