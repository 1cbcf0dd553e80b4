package abr

import "dashemu/origin"

// Scoring is a variant of qoe_linear, apart from its penalty for stalls. A nil
// Scoring is the default: a segment is worth its bitrate in Mbit/s, a switch
// costs its size, and the startup delay is free.
type Scoring struct {
	// Utility is what playing a segment at a level is worth. With nil, its bitrate in Mbit/s.
	Utility func(video *origin.Video, index, level int) float64
	// SwitchPenalty multiplies each change of utility from one segment to the next.
	SwitchPenalty float64
	// StartupPenalty is what a second of startup delay costs.
	StartupPenalty float64
}

// UtilityOf returns what playing a segment at a level is worth.
func (s *Scoring) UtilityOf(video *origin.Video, index, level int) float64 {
	if s == nil || s.Utility == nil {
		return video.Encoding(index, level).Bitrate.Mbps()
	}
	return s.Utility(video, index, level)
}

// Penalties returns SwitchPenalty and StartupPenalty, or their defaults.
func (s *Scoring) Penalties() (switching, startup float64) {
	if s == nil {
		return 1, 0
	}
	return s.SwitchPenalty, s.StartupPenalty
}
