package experiments

import (
	"fmt"
	"slices"

	"dashemu/client"
	"dashemu/experiments/internal/fit"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/result"
)

// Score gives the sessions of a log of playback the metrics that emulated ones have.
// options.Set takes the keys of [qoe]. Any error is an *InputError.
func Score(log string, options Options) (*result.Scores, error) {
	scoring, err := load.QoE(options.Set)
	if err != nil {
		return nil, &InputError{err}
	}
	sessions, assumedSizes, err := fit.ReadPlayback(log)
	if err != nil {
		return nil, inputErrorf("%s: %w", log, err)
	}
	records := make([]*client.Session, len(sessions))
	penalty := 0.0 // by default the top level's utility, which must be the same for all sessions
	for i, s := range sessions {
		records[i] = s.Record()
		penalty = max(penalty, scoring.StallCost(records[i].Video))
	}
	scoring.StallPenalty = &penalty

	scores := &result.Scores{Format: result.Format, Means: map[string]float64{}, Notes: []string{}}
	withoutVMAF := 0
	for i, s := range sessions {
		scoring.Codec, scoring.VMAF = s.Codec, s.VMAF()
		if scoring.VMAF == nil {
			withoutVMAF++
		}
		values := metrics.OfPlayback(scoring, records[i])
		scores.Sessions = append(scores.Sessions, result.ScoredSession{Session: s.Name, Metrics: values})
		for name, value := range values {
			scores.Means[name] += value / float64(len(sessions))
		}
	}
	if slices.ContainsFunc(sessions, (*fit.Playback).HasVMAF) && withoutVMAF > 0 {
		scores.Notes = append(scores.Notes, fmt.Sprintf(
			"In %d of %d sessions some segment has no vmaf, so their mos follows the bitrate.", withoutVMAF, len(sessions)))
	}
	if assumedSizes && withoutVMAF > 0 {
		scores.Notes = append(scores.Notes, "Where the log has no height, mos takes the usual one for the bitrate.")
	}
	return scores, nil
}

// Scores writes what Score has found.
func (w Writer) Scores(s *result.Scores) error {
	if w.Format == CSV {
		return output.ScoresCSV(w.To, s)
	}
	return w.write(s, func(p *output.Page) { p.Scores(s) })
}
