package report

import (
	"slices"
	"time"

	"dashemu/client"
)

// bufferCurve returns the corners of a session's buffer level, in seconds since it began.
// The level is what has arrived less what has played, so it bends or jumps only when
// a request ends, or playback starts or stops.
func bufferCurve(s *client.Session, attempts []client.Attempt, end time.Duration) [][2]float64 {
	times := []time.Duration{s.Arrival, s.Arrival + s.Startup, end}
	for _, stall := range s.Stalls {
		times = append(times, stall.At, stall.At+stall.Length)
	}
	loadedAt := map[time.Duration]time.Duration{}
	var latest time.Duration // a segment that overtook another counts from when that one arrived
	for _, a := range attempts {
		latest = max(latest, a.Ended)
		loadedAt[latest] = a.Buffer + playedBy(s, latest)
		times = append(times, latest)
	}
	slices.Sort(times)

	var corners [][2]float64
	var loaded time.Duration
	for _, at := range slices.Compact(times) {
		if at > end {
			break
		}
		played := playedBy(s, at)
		corners = append(corners, [2]float64{seconds(at - s.Arrival), seconds(max(0, loaded-played))})
		if now, ok := loadedAt[at]; ok && now != loaded {
			loaded = now
			corners = append(corners, [2]float64{seconds(at - s.Arrival), seconds(loaded - played)})
		}
	}
	return corners
}

// playedBy is the position of the playhead at a time.
func playedBy(s *client.Session, at time.Duration) time.Duration {
	played := at - s.Arrival - s.Startup
	for _, stall := range s.Stalls {
		played -= min(stall.Length, max(0, at-stall.At))
	}
	return max(0, played)
}
