package diagnosis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"time"

	"dashemu/client"
	"dashemu/edge"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/origin"
)

// An explainer puts one session into words and numbers.
type explainer struct {
	*world.Session
	record    *world.Record
	links     map[world.LinkID]world.Link
	transfers map[world.LinkID][][2]time.Duration // of the other clients
}

// Explain fills in what a run's record tells of the session that it was played to explain.
func Explain(record *world.Record, s *world.Session, out *result.Explanation) {
	e := explainer{s, record, map[world.LinkID]world.Link{}, transfersOfOthers(record, s)}
	out.Client, out.Group, out.Video = s.Client, record.Spec.Clients.Groups[s.Group].Name, s.Video.ID
	out.Arrival, out.End, out.Ending = seconds(s.Arrival), seconds(s.End), s.Ending.String()
	out.Startup, out.Stalls = e.explainStartup(), []result.Wait{}
	for _, stall := range stalls(s) {
		out.Stalls = append(out.Stalls, e.explainStall(&stall))
	}
	out.Requests, out.Traces = []result.Request{}, map[string]string{}
	for i := range s.Trips {
		t := &s.Trips[i]
		out.Requests = append(out.Requests, e.request(t))
		for hop := range t.Legs() {
			name := string(causes[hop])
			if trace := e.link(t, cause(hop)).Trace; trace != "" && out.Traces[name] == "" {
				out.Traces[name] = trace
			}
		}
	}
	slices.SortStableFunc(out.Requests, func(a, b result.Request) int { return cmp.Compare(a.At, b.At) })
}

func seconds(d time.Duration) float64 { return rounded(d.Seconds(), 6) }

func rounded(v float64, decimals int) float64 {
	return math.Round(v*math.Pow10(decimals)) / math.Pow10(decimals)
}

func transfersOfOthers(record *world.Record, s *world.Session) map[world.LinkID][][2]time.Duration {
	crossed := map[world.LinkID][][2]time.Duration{}
	for i := range s.Trips {
		legs := s.Trips[i].Legs()
		for hop := range legs {
			crossed[s.Crossed(record.Spec, hop, legs[0].Requested)] = nil
		}
	}
	for i := range record.Sessions {
		other := &record.Sessions[i]
		for k := 0; k < len(other.Trips) && other != s; k++ {
			t := &other.Trips[k]
			for hop, leg := range t.Legs() {
				id := other.Crossed(record.Spec, hop, t.Legs()[0].Requested)
				// A late hit rides on a fetch that is counted for whoever began it.
				if list, ok := crossed[id]; ok && (hop == 0 || t.Outcome != origin.LateHit) && leg.Ended > s.Arrival && leg.FirstByte < s.End {
					crossed[id] = append(list, [2]time.Duration{leg.FirstByte, leg.Ended})
				}
			}
		}
	}
	return crossed
}

func (e *explainer) linkID(t *world.Trip, hop cause) world.LinkID {
	return e.Crossed(e.record.Spec, int(hop), t.Legs()[0].Requested)
}

func (e *explainer) link(t *world.Trip, hop cause) world.Link {
	id := e.linkID(t, hop)
	if _, known := e.links[id]; !known {
		e.links[id] = e.record.Link(id)
	}
	return e.links[id]
}

func (e *explainer) request(t *world.Trip) result.Request {
	requested := t.Legs()[0].Requested
	r := result.Request{
		At: seconds(requested), Kind: e.kind(t), Segment: t.Segment.Index, Level: t.Segment.Level, Bytes: t.Size.Bytes(),
		Buffer: seconds(e.bufferAt(requested)), Outcome: e.outcome(t), Whole: t.Whole, Advice: t.MaxBitrate.Kbps(),
		Hops: []result.Hop{},
	}
	if isVideo(e.Session, t) {
		r.Bitrate = e.Video.Encoding(r.Segment, r.Level).Bitrate.Kbps()
	}
	for hop := range cause(len(t.Legs())) {
		if e.link(t, hop).Capacity != nil && (hop > access || !t.IsPrefetch) {
			r.Hops = append(r.Hops, e.hop(t, hop))
		}
	}
	return r
}

