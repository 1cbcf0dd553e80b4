package judge

import (
	"dashemu/experiments/internal/metrics"
	"dashemu/internal/text"
)

// clientCounts says what became of the clients of all a point's runs.
type clientCounts struct {
	absent, arrived  int
	measured, gaveUp int // of those that arrived
}

func (c *clientCounts) add(run *metrics.Measures) {
	measured := len(run.Sessions) + run.Dropped
	c.absent += run.Absent
	c.arrived += run.WarmUp + measured
	c.measured += measured
	c.gaveUp += run.GaveUp
}

func (w *warner) aboutSessions() {
	w.ofShare(func(p *point) float64 { return share(float64(p.clients.gaveUp), p.clients.arrived) },
		"%s of sessions were cut off after waiting an hour for one segment%s; that hour dilutes all that is taken "+
			"over the run's time, such as utilizations and the cells' load, so check the rates, "+
			"or set a duration at which the others still play")
	w.ofShare(sessionsCountedBy("never_started"),
		"%s of sessions ended before their first frame%s; they have no bitrate, stalls or scores, "+
			"so check never_started_share beside those")
	w.ofShare(sessionsCountedBy("out_of_coverage"),
		"%s of sessions were out of coverage at some time%s; see out_of_coverage and out_of_coverage_s")
	w.at(func(i int) bool { return w.summary.Points[i].Metrics["overload_ratio"].Mean >= 0.01 },
		"the offered load does not fit the cells even at the lowest level%s; see overload_ratio, "+
			"and add blocks or cells, or lower the ladder")
	w.ofShare(func(p *point) float64 { return share(float64(p.clients.absent), p.clients.absent+p.clients.arrived) },
		"%s of clients would have arrived after the duration%s, so they have no session")
	w.at(func(i int) bool { return w.points[i].empty > 0 },
		"some runs have no session to measure%s; check arrival against warmup and duration")
}

func share(part float64, whole int) float64 { return min(1, part/float64(max(whole, 1))) }

// sessionsCountedBy turns a metric that counts sessions into their share of those measured.
func sessionsCountedBy(metric string) func(*point) float64 {
	return func(p *point) float64 {
		sum := 0.0
		for _, count := range Present(p.runs[metrics.Index(metric)]) {
			sum += count
		}
		return share(sum, p.clients.measured)
	}
}

// ofShare adds a warning where a share is above zero. The format's verbs are the largest share, and where.
func (w *warner) ofShare(shareAt func(*point) float64, format string) {
	shares := make([]float64, len(w.points))
	least, most := 1.0, 0.0
	for i := range w.points {
		shares[i] = shareAt(&w.points[i])
		if shares[i] > 0 {
			least, most = min(least, shares[i]), max(most, shares[i])
		}
	}
	amount := text.Percent(most)
	if text.Percent(least) != amount {
		amount = "up to " + amount
	}
	w.at(func(i int) bool { return shares[i] > 0 }, format, amount)
}
