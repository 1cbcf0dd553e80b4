package judge

import (
	"fmt"
	"math"
	"slices"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// The sessions that fail, quit or never start are those that fared worst, so losing them improves most means.
// This file keeps checks, searches and rankings from rewarding that.

const (
	failedShare       = "failed_share"
	quitShare         = "quit_share"
	neverStartedShare = "never_started_share"
)

// ofEverySession is a metric that a result has if it has sessions, even if none of them started.
const ofEverySession = "played_s"

// lossMetrics are the shares of sessions that were lost.
var lossMetrics = []string{failedShare, quitShare, neverStartedShare}

// negligibleLoss is the share of sessions that may be lost without anything being asked about it.
const negligibleLoss = 0.01

func exceedsNegligible(share float64) bool { return share > negligibleLoss+1e-12 }

// lossesFlattering lists the shares of lost sessions that can make a metric look better than it is.
func lossesFlattering(metric string) []string {
	switch {
	case slices.Contains(lossMetrics, metric), metric == "never_started", metric == "unfinished":
		return nil
	case metrics.Named(metric).NeedsPicture():
		return lossMetrics
	}
	return []string{failedShare, quitShare}
}

// lostShare estimates the share of sessions that any of some loss metrics counts. No session both fails and quits,
// but either may also never have started, so in each run that share is taken to overlap the other two.
func lostShare(m result.Measures, names []string) Estimate {
	var lost []float64
	for run := range m.Samples[ofEverySession] {
		share := func(name string) float64 {
			if values := m.Samples[name]; slices.Contains(names, name) && run < len(values) {
				return values[run]
			}
			return 0
		}
		lost = append(lost, math.Max(share(failedShare)+share(quitShare), share(neverStartedShare)))
	}
	return Mean(lost)
}

// A Loss is a share of sessions that a check's metric does not speak for, and that no other check bounds.
type Loss struct {
	Estimate
	metrics []string // that would bound it
	where   string
}

// Shown reports whether the runs show the loss to be more than negligible, so that more of them will not help.
func (l *Loss) Shown(confidence float64) bool { return l.Above(negligibleLoss) <= (1-confidence)/2 }

func (l *Loss) String() string {
	return fmt.Sprintf("%s of sessions%s failed, quit or never started, which flatters the metric; "+
		"add a check with a max for %s", text.Percent(l.Mean), l.where, text.List(l.metrics, "and"))
}

// UnboundedLoss returns the loss that keeps a check from holding at a point, or nil. all is the experiment's checks.
func UnboundedLoss(c *load.Check, pair load.Pair, all []load.Check, s *result.Summary) *Loss {
	lossAt := func(point int, where string, covers func(load.Check) bool) *Loss {
		m, loss := measuresOf(&s.Points[point], c.Group), &Loss{where: where}
		for _, name := range lossesFlattering(c.Metric) {
			bounded := slices.ContainsFunc(all, func(b load.Check) bool {
				return b.Metric == name && b.Max != nil && (b.Group == "" || b.Group == c.Group) && covers(b)
			})
			if !bounded && Mean(m.Samples[name]).Mean > 0 {
				loss.metrics = append(loss.metrics, name)
			}
		}
		if loss.Estimate = lostShare(m, loss.metrics); !exceedsNegligible(loss.Mean) {
			return nil
		}
		return loss
	}
	own := lossAt(pair.Point, "", func(b load.Check) bool {
		return slices.ContainsFunc(b.Pairs, func(p load.Pair) bool { return p.Point == pair.Point })
	})
	if own != nil || pair.Versus < 0 {
		return own
	}
	return lossAt(pair.Versus, " in "+c.Versus, func(b load.Check) bool {
		return b.Variant == "" || b.Variant == c.Versus || b.Versus == c.Versus
	})
}

// leftOut ends a check's detail with the share of sessions that its metric leaves out, if there are any.
func leftOut(c *load.Selection, pair load.Pair, s *result.Summary) string {
	if !metrics.Named(c.Metric).NeedsPicture() {
		return ""
	}
	own, other := Samples(&load.Selection{Metric: neverStartedShare, Group: c.Group}, pair, s)
	share, controlsShare := Mean(own).Mean, Mean(other).Mean
	words := "; it leaves out the " + text.Percent(share) + " of sessions that never started"
	switch {
	case controlsShare > 0:
		return words + ", and " + text.Percent(controlsShare) + " in " + c.Versus
	case share > 0:
		return words
	}
	return ""
}

// lost is the share of an entry's sessions whose loss flatters a metric, on average over its points.
func (e Entry) lost(metric string) (share float64) {
	for _, p := range e.Points {
		share += lostShare(p.Measures, lossesFlattering(metric)).Mean / float64(len(e.Points))
	}
	return share
}

// assignTiers puts in tier 0 the places that lose negligibly more sessions than the one that loses fewest, in
// tier 1 those of the rest of which the same is true, and so on.
func assignTiers(places []Place) {
	shares := make([]float64, len(places))
	for i := range places {
		shares[i] = places[i].Lost
	}
	slices.Sort(shares)
	tierOf, first := map[float64]int{}, 0
	for i, share := range shares {
		tierOf[share] = tierOf[shares[first]]
		if exceedsNegligible(share - shares[first]) {
			tierOf[share]++
			first = i
		}
	}
	for i := range places {
		places[i].Tier = tierOf[places[i].Lost]
	}
}
