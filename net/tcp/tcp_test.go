package tcp

import (
	"context"
	"fmt"
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/net"
)

const (
	ms = time.Millisecond
	// On a link this fast, only round trips take time.
	fast = 1e12 * units.Mbps
)

type rig struct {
	engine.Clock
	link *net.Link
	pool *Pool
}

func newRig(rate units.Rate, roundTrip time.Duration, config Config) *rig {
	r := &rig{}
	r.link = new(net.Link).Open(&r.Clock, net.Scaled(net.Constant(rate), Goodput), net.FixedDelay(roundTrip))
	r.pool = NewPool(&r.Clock, r.link, config)
	return r
}

func (r *rig) runFor(d time.Duration) { _ = r.Run(context.Background(), engine.Later(r.Now(), d)) }

// A request is a flow, and the seconds that it took once it has ended.
type request struct {
	net.Flow
	start   engine.Timer
	seconds float64
}

func (r *rig) request(pool *Pool, size units.Size) *request {
	q, asked := &request{}, r.Now()
	q.Size = size
	q.Done = func() { q.seconds = (r.Now() - asked).Seconds() }
	q.start = r.NewTimer(func() { pool.Start(&q.Flow) })
	q.start.After(pool.Connect(&q.Flow))
	return q
}

func (r *rig) download(size units.Size) float64 {
	q := r.request(r.pool, size)
	r.runFor(engine.Never)
	return q.seconds
}

func TestANewAWarmAndAnIdleConnection(t *testing.T) {
	for _, c := range []struct {
		size      units.Size
		rate      units.Rate
		roundTrip time.Duration
		want      [3]float64
	}{
		{units.MB, 20 * units.Mbps, 80 * ms, [3]float64{0.804365, 0.494365, 0.724365}},
		{units.MB, 5 * units.Mbps, 40 * ms, [3]float64{1.753459, 1.697459, 1.713459}},
		{20 * units.KB, 100 * units.Mbps, 300 * ms, [3]float64{0.900457, 0.301657, 0.600457}},
	} {
		r := newRig(c.rate, c.roundTrip, Config{Restart: true})
		testenv.Near(t, "new", r.download(c.size), c.want[0], 1e-6)
		testenv.Near(t, "at once", r.download(c.size), c.want[1], 1e-6)
		r.runFor(2 * time.Second)
		testenv.Near(t, "after 2 s", r.download(c.size), c.want[2], 1e-6)
	}
}

func TestSlowStartDoublesEachRoundTrip(t *testing.T) {
	// k rounds carry 2^k − 1 initial windows, and the last of them takes no time.
	for k := 1; k < 10; k++ {
		size := (1<<k - 1) * InitialWindow
		testenv.Near(t, "just fitting", newRig(fast, time.Second, Config{}).download(size), float64(1+k), 1e-6)
		testenv.Near(t, "a bit more", newRig(fast, time.Second, Config{}).download(size+1), float64(2+k), 1e-6)
		testenv.Near(t, "with TLS", newRig(fast, time.Second, Config{TLS: true}).download(size), float64(2+k), 1e-6)
	}
}

func TestWithoutARoundTripOnlyHeadersCost(t *testing.T) {
	testenv.Near(t, "seconds", newRig(8*units.Mbps, 0, Config{Restart: true}).download(units.MB), 1500.0/1448, 1e-9)
}

func TestCancellingCostsTheConnection(t *testing.T) {
	for _, after := range []time.Duration{500 * ms, 1500 * ms} { // before the flow starts, and after
		r := newRig(fast, time.Second, Config{})
		r.download(7 * InitialWindow)
		q := r.request(r.pool, 100*InitialWindow)
		r.runFor(after)
		q.start.Cancel()
		want := 8 * InitialWindow * units.Size(after/time.Second)
		if got := r.pool.Cancel(&q.Flow); got != want {
			t.Errorf("after %v it had delivered %v, want %v", after, got, want)
		}
		testenv.Near(t, "the next download", r.download(7*InitialWindow), 4, 1e-6)
		testenv.Near(t, "the cancelled one's time", q.seconds, 0, 0)
	}
}

