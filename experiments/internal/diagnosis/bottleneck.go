// Package diagnosis finds why a viewer had to wait.
//
// Each segment that arrives leaves at least itself in the buffer. So a stall means that the requests since the
// last arrival took longer than real time, and those requests are all that is looked at. Their time is split
// among the hops that they crossed, and the hop with the most is the bottleneck.
//
// Live, no request could have brought a segment or chunk before it existed. The time in which the
// one that was due was being encoded is the encoder's, and only the rest is split among the hops.
package diagnosis

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/edge"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/origin"
)

// A wait is a stall or the startup, with the requests that bear on it.
type wait struct {
	at, end  time.Duration
	length   time.Duration // without any pause between them
	position time.Duration
	since    time.Duration // the last arrival of video before it, or when what it waited for was published
	trips    []*world.Trip

	live *origin.Video // or nil
	// piece is the duration of the live segment or chunk that was due, and encoding how much of that lay after the last arrival.
	piece, encoding, published time.Duration
}

// StallTimes sums the lengths of a session's stalls by their bottleneck.
func StallTimes(s *world.Session) map[result.Bottleneck]time.Duration {
	if s.Trips == nil { // none are kept where the access is all there is
		return map[result.Bottleneck]time.Duration{result.Access: s.Stalled()}
	}
	times := map[result.Bottleneck]time.Duration{}
	for _, stall := range stalls(s) {
		cause, _ := stall.bottleneck()
		times[causes[cause]] += stall.length
	}
	return times
}

func stalls(s *world.Session) (waits []wait) {
	spans, trips := s.Spans, ownTrips(s)
	for _, stall := range s.Stalls() {
		w := wait{at: stall.At, length: stall.Length, since: s.Arrival}
		for left := stall.Length; left > 0; spans = spans[1:] {
			if span := &spans[0]; span.State == client.Stalled {
				left, w.end, w.position = left-span.Length, span.At+span.Length, span.Position
			}
		}
		arrived := sort.Search(len(s.Downloads), func(i int) bool { return s.Downloads[i].Arrived >= w.at })
		// A real player may still be appending the segment that it waits for.
		if arrived > 0 && !s.Video.IsChunked() && len(w.within(trips, s.Downloads[arrived-1].Arrived)) == 0 {
			arrived--
		}
		if arrived > 0 {
			w.since = s.Downloads[arrived-1].Arrived
		}
		w.awaitEncoder(s.Video)
		w.trips = w.within(trips, w.since)
		waits = append(waits, w)
	}
	return waits
}

func startup(s *world.Session) wait {
	w := wait{at: s.Arrival, end: s.Arrival, length: s.Startup(), since: s.Arrival}
	for _, span := range s.Spans {
		if span.State == client.Starting {
			w.end, w.position = span.At+span.Length, span.Position
		}
	}
	w.awaitEncoder(s.Video)
	w.trips = w.within(ownTrips(s), w.since)
	return w
}

// awaitEncoder finds when the media that was due was published, if it is live.
func (w *wait) awaitEncoder(video *origin.Video) {
	if video.Live == nil {
		return
	}
	w.live, w.piece = video, cmp.Or(video.Live.Chunk, video.SegmentDuration())
	due := min(w.position+min(abr.Underflow+time.Millisecond, w.piece/2), video.Length()-1) // a browser stops a little early
	index := video.IndexAt(due)
	w.published = video.Published(index, int((due-video.Start(index))/w.piece)+1)
	w.encoding = min(max(0, min(w.published, w.end)-w.since), w.piece)
	w.since = max(w.since, w.published)
}

// ownTrips leaves out the prefetches.
func ownTrips(s *world.Session) (trips []*world.Trip) {
	for i := range s.Trips {
		if !s.Trips[i].IsPrefetch {
			trips = append(trips, &s.Trips[i])
		}
	}
	return trips
}

// appendTime is more than a real player takes from the arrival of a segment to playing it.
const appendTime = 500 * time.Millisecond

// within returns the trips that ended after a time and by the end of the wait. If a seek
// ended the wait and none did, it returns the one that had been open since before the wait.
func (w *wait) within(trips []*world.Trip, since time.Duration) []*world.Trip {
	after := func(t time.Duration) int {
		return sort.Search(len(trips), func(i int) bool { return trips[i].Legs()[0].Ended > t })
	}
	first, end := after(since), after(w.end)
	if w.live != nil {
		return w.openAmong(trips[first:])
	}
	if end < len(trips) && (end == first || trips[end-1].Legs()[0].Ended < w.at) && trips[end].Legs()[0].Requested < w.at-appendTime {
		end++
	}
	return trips[first:max(first, end)]
}

