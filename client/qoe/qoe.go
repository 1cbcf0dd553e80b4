// Package qoe scores what a viewer saw.
package qoe

import (
	"math"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
)

// StallMOS is the opinion score, from 1.5 to 5, of a session with a number of
// stalls of a mean length (Hoßfeld et al., 2013).
func StallMOS(stalls int, meanLength time.Duration) float64 {
	return 3.5*math.Exp(-(0.15*meanLength.Seconds()+0.19)*float64(stalls)) + 1.5
}

// Linear is the played segments' bitrates, less the sizes of the switches
// (both in Mbit/s) and a penalty for each second stalled, per segment (Yin et
// al., 2015). The session must have played something.
func Linear(s *client.Session, stallPenalty float64) float64 {
	seen := s.Seen()
	return ((seen.Bitrates - seen.Switched).Mbps() - stallPenalty*s.Stalled().Seconds()) / float64(seen.Segments)
}

// LinearWith is Linear with other utilities and penalties.
func LinearWith(s *client.Session, stallPenalty float64, scoring *abr.Scoring) float64 {
	if scoring == nil {
		return Linear(s, stallPenalty)
	}
	switchPenalty, startupPenalty := scoring.Penalties()
	total := -stallPenalty*s.Stalled().Seconds() - startupPenalty*s.Startup.Seconds()
	segments := s.Seen().Segments
	var previous float64
	for index := range segments {
		utility := scoring.UtilityOf(s.Video, index, s.Downloads[index].Level)
		total += utility
		if index > 0 {
			total -= switchPenalty * math.Abs(utility-previous)
		}
		previous = utility
	}
	return total / float64(segments)
}
