package learn

import (
	"math"

	"dashemu/client"
	"dashemu/client/abr"
)

// A ledger turns a session's growing total of qoe_linear into rewards. A segment
// counts as it arrives, and is taken back if it is replaced or never played.
type ledger struct {
	session abr.Session
	paid    float64

	segments, replacements int     // that picture covers
	picture                float64 // their utilities, less the switches
	lastUtility            float64
}

// settle returns the change in the total, which now covers so many segments.
func (l *ledger) settle(record *client.Session, segments int) (reward float64) {
	if segments < l.segments || len(record.Replacements) != l.replacements {
		l.segments, l.picture = 0, 0
		l.replacements = len(record.Replacements)
	}
	switchPenalty, startupPenalty := l.session.Scoring.Penalties()
	for ; l.segments < segments; l.segments++ {
		utility := l.session.Scoring.UtilityOf(record.Video, l.segments, record.Downloads[l.segments].Level)
		l.picture += utility
		if l.segments > 0 {
			l.picture -= switchPenalty * math.Abs(utility-l.lastUtility)
		}
		l.lastUtility = utility
	}
	total := l.picture - l.session.StallPenalty*record.Stalled().Seconds() - startupPenalty*record.Startup.Seconds()
	reward, l.paid = total-l.paid, total
	return reward
}
