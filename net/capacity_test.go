package net

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
)

func TestRayleighMeanAndVariance(t *testing.T) {
	const n, mean = 200000, 8.3e6
	fading := &Rayleigh{Mean: Constant(mean), Coherence: s, Random: engine.NewStream(1, 0)}
	rates := make([]float64, n)
	for i := range rates {
		rate, until := fading.At(time.Duration(i)*s + s/2)
		if until != time.Duration(i+1)*s {
			t.Fatalf("interval %d holds until %v", i, until)
		}
		rates[i] = float64(rate)
	}
	gotMean, gotVariance := stat.MeanVariance(rates, nil)
	variance := mean * mean * (4/math.Pi - 1)
	// Four standard errors; a Rayleigh variate's kurtosis is 3.245.
	if math.Abs(gotMean-mean) > 4*math.Sqrt(variance/n) || math.Abs(gotVariance/variance-1) > 4*math.Sqrt(2.245/n) {
		t.Errorf("mean %g and variance %g, want %g and %g", gotMean, gotVariance, mean, variance)
	}
	if again, _ := fading.At(5 * s); float64(again) != rates[5] {
		t.Error("the rate at a time depends on what was asked before")
	}
}

func TestOnOffTakesItsDutyCycle(t *testing.T) {
	const span = 100000 * s
	left := Remainder(Constant(10*mbps), Traffic{Rate: 8 * mbps}.Bursts(s, 3*s, engine.NewStream(1, 0)))
	if got := volume(left, 0, span) / span.Seconds(); math.Abs(got-8e6) > 0.06e6 {
		t.Errorf("%g bit/s are left, want 10 − 8/4 Mbit/s", got)
	}
	bursts := Traffic{Rate: 8 * mbps, Start: 5 * s, Volume: 100 * mbit}
	left = Remainder(Constant(10*mbps), bursts.Bursts(s, 3*s, engine.NewStream(1, 0)))
	if taken := 1e10 - volume(left, 0, 1000*s); math.Abs(taken-100e6) > 1 || volume(left, 0, 5*s) != 50e6 {
		t.Errorf("took %g bits, want its volume, from 5 s on", taken)
	}
}

func TestReplayLoopsFromItsOffset(t *testing.T) {
	var b TraceBuilder
	_ = b.Add(Period{s, 1 * mbps, 400 * time.Millisecond})
	_ = b.Add(Period{2 * s, 5 * mbps, 100 * time.Millisecond})
	trace, err := b.Trace()
	if err != nil {
		t.Fatal(err)
	}
	replay := trace.Replay(2 * s)
	for _, c := range []struct {
		at, until time.Duration
		rate      units.Rate
	}{{0, s, 5 * mbps}, {s, 2 * s, mbps}, {32 * s, 34 * s, 5 * mbps}, {s + 1, 2 * s, mbps}} {
		if rate, until := replay.At(c.at); rate != c.rate || until != c.until {
			t.Errorf("at %v: %v until %v, want %v until %v", c.at, rate, until, c.rate, c.until)
		}
	}
	if got := volume(replay, s/2, 8*s); got != 2.5e6+2*11e6+1e6 {
		t.Errorf("volume %g", got)
	}
	// A quarter of the work is done in the slow period's last 100 ms.
	if got := replay.Latency(1900 * time.Millisecond); got != 175*time.Millisecond {
		t.Errorf("latency %v, want 100 + 75 ms", got)
	}
}

func TestALongTraceGivesBackItsPeriodsAndTheirVolume(t *testing.T) {
	random := engine.NewStream(1, 0)
	var builder TraceBuilder
	var periods []Period
	for range 200 {
		periods = append(periods, Period{time.Second, units.Rate(random.IntN(3)), time.Duration(random.IntN(9) / 8)})
		testenv.Must(t, builder.Add(periods[len(periods)-1]))
	}
	trace, err := builder.Trace()
	testenv.Must(t, err)
	replay, bits := trace.Replay(0), 0.0
	for i, p := range append(periods, periods...) {
		at := time.Duration(i)*time.Second + time.Second/2
		if rate, _ := replay.At(at); rate != p.Rate || replay.Latency(at) != p.Latency {
			t.Fatalf("second %d has %v and %v, want %v", i, rate, replay.Latency(at), p)
		}
		testenv.Near(t, "volume", trace.volumeTo(at), bits+float64(p.Rate)/2, 1e-9)
		bits += float64(p.Rate)
	}
}

func TestASmoothedTraceDeliversEveryBitOnTime(t *testing.T) {
	const tolerance = 20 * time.Millisecond
	random := engine.NewStream(1, 0)
	var b TraceBuilder
	for i := range 20_000 {
		p := Period{Duration: time.Duration(1+random.IntN(8)) * time.Millisecond, Rate: units.Rate(random.IntN(4)) * units.Mbps}
		if i%1000 == 0 {
			p = Period{Duration: s}
		}
		testenv.Must(t, b.Add(p))
	}
	exact, err := b.Trace()
	testenv.Must(t, err)
	smooth := exact.Smoothed(tolerance)
	testenv.Near(t, "mean", float64(smooth.Mean()), float64(exact.Mean()), 1e-3)
	if smooth.Duration() != exact.Duration() || 10*len(smooth.periods) > len(exact.periods) {
		t.Errorf("%d periods of %v became %d of %v", len(exact.periods), exact.Duration(), len(smooth.periods), smooth.Duration())
	}
	for at := s; at < exact.Duration(); at += time.Millisecond {
		if bits := exact.volumeTo(at); bits < smooth.volumeTo(at-tolerance)-1 || bits > smooth.volumeTo(at+tolerance)+1 {
			t.Fatalf("the %.0f bits due at %v are delivered over %v from then", bits, at, tolerance)
		}
	}
}
