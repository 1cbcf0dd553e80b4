package steering

import (
	"testing"
	"time"

	"dashemu/origin"
)

const second = time.Second

var film = origin.NewVideo(
	[]origin.Level{{Bitrate: 0.5e6}, {Bitrate: 1e6}, {Bitrate: 2e6}, {Bitrate: 4e6}}, origin.Cut(time.Hour, 4*second), nil)

type edgeRig struct {
	Advisor
	now time.Duration
}

func newRig(accessMargin float64) *edgeRig {
	r := &edgeRig{}
	b := defaultBackhaul()
	b.AccessMargin = accessMargin
	r.Advisor = b.New(Env{Now: func() time.Duration { return r.now }, HasBackhaul: true})
	return r
}

// fetchUntil ends one fetch a second, each at a speed, and returns the last advice.
func (r *edgeRig) fetchUntil(until time.Duration, speed origin.Rate) (advice origin.Rate) {
	for r.now < until {
		r.now += second
		r.Fetched(Fetch{Received: origin.Size(speed), Requested: r.now - second})
		advice = r.Advise(Request{Video: film})
	}
	return advice
}

func expect(t *testing.T, what string, got, want origin.Rate) {
	t.Helper()
	if got != want {
		t.Errorf("%s: advised %v, want %v", what, got, want)
	}
}

func TestAmpleSpeedIsUsedAtOnce(t *testing.T) {
	r := newRig(0)
	expect(t, "at first", r.Advise(Request{Video: film, Manifest: true}), 1e6)
	expect(t, "at 16 times 2 Mbit/s", r.fetchUntil(second, 32e6), 2e6)
}

func TestItClimbsOnlyIfTheNextLevelWouldFit(t *testing.T) {
	// The capacity shows as 10 Mbit/s, less the 10% that is forgotten of it during the warm-up. The
	// next level doubles the load, so it fits if that is under 37.5%: at fetches above 5.6 Mbit/s.
	for speed, want := range map[origin.Rate]origin.Rate{6e6: 2e6, 5e6: 1e6} {
		r := newRig(0)
		r.fetchUntil(second, 10e6)
		expect(t, "during the warm-up", r.fetchUntil(90*second, speed), 1e6)
		expect(t, "after it", r.fetchUntil(95*second, speed), want)
	}
}

func TestItFallsOneLevelAtATimeAndThenWaitsLonger(t *testing.T) {
	r := newRig(0)
	r.fetchUntil(second, 64e6)
	r.now = 10 * time.Minute
	expect(t, "at once", r.fetchUntil(r.now+second, 1.5e6), 2e6)
	expect(t, "before it has settled", r.fetchUntil(r.now+24*second, 1.5e6), 2e6)
	expect(t, "after that", r.fetchUntil(r.now+second, 1.5e6), 1e6)
	expect(t, "within four times settle", r.fetchUntil(r.now+99*second, 100e6), 1e6)
	expect(t, "after that", r.fetchUntil(r.now+second, 100e6), 4e6)
}

func TestAnEdgeThatOnlyHasHitsClimbs(t *testing.T) {
	r := newRig(0)
	r.Advise(Request{Video: film})
	r.now = 90 * second
	expect(t, "after the warm-up", r.Advise(Request{Video: film}), 2e6)
}

func TestAClientIsHeldToAThirdOfItsSpeed(t *testing.T) {
	r := newRig(3)
	r.fetchUntil(second, 1e9)
	for client, c := range []struct{ speed, want origin.Rate }{1: {7e6, 2e6}, 2: {13e6, 4e6}, 3: {1e6, 1e6}}[1:] {
		request := Request{Client: client + 1, Video: film}
		r.Advise(request)
		r.Delivered(Delivery{Client: request.Client, Received: origin.Size(c.speed), FirstByte: r.now - second})
		expect(t, "after a download", r.Advise(request), c.want)
	}
	expect(t, "a newcomer, by the others' mean of about 7 Mbit/s", r.Advise(Request{Client: 9, Video: film, Manifest: true}), 2e6)
}
