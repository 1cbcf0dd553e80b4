package judge

import (
	"math"
	"slices"
	"strings"
	"time"

	"dashemu/experiments/internal/load"
	"dashemu/internal/text"
)

// aboutCaches warns where a cache's results are those of its first filling.
func (w *warner) aboutCaches() {
	w.aboutSaturatedReplays()
	if !w.watches("hit_ratio", "byte_hit_ratio", "miss_ratio", "offload", "parent_hit_ratio",
		"backhaul_bytes", "origin_bytes", "total_origin_bytes", "uplink_bytes") {
		return
	}
	const noticeable = 0.05 // of the requests
	filledLate := w.noPoints()
	neverFilled := w.noPoints()
	oversized := w.noPoints()
	var lateMisses, neverMisses, fullAt, fill float64
	for i, p := range w.summary.Points {
		cold, learns := p.Metrics["filling_miss_ratio"]
		times := Present(p.Samples["cache_full_s"])
		switch held, sized := p.Metrics["cache_fill"]; {
		case !learns:
		case cold.Mean >= noticeable && len(times) == p.Runs:
			filledLate[i] = true
			lateMisses, fullAt = max(lateMisses, cold.Mean), max(fullAt, slices.Max(times))
		case cold.Mean >= noticeable:
			neverFilled[i] = true
			neverMisses = max(neverMisses, cold.Mean)
		case sized && len(times) == 0 && held.Mean < 0.5 && !w.experiment.Points[i].OfRanges:
			oversized[i] = true
			fill = max(fill, held.Mean)
		}
	}
	w.at(func(i int) bool { return filledLate[i] },
		"the cache never warmed before measuring began%[3]s: up to %[1]s of requests were first-time misses while "+
			"it filled, so hits are understated; set warmup = %[2]q or more, with requests that go on well after that",
		text.Percent(lateMisses), roundUp(fullAt))
	moreRequests := "raise clients.count"
	if w.ofLogs() {
		moreRequests = "use a longer log"
	}
	w.at(func(i int) bool { return neverFilled[i] },
		"the cache never warmed and never filled%[3]s: up to %[1]s of requests were first-time misses, "+
			"so hits show the run's length and not the cache's size; set warmup, and %[2]s",
		text.Percent(neverMisses), moreRequests)
	w.at(func(i int) bool { return oversized[i] },
		"the cache never filled%[2]s: it held at most %[1]s of its size, so its size and policy had no effect; "+
			"set a smaller edge.cache to test them", text.Percent(fill))
}

func (w *warner) aboutSaturatedReplays() {
	w.at(func(i int) bool {
		m := w.summary.Points[i].Metrics
		return w.experiment.Points[i].OfLog && max(m["backhaul_utilization"].Mean, m["uplink_utilization"].Mean) > 0.95
	}, "the log saturates the backhaul or the uplink%s; it does not slow down as players would, so requests pile up "+
		"as late hits and overstate hits and offload; raise the rate, or remove the link")
}

// ofLogs reports whether every point replays a request log.
func (c *Collector) ofLogs() bool {
	return !slices.ContainsFunc(c.experiment.Points, func(p load.PointOutline) bool { return !p.OfLog })
}

func (w *warner) noPoints() []bool { return make([]bool, len(w.points)) }

// roundUp writes a time as a whole number of seconds, minutes or hours.
func roundUp(seconds float64) string {
	unit := time.Second
	for _, larger := range []time.Duration{time.Minute, time.Hour} {
		if seconds > 5*larger.Seconds() {
			unit = larger
		}
	}
	count := math.Floor(seconds/unit.Seconds()) + 1
	return text.Fixed(count, 0) + strings.TrimPrefix(unit.String(), "1")[:1]
}
