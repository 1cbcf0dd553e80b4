package steering

import (
	"math"
	"testing"
	"time"

	"dashemu/origin"
)

const second = time.Second

// film has a level at each multiple of 100 kbit/s, so advice shows a limit to within that.
var film = func() *origin.Video {
	levels := make([]origin.Level, 200)
	for i := range levels {
		levels[i].Bitrate = origin.Rate(i+1) * 1e5
	}
	return origin.NewVideo(levels, origin.Cut(time.Hour, 4*second), nil)
}()

type edgeRig struct {
	Advisor
	now         time.Duration
	cachedLevel int
}

func newRig(b backhaul) *edgeRig {
	r := &edgeRig{}
	has := func(s origin.Segment) bool { return s.Level == r.cachedLevel }
	r.Advisor = b.New(Env{Now: func() time.Duration { return r.now }, HasBackhaul: true, Has: has})
	return r
}

// crowd has ten viewers miss once a second on a full link, and returns the last advice.
func (r *edgeRig) crowd(seconds int, link origin.Rate, report origin.Report) (advice origin.Rate) {
	for range seconds {
		r.now += second
		for range 10 {
			r.Fetched(Fetch{Received: origin.Size(link / 10), Requested: -time.Hour, FirstByte: r.now - second, Share: second / 10})
		}
		for client := range 10 {
			advice = r.Advise(Request{Client: client, Video: film, Report: report})
		}
	}
	return advice
}

// drawn is the documented limit for a share.
func drawn(share float64) origin.Rate { return origin.Rate(1.1e6 * math.Pow(share/1.1e6, 0.6)) }

func expect(t *testing.T, what string, got, limit origin.Rate) {
	t.Helper()
	if got > limit || got <= limit-1e5 {
		t.Errorf("%s: advised %v, want the level at or below %v", what, got, limit)
	}
}

func TestViewersShareTheLinkWhateverItsLatency(t *testing.T) {
	for _, link := range []float64{5e6, 20e6, 80e6} {
		expect(t, "a tenth each", newRig(defaultBackhaul()).crowd(30, origin.Rate(link), origin.Report{}), drawn(link/10))
	}
	b := defaultBackhaul()
	b.Headroom = 2
	expect(t, "with ample speed", newRig(b).crowd(30, 81e6, origin.Report{}), 8.1e6/2)
}

func TestTheLimitFallsWithinSecondsUnlessTheBufferBearsIt(t *testing.T) {
	for buffer, want := range map[time.Duration]origin.Rate{0: 1.5 * drawn(0.5e6+7.5e6/32), 30 * second: drawn(8e6)} {
		r, report := newRig(defaultBackhaul()), origin.Report{Buffer: buffer, HasBuffer: true}
		r.crowd(60, 80e6, report)
		expect(t, "after five half-lives", r.crowd(10, 5e6, report), want)
	}
}

func TestTheScreenLowersTheLimitAndTheCacheRaisesIt(t *testing.T) {
	r := newRig(defaultBackhaul())
	expect(t, "a small screen", r.crowd(30, 20e6, origin.Report{TopBitrate: 0.7e6}), 0.7e6)
	r.cachedLevel = 49
	expect(t, "a cached level", r.crowd(1, 20e6, origin.Report{}), 5e6)
	expect(t, "which the screen cannot use", r.crowd(1, 20e6, origin.Report{TopBitrate: 0.7e6}), 0.7e6)
}

func TestASessionStartsAtWhatDeliveriesHaveShown(t *testing.T) {
	r := newRig(defaultBackhaul())
	expect(t, "the first", r.Advise(Request{Client: 20, Video: film, Manifest: true}), 1e6)
	playing := r.crowd(30, 80e6, origin.Report{})
	r.Delivered(Delivery{Received: 1.6e6, FirstByte: r.now - second})
	expect(t, "a later one", r.Advise(Request{Client: 21, Video: film, Manifest: true}), 1.6e6/1.5)
	expect(t, "a playlist in mid-session", r.Advise(Request{Client: 9, Video: film, Manifest: true}), playing)
}

func TestWarmupAndSettleDelayARise(t *testing.T) {
	b := defaultBackhaul()
	b.Warmup, b.Settle = 20*second, 40*second
	r := newRig(b)
	expect(t, "before it has settled", r.crowd(40, 80e6, origin.Report{}), 2e6)
	expect(t, "after that", r.crowd(1, 80e6, origin.Report{}), drawn(8e6))
}
