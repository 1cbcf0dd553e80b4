// Package step is the throughput rule of Kiani Mehr and Medhi's client, which
// their edge mirrors to prefetch.
package step

// A Rule climbs one level at a time, and drops at once.
type Rule struct {
	Headroom     float64 `key:"headroom" above:"0" max:"100" help:"A level needs this many times its bitrate"`
	Hold         float64 `key:"hold" min:"0" max:"100" help:"The top level is kept while the throughput is above this share of it"`
	FallToLowest bool    `key:"fall_to_lowest" help:"Leave the top level for the lowest, as the authors' client does"`
}

// Published has the authors' thresholds.
func Published() Rule { return Rule{Headroom: 1.2, Hold: 0.8} }

// Affordable is the highest level up to top that a throughput has the headroom for, or 0.
func Affordable[R ~float64](r Rule, bitrate func(level int) R, top int, throughput R) int {
	level := top
	for level > 0 && throughput < R(r.Headroom)*bitrate(level) {
		level--
	}
	return level
}

// Next is the level after the current one.
func Next[R ~float64](r Rule, bitrate func(level int) R, top, current int, throughput R) int {
	switch affordable := Affordable(r, bitrate, top, throughput); {
	case current == top && throughput > R(r.Hold)*bitrate(top):
		return top
	case current == top && r.FallToLowest:
		return 0
	case affordable > current:
		return current + 1
	case affordable == current-1 && current != top:
		return current
	default:
		return affordable
	}
}
