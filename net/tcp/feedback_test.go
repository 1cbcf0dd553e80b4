package tcp

import (
	"fmt"
	"math"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/net"
)

func queuedRig(rate units.Rate, roundTrip time.Duration, queue net.Queue, config Config) *rig {
	r := newRig(rate, roundTrip, config)
	r.link.SetQueue(&queue)
	config.Random = engine.NewStream(1, 0)
	r.pool = NewPool(&r.Clock, r.link, config)
	return r
}

// fixedWindow is a controller that never changes its mind.
type fixedWindow float64

func (w fixedWindow) New(time.Duration) Controller { return w }
func (fixedWindow) Update(*Round)                  {}
func (w fixedWindow) Window() float64              { return float64(w) }
func (fixedWindow) Pacing() float64                { return 0 }

// At 12 Mbit/s a packet takes 1 ms, so a round trip of 40 ms holds 40.
const packetAMillisecond = 12 * units.Mbps

func TestWhatThePipeCannotHoldWaitsInTheQueue(t *testing.T) {
	for window, delay := range map[fixedWindow]float64{20: 0, 40: 0, 100: 0.06, 240: 0.2} {
		r := queuedRig(packetAMillisecond, 40*ms, net.Queue{Size: 1000 * Packet}, Config{Congestion: window})
		long := r.request(r.pool, 100_000*Packet)
		r.runFor(10 * time.Second)
		// The handshake and the first byte each wait behind the queue.
		wait := NewPool(&r.Clock, r.link, Config{}).Connect(&net.Flow{})
		testenv.Near(t, "another's first byte", wait.Seconds(), 2*(0.04+delay), 1e-3)
		r.runFor(engine.Never)
		testenv.Near(t, "the mean wait", long.Waited.Seconds(), delay, 1e-3)
		testenv.Near(t, "seconds", long.seconds, 100/min(1, float64(window)/40), 0.1)
	}
}

func TestAQueueServesSendersInProportionToTheirWindows(t *testing.T) {
	r := queuedRig(packetAMillisecond, 40*ms, net.Queue{Size: 1000 * Packet}, Config{Congestion: fixedWindow(150)})
	a, b := r.request(r.pool, 1000*units.MB), r.request(NewPool(&r.Clock, r.link, Config{Congestion: fixedWindow(50)}), 1000*units.MB)
	r.runFor(100 * time.Second)
	testenv.Near(t, "packets of a", float64(r.link.Delivered(&a.Flow)/Packet), 75_000, 500)
	testenv.Near(t, "packets of b", float64(r.link.Delivered(&b.Flow)/Packet), 25_000, 500)
	testenv.Near(t, "delay", r.link.Queue().Delay(), 0.16, 0.002)
}

func TestCUBICFillsAQueueAndBBRDoesNot(t *testing.T) {
	waited := func(a Algorithm) float64 {
		r := queuedRig(packetAMillisecond, 40*ms, net.Queue{Time: 400 * ms}, Config{Congestion: a})
		q := r.request(r.pool, 200_000*Packet)
		r.runFor(engine.Never)
		testenv.Near(t, "seconds", q.seconds, 203, 3)
		return q.Waited.Seconds()
	}
	// CUBIC's window stays between 0.7 and 1 of the 440 packets that fit, and BBR's within twice the pipe.
	testenv.Near(t, "CUBIC", waited(CUBIC{}), (0.268+0.4)/2, 0.066)
	testenv.Near(t, "BBR", waited(BBR{}), 0.02, 0.02)
}

func TestRandomLossSlowsCUBICByMathisLawAndNotBBR(t *testing.T) {
	for _, loss := range []float64{0.005, 0.02} {
		rate := func(a Algorithm) float64 {
			r := queuedRig(10*packetAMillisecond, 20*ms, net.Queue{Time: 20 * ms, Loss: loss}, Config{Congestion: a})
			return 200_000 / r.download(200_000*Packet)
		}
		// On so short a path CUBIC is Reno, whose window under random loss is about 1.31/√loss.
		mathis := 1.31 / math.Sqrt(loss) / 0.02
		testenv.Near(t, "CUBIC's packets a second", rate(CUBIC{}), mathis, 0.15*mathis)
		testenv.Near(t, "BBR's", rate(BBR{}), 9500, 500)
	}
}

