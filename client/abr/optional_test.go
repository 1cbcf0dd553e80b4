package abr

import (
	"testing"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

func TestAKeeperNeverAbandonsWithinItsPromise(t *testing.T) {
	const segment = 4 * time.Second
	video := origin.NewVideo(ladder(0.4, 1, 2.5, 5, 8), origin.Cut(time.Minute, segment), nil)
	random := engine.NewStream(1, 0)
	upTo := func(d time.Duration) time.Duration { return time.Duration(random.Float64() * float64(d)) }
	for _, entry := range Table() {
		rule, ok := entry.Defaults.New(Session{Video: video, MaxBuffer: 25 * time.Second}).(interface {
			Abandoner
			Keeper
		})
		abandoned, spared := 0, time.Duration(0)
		for trial := 0; ok && trial < 20_000; trial++ {
			p := Progress{Index: 3, Level: 1 + random.IntN(video.Top()), Latency: upTo(segment / 4), Buffer: upTo(20 * time.Second)}
			p.Size = origin.Size(float64(video.Bitrate(p.Level)) * segment.Seconds())
			p.Received, p.Elapsed = 1+origin.Size(random.IntN(int(p.Size)-1)), p.Latency+1+upTo(2*segment)
			if rule.Abandon(&p) {
				abandoned++
				continue
			}
			promise := min(rule.Keeps(&p), time.Minute)
			if promise <= 0 {
				continue
			}
			spared += promise
			later, wait := p, max(upTo(promise), upTo(promise))
			later.Elapsed, later.Buffer = p.Elapsed+wait, max(0, p.Buffer-wait)
			later.Received += origin.Size(trial % 2 * random.IntN(int(p.Size-p.Received)))
			if rule.Abandon(&later) {
				t.Fatalf("%s promised %v at %+v, and abandons at %+v", entry.Name, promise, p, later)
			}
		}
		if ok && spared == 0 {
			t.Errorf("%s abandoned %d downloads, and spared no check", entry.Name, abandoned)
		}
	}
}