func (e *explainer) kind(t *world.Trip) string {
	switch {
	case t.IsPrefetch:
		return "prefetch"
	case t.IsBody:
		return "file"
	case t.Segment.Video == e.Video.ID:
		return "video"
	case e.Video.Audio != nil && t.Segment.Video == e.Video.Audio.ID:
		return "audio"
	}
	return "init"
}

func (e *explainer) outcome(t *world.Trip) string {
	own := t.Legs()[0]
	switch {
	case t.Status != 0:
		return strconv.Itoa(t.Status)
	case t.IsBody || t.IsPrefetch || !e.record.Spec.Edge.Cache.Present:
		return ""
	case len(t.Legs()) == 1 && own.FirstByte == own.Ended: // it never reached the cache
		return ""
	}
	return t.Outcome.String()
}

// bufferAt is the media that was ready to play at a time.
func (e *explainer) bufferAt(at time.Duration) time.Duration {
	ended := sort.Search(len(e.Attempts), func(i int) bool { return e.Attempts[i].Ended > at })
	if ended == 0 {
		return 0
	}
	last := &e.Attempts[ended-1]
	if e.spanAt(at).State.Waiting() && last.Ended < e.spanAt(at).At {
		return 0
	}
	return max(0, last.Buffer+e.positionAt(last.Ended)-e.positionAt(at))
}

func (e *explainer) spanAt(at time.Duration) *client.Span {
	if len(e.Spans) == 0 {
		return &client.Span{}
	}
	return &e.Spans[max(0, sort.Search(len(e.Spans), func(i int) bool { return e.Spans[i].At > at })-1)]
}

func (e *explainer) positionAt(at time.Duration) time.Duration {
	span := e.spanAt(at)
	return span.Position + time.Duration(float64(at-span.At)*span.Rate())
}

func (e *explainer) hop(t *world.Trip, hop cause) result.Hop {
	leg := t.Legs()[hop]
	transfer := leg.Ended - leg.FirstByte
	h := result.Hop{Link: causes[hop], At: seconds(leg.Requested), Wait: seconds(leg.FirstByte - leg.Requested), Transfer: seconds(transfer)}
	if transfer == 0 {
		return h
	}
	rate := leg.Received.Over(max(1, time.Duration(float64(transfer)*leg.Busy())))
	h.Rate = rounded(rate.Kbps(), 1)
	if capacity := e.link(t, hop).Capacity; capacity != nil {
		const samples = 64
		var mean origin.Rate
		for i := range time.Duration(samples) {
			mean += capacity(leg.FirstByte+transfer*(2*i+1)/(2*samples)) / samples
		}
		h.Share = rounded(min(1, float64(rate/max(mean, 1))), 3)
	}
	for _, other := range e.transfers[e.linkID(t, hop)] {
		isOwnFetch := hop > access && t.Outcome == origin.LateHit && other[0] == leg.FirstByte
		if !isOwnFetch {
			h.Others += float64(max(0, min(other[1], leg.Ended)-max(other[0], leg.FirstByte))) / float64(transfer)
		}
	}
	h.Others = rounded(h.Others, 2)
	return h
}

func (e *explainer) explainStartup() result.Wait {
	w := startup(e.Session)
	out, why := e.explain(&w)
	out.Avoidable = out.Bottleneck != result.Server && e.askedAboveLowest(&w)
	out.Sentence = fmt.Sprintf("started after %s s: %s", brief(out.Length), why)
	if e.Played() == 0 {
		out.Sentence = fmt.Sprintf("had no picture in %s s: %s", brief(out.Length), why)
	}
	if out.Avoidable {
		out.Sentence += "; the lowest level would have come sooner"
	}
	return out
}

func (e *explainer) explainStall(w *wait) result.Wait {
	out, why := e.explain(w)
	out.Avoidable = w.lowestWasInTime(e.Session, slices.Concat(e.record.Spec.FaultsAt("edge"), e.record.Spec.FaultsAt("origin")))
	verdict := "the lowest level would have been late too"
	switch _, example := w.bottleneck(); {
	case out.Avoidable && example != nil && example.Segment.Level == 0:
		verdict = "it tried a higher level first, or the lowest would have come in time"
	case out.Avoidable:
		verdict = "the lowest level would have come in time"
	case !e.askedAboveLowest(w):
		verdict = "it had no lower level to ask for"
	}
	out.Sentence = fmt.Sprintf("stalled %s s at %s s: %s; %s", brief(out.Length), text.Fixed(out.At, 0), why, verdict)
	return out
}