// openAmong returns those of a live session's later trips that began before the wait ended, since one may go
// on bringing chunks. It leaves out the manifests whose refresh went beside a download.
func (w *wait) openAmong(trips []*world.Trip) (open []*world.Trip) {
	for _, t := range trips {
		if t.Legs()[0].Requested < w.end {
			open = append(open, t)
		}
		if t.Legs()[0].Ended > w.end && t.Segment.Video == w.live.ID && !t.IsBody {
			break
		}
	}
	media := slices.DeleteFunc(slices.Clone(open), func(t *world.Trip) bool { return t.IsBody })
	return slices.DeleteFunc(open, func(t *world.Trip) bool {
		return t.IsBody && slices.ContainsFunc(media, func(m *world.Trip) bool {
			return m.Legs()[0].Requested <= t.Legs()[0].Requested && t.Legs()[0].Requested < m.Legs()[0].Ended
		})
	})
}

// A cause is a hop, counted from the client, or a server's fault, the client's shaper or a live encoder.
type cause int

const (
	access cause = iota
	backhaul
	uplink
	server
	shaper
	encoder
	causeCount
)

var causes = [causeCount]result.Bottleneck{result.Access, result.Backhaul, result.Uplink, result.Server, result.Shaper, result.Encoder}

// delays has the seconds that are due to each cause.
type delays [causeCount]float64

// add adds so many seconds, in the proportions of other delays.
func (d *delays) add(other delays, seconds float64) {
	total := 0.0
	for _, part := range other {
		total += part
	}
	for c := range other {
		d[c] += other[c] / max(total, 1e-12) * seconds
	}
}

// bottleneck returns the cause that took the most time, and the trip that it delayed the most, if any.
func (w *wait) bottleneck() (worst cause, example *world.Trip) {
	var total, most delays
	var examples [causeCount]*world.Trip
	total[encoder] = w.encoding.Seconds()
	for i, t := range w.trips {
		d := w.delaysOf(i)
		for c, seconds := range d {
			if total[c] += seconds; seconds > most[c] {
				most[c], examples[c] = seconds, t
			}
		}
	}
	worst = cause(slices.Index(total[:], slices.Max(total[:])))
	return worst, examples[worst]
}

// delaysOf splits the time of one of the wait's trips. One that failed
// also answers for the time until the player tried again.
func (w *wait) delaysOf(i int) (d delays) {
	t := w.trips[i]
	own := t.Legs()[0]
	from, until := max(own.Requested, w.since), own.Ended
	sameTrack := func(other *world.Trip) bool { return other.Segment.Video == t.Segment.Video }
	for _, earlier := range w.trips[:i] { // an answer in a batch waits its turn
		if ended := earlier.Legs()[0].Ended; sameTrack(earlier) && ended <= own.FirstByte {
			from = max(from, ended)
		}
	}
	if !t.Whole {
		retry := w.end
		if k := slices.IndexFunc(w.trips[i+1:], sameTrack); k >= 0 {
			retry = w.trips[i+1+k].Legs()[0].Requested
		}
		until = max(until, retry)
	}
	if w.live != nil {
		until = max(from, min(until, w.end))
		// The origin holds a request that is early, as one for a low-latency playlist always is.
		if !t.IsBody && t.Segment.Video == w.live.ID {
			from = min(max(from, w.live.Published(t.Segment.Index, 1)), until)
		} else if t.IsBody && w.live.IsChunked() {
			from = min(max(from, t.Written), until)
		}
	}
	parts := delays{server: 1}
	if t.Status == 0 {
		parts = split(t.Legs(), access, from)
	}
	// A sender that waits to resend what a policer dropped is not throttled just then, so the shaper
	// answers for all of the access's time if it set the pace for a good part of it.
	if t.Throttled.Seconds() > parts[access]/4 {
		parts[shaper], parts[access] = parts[access], 0
	}
	d.add(parts, (until - from).Seconds())
	return d
}

// split divides the time of the first of some legs, from a time on, among their hops.
func split(legs []edge.Leg, hop cause, from time.Duration) (d delays) {
	leg := legs[0]
	from = max(from, leg.Requested)
	between := func(start, end time.Duration) float64 { return max(0, end-max(start, from)).Seconds() }
	d[server] = between(from, min(leg.HeldUntil, leg.Ended))
	upstream := 0.0
	if len(legs) > 1 {
		behind := legs[1]
		upstream = between(max(behind.Requested, leg.HeldUntil), min(leg.FirstByte, behind.Ended)) +
			starved(leg, behind, between(leg.FirstByte, behind.Ended)*behind.Busy())
		// A proxy that stores a segment before it forwards it also waits for the rest of its chunks to be made.
		encoding := between(max(behind.FirstByte, leg.HeldUntil), min(leg.FirstByte, behind.Ended)) * (1 - behind.Busy())
		d[encoder] += encoding
		d.add(split(legs[1:], hop+1, from), upstream-encoding)
	}
	idle := between(leg.FirstByte, leg.Ended) * (1 - leg.Busy())
	d[hop] += max(0, between(from, leg.Ended)-idle-upstream-between(from, min(leg.HeldUntil, leg.Ended)))
	return d
}

