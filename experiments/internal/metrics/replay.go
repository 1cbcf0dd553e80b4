package metrics

import (
	"slices"

	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
)

// logLacks says what a request log lacks for a metric, or returns "".
func (m *Metric) logLacks(w *spec.World) string {
	switch m.Name {
	case "hit_ratio", "late_hit_ratio", "miss_ratio", "cold_miss_ratio", "filling_miss_ratio", "cache_fill",
		"cache_full_s", "parent_hit_ratio", "offload",
		"backhaul_kbps", "backhaul_utilization", "uplink_utilization":
	case "byte_hit_ratio", "backhaul_bytes", "total_origin_bytes", "uplink_bytes":
		if !w.Requests.Log.HasSizes {
			return "a log with sizes"
		}
	case "min_miss_ratio":
		if !w.FetchesAtOnce() {
			return "players, or a log with no backhaul or uplink"
		}
	default:
		return "players in place of [requests]"
	}
	return ""
}

// Need says what a metric needs that a world may lack.
func (m *Metric) Need(w *spec.World) string {
	if w.Requests != nil && m.logLacks(w) != "" {
		return m.logLacks(w)
	}
	return m.Needs.What
}

// MeasureReplay is Measure for a run of a request log.
func MeasureReplay(record *world.Record) Measures {
	r := &run{Record: record, totals: record.Replay.Totals}
	values := slices.Repeat([]float64{absent}, len(All))
	for k := range All {
		switch m := &All[k]; {
		case !m.AppliesTo(record.Spec) || r.requests() == 0:
		case m.Name == "min_miss_ratio":
			values[k] = ratio(r.requests()-record.Replay.MostHits, r.requests())
		default:
			values[k] = m.run(r)
		}
	}
	return Measures{Values: values}
}