func (e *explainer) askedAboveLowest(w *wait) bool {
	return slices.ContainsFunc(w.trips, func(t *world.Trip) bool { return isVideo(e.Session, t) && t.Segment.Level > 0 })
}

// explain returns a wait's numbers, and its cause in words.
func (e *explainer) explain(w *wait) (result.Wait, string) {
	worst, t := w.bottleneck()
	out := result.Wait{At: seconds(w.at), Length: seconds(w.length), Position: seconds(w.position), Bottleneck: causes[worst]}
	switch {
	case worst == encoder:
		return out, e.describeEncoding(w)
	case t == nil:
		return out, "the player had no request open"
	case worst == server:
		return out, e.describeFault(w, t)
	}
	return out, e.describeTransfer(t, worst)
}

func (e *explainer) describeEncoding(w *wait) string {
	piece, latency := "segment", e.Video.Live.Edge(w.at)-w.position
	if e.Video.IsChunked() {
		piece = "chunk"
	}
	return fmt.Sprintf("a %s takes %s s to encode, which left %s s of a latency of %s s to fetch it",
		piece, brief(w.piece.Seconds()), brief(max(0, w.at-w.published).Seconds()), brief(latency.Seconds()))
}

func (e *explainer) describeFault(w *wait, t *world.Trip) string {
	legs, who := t.Legs(), "the edge"
	if len(legs) > 1 && legs[0].HeldUntil == 0 {
		who = "the origin"
	}
	if t.Status == 0 {
		held := slices.MaxFunc(legs, func(a, b edge.Leg) int { return cmp.Compare(a.HeldUntil, b.HeldUntil) })
		return fmt.Sprintf("%s hung, and held a request for %s s", who, brief((min(held.HeldUntil, held.Ended) - held.Requested).Seconds()))
	}
	failed := slices.DeleteFunc(slices.Clone(w.trips), func(other *world.Trip) bool { return other.Status != t.Status })
	return fmt.Sprintf("%s answered %s with %d", who, text.Count(len(failed), "request"), t.Status)
}

func (e *explainer) describeTransfer(t *world.Trip, hop cause) string {
	what := map[string]string{"file": "a manifest or other file", "init": "an initialization segment", "audio": "audio"}[e.kind(t)]
	unit := " Mbit/s"
	if what == "" {
		noun := cmp.Or(map[string]string{"hit": "hit", "miss": "miss", "late-hit": "late hit"}[e.outcome(t)], "segment")
		what, unit = fmt.Sprintf("a %s at %s Mbit/s", noun, brief(e.Video.Size(t.Segment.Index, t.Segment.Level).Over(e.Video.Duration(t.Segment.Index)).Mbps())), ""
	}
	if hop == shaper {
		return fmt.Sprintf("%s came through the shaper at %s%s, with its tokens spent", what, brief(e.hop(t, access).Rate/1000), unit)
	}
	id, h := e.linkID(t, hop), e.hop(t, hop)
	where := map[string]string{
		"access": "the access link", "shared access": "the access link", "cell": fmt.Sprint("cell ", id.Index),
		"backhaul": "the backhaul", "uplink": "the parent's uplink",
	}[id.Kind]
	words := fmt.Sprintf("%s came over %s at %s%s", what, where, brief(h.Rate/1000), unit)
	switch {
	case h.Rate == 0:
		words = fmt.Sprintf("nothing of %s came over %s in %s s", what, where, brief(h.Wait+h.Transfer))
	case h.Wait > h.Transfer && len(t.Legs()) == int(hop)+1:
		words = fmt.Sprintf("%s waited %s s for round trips on %s, and took %s s more", what, brief(h.Wait), where, brief(h.Transfer))
	}
	if others := int(math.Round(h.Others)); others >= len(e.record.Sessions) {
		words += ", shared with " + text.Count(others, "other transfer")
	} else if others > 0 {
		words += ", shared with " + text.Count(others, "other")
	}
	return words
}

// brief writes a number to two digits, or more if it has more before the point.
func brief(v float64) string {
	return strconv.FormatFloat(rounded(v, min(text.Decimals(v, 2), 4)), 'f', -1, 64)
}
