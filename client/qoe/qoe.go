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

// Linear is the played segments' utilities, less the changes between them and penalties for each second of stalling and
// of startup, per segment (Yin et al., 2015). With no scoring, a utility is a bitrate in Mbit/s. The session must have
// played something.
func Linear(s *client.Session, stallPenalty float64, scoring *abr.Scoring) float64 {
	total, segments := LinearTotal(s, stallPenalty, scoring)
	return total / float64(segments)
}

// LinearTotal is Linear before it is divided by the number of segments.
func LinearTotal(s *client.Session, stallPenalty float64, scoring *abr.Scoring) (total float64, segments int) {
	switchPenalty, startupPenalty := scoring.Penalties()
	total = -stallPenalty*s.Stalled().Seconds() - startupPenalty*s.Startup().Seconds()
	var previous float64
	for shown := range s.Shown() {
		utility := scoring.UtilityOf(s.Video, shown.Index, shown.Level)
		total += utility
		if segments > 0 {
			total -= switchPenalty * math.Abs(utility-previous)
		}
		previous = utility
		segments++
	}
	return total, segments
}