func TestOverlappingRequestsTakeAConnectionEach(t *testing.T) {
	r := newRig(fast, time.Second, Config{})
	for open := 1; open < 5; open++ { // each time, all but one find a warm connection
		var requests []*request
		for range open {
			requests = append(requests, r.request(r.pool, 3*InitialWindow))
		}
		r.runFor(engine.Never)
		for i, q := range requests {
			want := 1.0
			if i == open-1 {
				want = 3
			}
			testenv.Near(t, fmt.Sprintf("request %d of %d", i, open), q.seconds, want, 1e-6)
		}
	}
}

func TestPipelinedFlowsTakeAsLongAsOneOfTheirTotalSize(t *testing.T) {
	for seed := range 200 {
		random := engine.NewStream(3, seed)
		rate, roundTrip := units.Rate(1+random.IntN(100))*units.Mbps, time.Duration(1+random.IntN(300))*ms
		size, count := units.Size(1+random.IntN(200))*units.KB, 1+random.IntN(30)
		parts := newRig(rate, roundTrip, Config{})
		q, left := parts.request(parts.pool, size), count
		q.Done = func() {
			left--
			if left > 0 {
				parts.pool.Start(&q.Flow)
			}
		}
		parts.runFor(engine.Never)
		whole := newRig(rate, roundTrip, Config{})
		testenv.Near(t, "the batch", parts.Now().Seconds(), whole.download(size*units.Size(count)), 1e-6)
		testenv.Near(t, "the download after it", parts.download(units.MB), whole.download(units.MB), 1e-6)
	}
}

func TestSharesFollowTheRootOfTheRoundTrip(t *testing.T) {
	r := newRig(10*units.Mbps, 40*ms, Config{})
	r.link.AddTCP(net.Traffic{})
	near := r.request(NewPool(&r.Clock, r.link, Config{RoundTrip: net.FixedDelay(10 * ms)}), 1000*units.MB)
	far := r.request(NewPool(&r.Clock, r.link, Config{RoundTrip: net.FixedDelay(160 * ms)}), 1000*units.MB)
	r.runFor(10 * time.Second)
	nearBefore, farBefore := r.link.Delivered(&near.Flow), r.link.Delivered(&far.Flow)
	r.runFor(time.Second)
	// The weights are 2 and ½, beside the background flow's 1.
	testenv.Near(t, "near", float64(r.link.Delivered(&near.Flow)-nearBefore), 10e6*Goodput*2/3.5, 1)
	testenv.Near(t, "far", float64(r.link.Delivered(&far.Flow)-farBefore), 10e6*Goodput*0.5/3.5, 1)
}

func TestAWaitingFlowLeavesTheLinkToOthers(t *testing.T) {
	r := newRig(10*units.Mbps, time.Second, Config{})
	other := &net.Flow{Size: 1000 * units.MB}
	r.link.Start(other)
	q := r.request(r.pool, 1000*units.MB)
	r.runFor(3500 * ms)
	testenv.Near(t, "two rounds", float64(r.pool.Delivered(&q.Flow)), float64(3*InitialWindow), 0)
	testenv.Near(t, "the rest", float64(r.link.Delivered(other)), 3.5*10e6*Goodput-float64(3*InitialWindow), 1)
	if got := r.pool.Reaches(&q.Flow, units.MB); got != 4*time.Second {
		t.Errorf("it is worth looking again at %v, want at the next round", got)
	}
}

func TestAWarmDownloadAllocatesNothing(t *testing.T) {
	r := newRig(20*units.Mbps, 80*ms, Config{Restart: true})
	q := r.request(r.pool, units.MB)
	r.runFor(time.Minute)
	allocations := testing.AllocsPerRun(100, func() {
		q.start.After(r.pool.Connect(&q.Flow))
		r.runFor(time.Minute)
	})
	testenv.Near(t, "allocations", allocations, 0, 0)
}
