package world

import (
	"slices"
	"time"

	"dashemu/client"
	person "dashemu/client/viewer"
	"dashemu/edge"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/net/tcp"
	"dashemu/origin"
)

// A Trip is a request of a session.
type Trip struct {
	edge.Trip
	// Throttled is for how long the client's shaper has set the pace since its last request ended.
	Throttled time.Duration
}

// A tripLog keeps the requests that bear on a session's stalls: for each, those since the last segment of
// video that arrived before it. A session that plays on keeps none. It is an edge.TripLog.
type tripLog struct {
	record *client.Recorder
	list   []Trip
	needed int  // of the list, by a stall
	spans  int  // of the record, that have been searched for a stall
	all    bool // nothing is dropped
	owes   bool // a stall ended within a download of chunks that is still open

	clock     *engine.Clock
	bucket    *tcp.Bucket   // or nil
	throttled time.Duration // as the last request ended

	explaining   bool
	openAtStalls []edge.Trip
	progress     []origin.Size
}

// ProgressInterval is the step of Session.Progress.
const ProgressInterval = 20 * time.Millisecond

// logTrips follows the start of a viewer's session.
func (v *viewer) logTrips() {
	l, explained := &v.trips, v.world.options.Explained
	if explained == nil && !v.needsDiagnosis() {
		return
	}
	l.record, l.explaining = v.player.Record(), explained != nil
	// A real player takes time to append, so it may stall on a segment that has arrived.
	l.all = l.explaining || v.Player.Real != nil
	l.clock, l.bucket = &v.world.clock, v.access.sender.bucket
	v.connection.edges.Trips = l
	if !l.explaining || *explained != v.ID {
		return
	}
	if v.video.IsChunked() {
		l.sampleProgress(v.player)
	}
	changed := l.record.Changed
	l.record.Changed = func() {
		if l.record.State() == client.Stalled {
			l.openAtStalls = append(l.openAtStalls, v.connection.edges.OpenTrips()...)
		}
		if changed != nil {
			changed()
		}
	}
}

func (l *tripLog) sampleProgress(player person.Player) {
	var timer engine.Timer
	timer = l.clock.NewTimer(func() {
		if l.record.Ending == client.Open {
			_, received := player.Loading()
			l.progress = append(l.progress, received)
			timer.After(ProgressInterval)
		}
	})
	timer.After(0)
}

// needsDiagnosis reports whether a stall could be due to anything but the access, and anyone would hear of it.
// Of a pilot or a rehearsal, only an outside rule hears any metrics.
func (v *viewer) needsDiagnosis() bool {
	s := v.world.spec
	return !v.Downloads.Given() && (!v.world.options.rehearsing || v.Command != nil) &&
		(s.Backhaul != nil || s.Parent != nil || s.Faults != nil || s.Catalog.IsLive() || v.access.sender.bucket != nil)
}

// Next implements edge.TripLog.
func (l *tripLog) Next(broughtVideo bool) *edge.Trip {
	before := l.throttled
	if l.bucket != nil {
		l.throttled = l.bucket.Throttled(l.clock.Now())
	}
	switch {
	case l.all || l.hasStalled() || l.owes:
		l.needed, l.owes = len(l.list)+1, !broughtVideo && l.record.Video.IsChunked()
	case broughtVideo:
		l.list = l.list[:l.needed]
		return nil
	}
	return l.add(l.throttled - before)
}

// NextPrefetch implements edge.TripLog.
func (l *tripLog) NextPrefetch() *edge.Trip {
	if !l.explaining {
		return nil
	}
	return l.add(0)
}

func (l *tripLog) add(throttled time.Duration) *edge.Trip {
	l.list = append(l.list, Trip{Throttled: throttled})
	return &l.list[len(l.list)-1].Trip
}

// hasStalled reports whether playback has stalled since it was last asked, or may still be in a stall.
func (l *tripLog) hasStalled() bool {
	state, spans := l.record.State(), l.record.Spans
	if state == client.Playing && len(spans) == l.spans {
		return false
	}
	// The last span that was searched may have grown since, and a pause may lie within a stall.
	recent := spans[max(0, min(l.spans, len(spans))-2):]
	l.spans = len(spans)
	return state == client.Stalled || slices.ContainsFunc(recent, func(s client.Span) bool { return s.State == client.Stalled })
}

// A LinkID tells a link or a cell from all others of a run.
type LinkID struct {
	Kind  string // "access", "shared access", "cell", "backhaul" or "uplink"
	Index int
}

// Crossed says which link a session's request crossed on a hop, counted from the client.
func (s *Session) Crossed(w *spec.World, hop int, requested time.Duration) LinkID {
	switch {
	case hop == 0 && s.Terminal != nil:
		return LinkID{"cell", s.Terminal.CellAt(requested)}
	case hop == 0 && s.OwnLink:
		return LinkID{"access", s.Client}
	case hop == 0:
		return LinkID{Kind: sharedAccess.kind}
	case hop > 1:
		return LinkID{Kind: "uplink"}
	case s.Terminal == nil || w.Backhaul != nil && w.Backhaul.Shared:
		return LinkID{Kind: "backhaul"}
	}
	return LinkID{"backhaul", w.Radio.EdgeOf(s.Terminal.CellAt(requested))}
}

// A Link is what an explanation tells of one.
type Link struct {
	Trace string // the name of its file, if it has one
	// Capacity is what the explained client could have had of it alone. It is nil for a link without a limit.
	Capacity func(time.Duration) origin.Rate
}

func (w *World) describeLink(id LinkID) Link {
	var link *spec.Link
	var rate origin.Rate
	at := place{id.Kind, id.Index, 1}
	switch v := &w.viewers[*w.options.Explained]; id.Kind {
	case "cell":
		return Link{Capacity: v.capacityOverTime()}
	case "uplink":
		link = w.spec.Parent.Uplink
	case "backhaul":
		if w.spec.Backhaul != nil {
			link, at.of = &w.spec.Backhaul.Link, len(w.backhauls)
		}
	default:
		link = v.access.keys
		at, rate = w.accessPlace(&v.Member)
	}
	if link == nil {
		return Link{}
	}
	described := Link{Capacity: w.capacityOf(link, at, rate)}
	if len(link.Traces) > 0 && rate == 0 {
		described.Trace = link.Traces[w.turn(at)%len(link.Traces)].Name
	}
	return described
}
