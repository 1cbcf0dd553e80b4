package fit

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"dashemu/experiments/internal/config"
	"dashemu/internal/percentile"
	"dashemu/internal/text"
)

// PathsFile is where the experiment expects the sessions' paths, beside itself.
const PathsFile = "paths.json"

const (
	mostLevels  = 12
	mostVideos  = 1000
	mostRuns    = 20
	mostClients = 200 // of a run
)

// Experiment describes the logged audience as TOML. It must follow Paths.
func (l *Log) Experiment() string {
	var b strings.Builder
	line := func(comment, format string, args ...any) {
		fmt.Fprintln(&b, strings.TrimSuffix(fmt.Sprintf(format, args...)+"   # "+comment, "   # "))
	}
	n, segment := len(l.sessions), l.segmentSeconds()
	runs := min(n, mostRuns)
	fmt.Fprintf(&b, "# Fitted to %s. Add variants, a real player and checks.\n", text.Count(n, "logged session"))
	line("", `name = "fitted"`)
	if n == 1 {
		line("", "runs = 10")
	} else {
		line("each has sessions of its own, so intervals allow for the log being a sample", "runs = %d", runs)
	}

	watched := l.watched(segment)
	b.WriteString("\n[catalog]\n")
	ladder, how := l.ladder(segment)
	line(how, "bitrates = %s", list(ladder, `"%gkbps"`))
	line("", `segment = "%gs"`, segment)
	line("the longest viewing", `length = "%gs"`, min(round(watched[n-1]), 86_400))
	if spread := l.sizeSpread(segment); spread >= 0.02 {
		line("how sizes vary within a level", "vbr = %.2f", min(spread, 1))
	}
	if views := l.views(); len(views) > 1 {
		line("sessions of each video", `popularity = { name = "table", weights = %s }`, list(views, "%g"))
	}

	b.WriteString("\n[clients]\n")
	line("each client gets the network of one logged session", "paths = %q", PathsFile)
	if watched[0] < 0.9*watched[n-1] {
		var quantiles []float64
		for k := range min(n, 10) {
			quantiles = append(quantiles, round(watched[(2*k+1)*n/(2*min(n, 10))]))
		}
		line("how long viewers watched", "watch = { choice = %s }", list(quantiles, `"%gs"`))
	}
	clients := min(max(n/runs, 10*(len(l.groups)-1), 1), mostClients)
	for _, group := range l.groups {
		sessions := slices.DeleteFunc(slices.Clone(l.sessions), func(s *session) bool { return s.group != group })
		if group != "" || len(l.groups) > 1 {
			b.WriteString("\n[[clients.group]]\n")
			line(text.Count(len(sessions), "session"), "name = %s", config.NewString(config.Position{}, GroupName(group)))
		}
		line("", "count = %d", max(1, (2*clients*len(sessions)+n)/(2*n)))
		if gap := meanGap(sessions); gap > 0 {
			line("", `arrival = { poisson = "%gs" }`, gap)
		}
	}
	return b.String()
}

// watched lists the seconds that each session played, from the least. One that did not fetch as much as the longest
// is taken to have left at its last request, with its buffer unplayed.
func (l *Log) watched(segment float64) []float64 {
	longest := slices.MaxFunc(l.sessions, func(a, b *session) int { return a.kept - b.kept }).kept
	watched := make([]float64, len(l.sessions))
	for i, s := range l.sessions {
		if watched[i] = segment * float64(s.kept); s.kept < longest {
			watched[i] -= float64(s.downloads[len(s.downloads)-1].buffer)
		}
		watched[i] = max(watched[i], segment)
	}
	slices.Sort(watched)
	return watched
}

// GroupName is the name of the group with a value of the column that makes groups.
func GroupName(value string) string { return cmp.Or(text.OneLine(value), "unknown") }

func list(values []float64, format string) string {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = fmt.Sprintf(format, v)
	}
	return "[" + strings.Join(words, ", ") + "]"
}

// meanGap is the mean time between arrivals, or 0 if the log times each session from its own start.
func meanGap(sessions []*session) float64 {
	byStart := func(a, b *session) int { return cmp.Compare(a.downloads[0].at, b.downloads[0].at) }
	span := slices.MaxFunc(sessions, byStart).downloads[0].at - slices.MinFunc(sessions, byStart).downloads[0].at
	if gap := span.Seconds() / float64(max(len(sessions)-1, 1)); gap >= 0.001 {
		return round(min(gap, 3600))
	}
	return 0
}