func TestNoMorePassesABucketThanItHasTokensFor(t *testing.T) {
	for seed := range 200 {
		random := engine.NewStream(5, seed)
		bucket := &Bucket{
			Rate: units.Rate(1+random.IntN(5)) * units.Mbps, Burst: units.Size(30+random.IntN(1000)) * units.KB, Police: seed%2 == 0,
		}
		config := Config{Bucket: bucket, Congestion: Table()[seed/2%2].Defaults, Multiplex: seed/4%2 == 0}
		r := queuedRig(50*units.Mbps, time.Duration(10+random.IntN(100))*ms, net.Queue{Size: 200 * Packet}, config)
		flows, last := 1+random.IntN(3), 0.0
		var requests []*request
		for range flows {
			requests = append(requests, r.request(r.pool, 12*units.MB/units.Size(flows)))
		}
		r.runFor(engine.Never)
		for _, q := range requests {
			last = max(last, q.seconds)
		}
		// A policer also wastes tokens while the sender backs off.
		least, slower := float64(12*units.MB-bucket.Burst)/float64(bucket.Rate), map[bool]float64{false: 1.1, true: 1.6}[bucket.Police]
		if last < 0.99*least || last > slower*least+0.5 {
			t.Errorf("seed %d: %d flows took %.2f s, and the tokens %.2f s", seed, flows, last, least)
		}
	}
}

func TestStreamsShareOneWindowAndCancellingKeepsIt(t *testing.T) {
	for _, queued := range []bool{false, true} {
		r := newRig(fast, time.Second, Config{Multiplex: true})
		if queued {
			r = queuedRig(1000*units.Mbps, time.Second, net.Queue{Time: time.Second}, Config{Multiplex: true})
		}
		// Fourteen windows take a handshake, a request and three more rounds.
		a, b := r.request(r.pool, 7*InitialWindow), r.request(r.pool, 7*InitialWindow)
		r.runFor(engine.Never)
		testenv.Near(t, fmt.Sprint("a, queued ", queued), a.seconds, 5, 0.01)
		testenv.Near(t, "b", b.seconds, 5, 0.01)
		cancelled := r.request(r.pool, 1000*units.MB)
		r.runFor(1500 * ms)
		r.pool.Cancel(&cancelled.Flow)
		testenv.Near(t, "the next", r.download(7*InitialWindow), 1, 0.02)
	}
}

// pieces is a source such as an encoder.
type pieces struct{ bits float64 }

func (p *pieces) Available() float64 { return p.bits }

func (*pieces) Lull() net.Lull { return net.Lull{} }

func TestAFlowWaitsForTheLastPieceOfItsSource(t *testing.T) {
	for _, r := range []*rig{newRig(packetAMillisecond, 40*ms, Config{}), queuedRig(packetAMillisecond, 40*ms, net.Queue{Time: time.Second}, Config{})} {
		q, source := r.request(r.pool, 50*Packet), &pieces{}
		q.Source = source
		for k := range time.Duration(10) {
			r.NewTimer(func() {
				testenv.Near(t, "delivered", float64(r.pool.Delivered(&q.Flow)), source.bits, 0)
				source.bits += 5 * packet
				r.pool.Supplied(&q.Flow)
			}).At((k + 1) * 200 * ms)
		}
		r.runFor(engine.Never)
		testenv.Near(t, "seconds", q.seconds, 2.005, 1e-6)
	}
}

func TestARoundAllocatesNothing(t *testing.T) {
	for _, entry := range Table() {
		r := queuedRig(20*units.Mbps, 80*ms, net.Queue{Time: 80 * ms, Loss: 0.01}, Config{Congestion: entry.Defaults})
		r.request(r.pool, 1e6*units.MB)
		r.runFor(time.Minute)
		testenv.Near(t, entry.Name, testing.AllocsPerRun(10, func() { r.runFor(time.Minute) }), 0, 0)
	}
}