// starved is the part of the seconds in which a leg relayed the one behind it that it spent waiting for that one.
// If it kept up, that is all of them. If it fell behind, the rest of its transfer shows how fast it can go.
func starved(leg, behind edge.Leg, seconds float64) float64 {
	const keptUp = 0.98
	if float64(leg.Relayed) >= keptUp*float64(behind.Received) {
		return seconds
	}
	if leg.Received == leg.Relayed {
		return 0
	}
	rate := float64(leg.Received-leg.Relayed) / (leg.Ended - behind.Ended).Seconds()
	return max(0, seconds-float64(leg.Relayed)/rate)
}

// lowestWasInTime reports whether the segment that a stall waited for would have arrived before the stall, had
// the player asked for the lowest level in the first place, and had the path given it the same bits at the same times.
func (w *wait) lowestWasInTime(s *world.Session, faults []origin.Fault) bool {
	if w.live != nil && w.published >= w.at {
		return false
	}
	var tries []*world.Trip
	for _, t := range w.trips {
		isDue := isVideo(s, t) && s.Video.Start(t.Segment.Index+1) > w.position &&
			s.Video.Start(t.Segment.Index) < w.position+s.Video.Duration(t.Segment.Index)/2
		if isDue && t.Legs()[0].Requested < w.at {
			tries = append(tries, t)
		}
	}
	if len(tries) == 0 || tries[0].Segment.Level == 0 {
		return false
	}
	needed := s.Video.Size(tries[0].Segment.Index, 0)
	if s.Video.IsChunked() && tries[0].Status == 0 { // then only one chunk was due, and only since it was published
		by := func(at time.Duration) origin.Size {
			return s.Progress[min(int(max(0, at-s.Arrival)/world.ProgressInterval), len(s.Progress)-1)]
		}
		return by(w.at)-by(w.published+world.ProgressInterval) >= needed.Over(s.Video.Duration(tries[0].Segment.Index)).For(w.piece)
	}
	for _, t := range tries {
		if t.Status != 0 || slices.ContainsFunc(t.Legs(), func(l edge.Leg) bool { return l.HeldUntil > 0 }) {
			if sparesLowest(faults, t.Legs()[0].Requested) {
				return true
			}
			if t.Status != 0 {
				continue
			}
		}
		legs := w.asItBegan(s, t).Legs()
		if arrival(legs, t.Legs(), needed) <= min(w.at, legs[0].Ended) {
			return true
		}
		needed -= legs[0].Received
	}
	return false
}

func isVideo(s *world.Session, t *world.Trip) bool { return !t.IsBody && t.Segment.Video == s.Video.ID }

// sparesLowest reports whether all the faults at a time strike only higher levels.
func sparesLowest(faults []origin.Fault, at time.Duration) bool {
	faults = slices.DeleteFunc(slices.Clone(faults), func(f origin.Fault) bool { return at < f.Start || at >= f.Stop })
	return len(faults) > 0 && !slices.ContainsFunc(faults, func(f origin.Fault) bool { return f.Level <= 0 })
}

// asItBegan returns a trip as it stood when the wait began.
func (w *wait) asItBegan(s *world.Session, t *world.Trip) *edge.Trip {
	for i := range s.OpenAtStalls {
		open := &s.OpenAtStalls[i]
		leg := open.Legs()[0]
		if leg.Ended >= w.at && leg.Requested == t.Legs()[0].Requested && open.Segment.Video == t.Segment.Video && open.Segment.Index == t.Segment.Index {
			return open
		}
	}
	return &t.Trip
}

// arrival is when an answer of another size would have crossed some legs, at their rates. A leg that was
// still waiting for a whole segment to be stored takes the rate that it had later.
func arrival(legs, later []edge.Leg, size origin.Size) time.Duration {
	const never = 1000 * time.Hour
	leg, start := legs[0], legs[0].FirstByte
	if len(legs) > 1 && leg.FirstByte >= legs[1].Ended {
		start = max(leg.Requested, arrival(legs[1:], later[1:], size))
		if leg.Received == 0 {
			leg = later[0]
		}
		if leg.FirstByte == leg.Ended { // it never had its turn, so nothing says that it is slow
			return start
		}
	}
	if leg.Received == 0 {
		return never
	}
	return start + time.Duration(min(float64(never), float64(leg.Ended-leg.FirstByte)*float64(size)/float64(leg.Received)))
}