// segmentSeconds is the usual length of a segment. If the log does not say, it is the usual time between requests
// late in a session, when a player asks for one segment for each that it plays.
func (l *Log) segmentSeconds() float64 {
	stated := median(l.sessions, func(s *session) float64 {
		return median(s.downloads, func(d download) float64 { return float64(d.length) })
	})
	pace := median(l.sessions, func(s *session) float64 {
		late := slices.DeleteFunc(slices.Clone(s.downloads[len(s.downloads)/2:]), func(d download) bool { return d.unplayed })
		if len(late) < 3 {
			return 0
		}
		return (late[len(late)-1].at - late[0].at).Seconds() / float64(len(late)-1)
	})
	return min(max(cmp.Or(round(stated), math.Round(2*pace)/2, 4), 0.1), 60)
}

// ladder returns the bitrates in kbit/s, and how they were found.
func (l *Log) ladder(segment float64) (kbps []float64, how string) {
	var stated, sized []float64
	for _, s := range l.sessions {
		for _, d := range s.downloads {
			if d.bitrate > 0 {
				stated = append(stated, math.Round(float64(d.bitrate)))
			} else if !d.unplayed {
				sized = append(sized, d.bits/segment/1000)
			}
		}
	}
	if stated == nil {
		return rungs(sized), "estimated from the sizes; replace them with your own ladder"
	}
	if l.topKbps > slices.Max(stated) {
		stated = append(stated, l.topKbps)
	}
	if kbps = slices.Compact(slices.Sorted(slices.Values(stated))); len(kbps) <= mostLevels {
		return kbps, "those that the log shows; add any that nobody asked for"
	}
	return rungs(stated), "the log's many bitrates, gathered into one ladder"
}

// rungs gathers rates into levels: each is the median of those within a factor of the lowest that is left.
// The rarest are left out, since a last, short segment looks like a low level.
func rungs(kbps []float64) (levels []float64) {
	const width = 1.45
	slices.Sort(kbps)
	for rest := kbps; len(rest) > 0; {
		n, _ := slices.BinarySearch(rest, width*rest[0])
		if n = max(n, 1); 50*n >= len(kbps) {
			levels = append(levels, max(1, math.Round(percentile.OfSorted(rest[:n], 0.5))))
		}
		rest = rest[n:]
	}
	if levels = slices.Compact(levels); levels == nil {
		return []float64{1000}
	}
	return levels
}

// sizeSpread is the coefficient of variation of segments' sizes about their bitrates, or 0 without those.
func (l *Log) sizeSpread(segment float64) float64 {
	var shares []float64
	for _, s := range l.sessions {
		for _, d := range s.downloads {
			if d.bitrate > 0 && !d.unplayed {
				shares = append(shares, d.bits/1000/float64(d.bitrate)/cmp.Or(float64(d.length), segment))
			}
		}
	}
	if len(shares) < 2 {
		return 0
	}
	mean, deviation := stat.MeanStdDev(shares, nil)
	return deviation / mean
}

// views counts the sessions of the most popular videos, from the top.
func (l *Log) views() []float64 {
	counts := map[int]float64{}
	for _, s := range l.sessions {
		if s.video > 0 {
			counts[s.video]++
		}
	}
	views := slices.Sorted(maps.Values(counts))
	slices.Reverse(views)
	return views[:min(len(views), mostVideos)]
}

// Observed returns each session's value of those metrics that the log shows. Bitrates are of the segments that were
// fetched. CMCD marks the requests that playback waits for, and those that follow a stall.
func (l *Log) Observed() map[string][]float64 {
	observed := map[string][]float64{}
	for _, s := range l.sessions {
		var kbps, rated, stalls, startup float64
		starting := true
		for _, d := range s.downloads {
			if d.bitrate > 0 && !d.unplayed {
				kbps, rated = kbps+float64(d.bitrate), rated+1
			}
			if starting = starting && d.startup; starting {
				startup = (d.at - s.downloads[0].at).Seconds() + d.took
			} else if d.starved {
				stalls++
			}
		}
		if rated > 0 {
			observed["bitrate_kbps"] = append(observed["bitrate_kbps"], kbps/rated)
		}
		if startup > 0 {
			observed["startup_s"] = append(observed["startup_s"], startup)
		}
		if s.downloads[0].cmcd {
			observed["stalls"] = append(observed["stalls"], stalls)
		}
	}
	return observed
}
