package judge

import (
	"cmp"
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
)

// A Case is one combination of the sweep's named cases. Without those, it is the whole experiment.
type Case struct {
	Label   string // such as "network = roomy", or ""
	Entries []Entry
}

// An Entry is a variant in one case, with a point for each value of the other swept keys.
type Entry struct {
	Variant string
	Points  []*result.Point
}

// CaseKeys lists the swept keys whose values are named cases.
func CaseKeys(s *result.Summary) []string {
	return slices.DeleteFunc(slices.Clone(s.Sweep), func(key string) bool {
		table, _, _ := strings.Cut(key, ".")
		return slices.Contains(config.Keys[spec.World](), table)
	})
}

// Cases splits a result by its named cases.
func Cases(s *result.Summary) []Case { return SplitBy(s, CaseKeys(s)) }

// SplitBy splits a result by the values of some swept keys.
func SplitBy(s *result.Summary, keys []string) []Case {
	var cases []Case
	index := map[string]int{}
	for i := range s.Points {
		p := &s.Points[i]
		label := ""
		if len(keys) > 0 {
			label = result.Label(result.DefaultVariant, p.Params, keys)
		}
		if _, seen := index[label]; !seen {
			index[label] = len(cases)
			cases = append(cases, Case{Label: label})
		}
		cases[index[label]].add(p)
	}
	return cases
}

func (c *Case) add(p *result.Point) {
	i := slices.IndexFunc(c.Entries, func(e Entry) bool { return e.Variant == p.Variant })
	if i < 0 {
		i = len(c.Entries)
		c.Entries = append(c.Entries, Entry{Variant: p.Variant})
	}
	c.Entries[i].Points = append(c.Entries[i].Points, p)
}

// At is the case's label as the end of a sentence.
func (c Case) At() string {
	if c.Label == "" {
		return ""
	}
	return " at " + c.Label
}

// Runs is each run's value of a metric, on average over the entry's points.
func (e Entry) Runs(metric string) []float64 {
	series := make([][]float64, len(e.Points))
	for i, p := range e.Points {
		series[i] = p.Samples[metric]
	}
	return Averages(series)
}

// Interval estimates a metric, or is nil if the entry lacks it.
func (e Entry) Interval(metric string, confidence float64) *result.Interval {
	if estimate, ok := e.Points[0].Metrics[metric]; ok && len(e.Points) == 1 {
		return &estimate.Interval
	}
	if mean := Mean(e.Runs(metric)); mean.N > 0 {
		return new(mean.Interval(confidence))
	}
	return nil
}

// Gap is the entry's paired difference from another.
func (e Entry) Gap(from Entry, metric string, confidence float64) *result.Interval {
	return new(Mean(Differences(e.Runs(metric), from.Runs(metric))).Interval(confidence))
}

// A Place is an entry's position by one metric. Equal means share a rank.
type Place struct {
	Entry
	Rank int
	// Lost is the share of its sessions that failed, quit or never started. Tier is above 0 if others lose clearly
	// fewer. Those come first whatever their means, which losing the worst sessions would otherwise improve.
	Lost  float64
	Tier  int
	score float64 // higher is better
}

// Order lists the entries that have a metric, best first.
func (c Case) Order(metric string) []Place {
	var places []Place
	for _, e := range c.Entries {
		if mean := Mean(e.Runs(metric)); mean.N > 0 {
			places = append(places, Place{
				Entry: e, Lost: e.lost(metric), score: mean.Mean * float64(metrics.Named(metric).Better),
			})
		}
	}
	assignTiers(places)
	order := func(a, b Place) int { return cmp.Or(a.Tier-b.Tier, cmp.Compare(b.score, a.score)) }
	slices.SortStableFunc(places, order)
	for i := range places {
		places[i].Rank = i + 1
		if i > 0 && order(places[i], places[i-1]) == 0 {
			places[i].Rank = places[i-1].Rank
		}
	}
	return places
}

// Front lists the variants that no other beats in one metric while matching it in the rest, by their means.
// A variant that lacks one of the metrics takes no part.
func (c Case) Front(names []string) []string {
	ranks := map[string][]int{}
	for _, name := range names {
		for _, place := range c.Order(name) {
			ranks[place.Variant] = append(ranks[place.Variant], place.Rank)
		}
	}
	var front []string
	for _, e := range c.Entries {
		own := ranks[e.Variant]
		beats := func(other Entry) bool { return dominates(ranks[other.Variant], own) }
		if len(own) == len(names) && !slices.ContainsFunc(c.Entries, beats) {
			front = append(front, e.Variant)
		}
	}
	return front
}

func dominates(a, b []int) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range a {
		if a[i] > b[i] {
			return false
		}
	}
	return !slices.Equal(a, b)
}
