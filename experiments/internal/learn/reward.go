package learn

import (
	"math"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/client/qoe"
)

// A ledger turns a session's growing total of qoe_linear into rewards. A segment counts as it
// arrives. It is taken back when it is replaced or a seek drops it, or at the end if it was never played.
type ledger struct {
	session abr.Session
	paid    float64

	downloads int            // that have been counted
	counted   []abr.Download // those that have been or will be played, in that order
	picture   float64        // their utilities, less the switches
	position  time.Duration  // of the playhead at the last decision
	played    time.Duration
}

// settle returns the change in the total since the last decision.
func (l *ledger) settle(record *client.Recorder, state *abr.State) (reward float64) {
	for _, d := range record.Downloads[l.downloads:] {
		if !state.Last.Replacement {
			l.counted = append(l.counted, d)
			l.picture += l.worth(len(l.counted) - 1)
			continue
		}
		for i := range slices.Backward(l.counted) {
			if l.counted[i].Index == d.Index && d.Index < state.First+len(state.Segments) {
				l.counted[i] = state.Segments[d.Index-state.First]
				break
			}
		}
		l.recount()
	}
	l.downloads = len(record.Downloads)
	if state.Sought {
		l.dropUnplayed(l.position + record.PlayedBy(state.Now) - l.played)
	}
	l.position, l.played = record.Position(state.Now), record.PlayedBy(state.Now)
	_, startupPenalty := l.session.Scoring.Penalties()
	return l.pay(l.picture - l.session.StallPenalty*record.TimeBy(client.Stalled, state.Now).Seconds() -
		startupPenalty*record.TimeBy(client.Starting, state.Now).Seconds())
}

// close returns the last reward, which makes the sum of all of them exact.
func (l *ledger) close(s *client.Session) (reward float64) {
	total, _ := qoe.LinearTotal(s, l.session.StallPenalty, l.session.Scoring)
	return l.pay(total)
}

func (l *ledger) pay(total float64) (reward float64) {
	reward, l.paid = total-l.paid, total
	return reward
}

// dropUnplayed takes back the buffer that lay ahead of the position from which the viewer sought.
func (l *ledger) dropUnplayed(position time.Duration) {
	n := len(l.counted)
	for n > 0 && l.session.Video.Start(l.counted[n-1].Index) >= position &&
		(n == len(l.counted) || l.counted[n-1].Index+1 == l.counted[n].Index) {
		n--
	}
	l.counted = l.counted[:n]
	l.recount()
}

func (l *ledger) recount() {
	l.picture = 0
	for i := range l.counted {
		l.picture += l.worth(i)
	}
}

// worth is a counted segment's utility, less the switch to it.
func (l *ledger) worth(i int) float64 {
	utility := func(d abr.Download) float64 { return l.session.Scoring.UtilityOf(l.session.Video, d.Index, d.Level) }
	switchPenalty, _ := l.session.Scoring.Penalties()
	own := utility(l.counted[i])
	return own - switchPenalty*math.Abs(own-utility(l.counted[max(i-1, 0)]))
}
