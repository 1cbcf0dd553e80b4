package browser

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/engine"
)

// activity is what tells a player that waits for a slow network from one that is stuck.
type activity struct {
	busySince time.Duration // when the first of the open requests was sent
	progress  time.Duration // when a new segment last arrived, or the playhead last moved
	idleSince time.Duration // when a request last closed, or the playhead last moved
	aborted   bool          // some request has been dropped, so the player may be waiting to try again
	gaveUp    bool          // the player has said that it will load no more
}

// How long a player may neither play nor have a request open.
const (
	longestIdleAtStart = 10 * time.Second
	longestIdle        = time.Minute
)

// giveUp hears that the player has stopped loading. Unless it has dropped a request, the network is not to blame.
func (p *Player) giveUp(reason string) {
	if !p.activity.aborted {
		p.fail(errors.New(reason))
		return
	}
	p.activity.gaveUp = true
	p.note("reported a fatal network error (%.100s); the time after it counts as a stall unless it played on", reason)
}

// checkProgress runs every second.
func (p *Player) checkProgress() {
	now, a := p.clock.Now(), &p.activity
	if p.record.rate > 0 {
		a.progress, a.idleSince = now, now
	}
	var idle time.Duration
	if len(p.downloads) == 0 {
		idle = now - a.idleSince
	}
	switch {
	case now-a.progress >= p.config.Patience:
		p.End(client.GaveUp)
	case a.gaveUp && idle >= longestIdle:
		p.waitForViewer()
	case !p.record.started && (idle >= longestIdle || idle >= longestIdleAtStart && !a.aborted):
		p.fail(fmt.Errorf("it never started: for %v it has neither played nor asked for anything", idle.Round(time.Second)))
	default:
		if idle >= longestIdle {
			p.note("neither played nor asked for anything for a minute")
		}
		p.loop.after(time.Second, p.checkProgress)
	}
}

// waitForViewer stops the scripts of a player that is dead. The stall goes on for as long as the viewer stays,
// since ending the session would make a fatal error look better than a slow download.
func (p *Player) waitForViewer() {
	at, why := engine.Later(p.record.Arrival, p.config.Stay), client.Finished
	if patience := engine.Later(p.activity.progress, p.config.Patience); patience < at {
		at, why = patience, client.GaveUp
	}
	p.loop.closeAfter(at-p.clock.Now(), func() { p.End(why) })
}

func (p *Player) opened(d *download) {
	if len(p.downloads) == 0 {
		p.activity.busySince = p.clock.Now()
	}
	p.downloads = append(p.downloads, d)
}

func (p *Player) closed(d *download, result client.Result) {
	now := p.clock.Now()
	p.downloads = slices.DeleteFunc(p.downloads, func(other *download) bool { return other == d })
	if len(p.downloads) == 0 {
		p.record.Busy += now - p.activity.busySince
	}
	p.activity.idleSince = now
	if result == client.Kept && p.record.isNew(d.file) {
		p.activity.progress = now
	}
}
