// Package steering lets an edge advise each player of the highest bitrate to
// ask for, as the key mb of CMSD (CTA-5006) does. The player still chooses.
package steering

import (
	"time"

	"dashemu/internal/algo"
	"dashemu/origin"
)

// An Advisor steers the clients of one edge. It hears of no request for audio or initialization segments.
type Advisor interface {
	// Advise is called as an answer begins. It returns the highest bitrate for the
	// client's later requests, or 0 for no limit. The lowest level is always allowed.
	Advise(request Request) origin.Rate
	// Fetched is called when one of the edge's fetches has ended, whole or cancelled.
	Fetched(fetch Fetch)
	// Delivered is called when the edge has stopped sending a segment to a client, whole or cancelled.
	Delivered(delivery Delivery)
}

// A Request is one that the edge is answering.
type Request struct {
	Client int
	Video  *origin.Video
	// Manifest marks the request with which a session begins. It has no segment and no outcome.
	Manifest bool
	Segment  origin.Segment
	Outcome  origin.Outcome
	origin.Report
}

// A Delivery is a transfer from the edge to a client.
type Delivery struct {
	Client    int
	Outcome   origin.Outcome
	Received  origin.Size
	FirstByte time.Duration
}

// A Fetch is a transfer from upstream to the edge, of any track.
type Fetch struct {
	Segment   origin.Segment
	Received  origin.Size
	Requested time.Duration
	FirstByte time.Duration
	// Share is the time since FirstByte, with each moment divided among the edge's fetches that were
	// arriving in it. Received over Share is thus the rate of them all together.
	Share time.Duration
}

// Env is what an edge knows beside its requests and fetches.
type Env struct {
	Now func() time.Duration
	// HasBackhaul is false where fetches take no time. The advisor then hears of none.
	HasBackhaul bool
	// Has reports whether a segment is cached or on its way.
	Has func(origin.Segment) bool
}

// An Algorithm is an advisor's parameters. New is called for each edge in each run, and may return nil for none.
type Algorithm interface {
	New(env Env) Advisor
}

// Entry describes a way of steering.
type Entry = algo.Entry[Algorithm]

// Table lists the built-in ways of steering.
func Table() []Entry {
	return []Entry{
		{Name: "none", Help: "Gives no advice", Defaults: none{}},
		{Name: "cap", Help: "Advises one bitrate, always and to everyone", Defaults: constantCap{Limit: 2e6}},
		{
			Name: "backhaul", Help: "Divides the backhaul among the viewers who miss the cache",
			Defaults: defaultBackhaul(),
		},
	}
}

type none struct{}

func (none) New(Env) Advisor { return nil }

// constantCap is the baseline that any other steering has to beat.
type constantCap struct {
	Limit origin.Rate `key:"limit" above:"0bps" help:"The bitrate"`
}

func (c constantCap) New(Env) Advisor            { return c }
func (c constantCap) Advise(Request) origin.Rate { return c.Limit }
func (constantCap) Fetched(Fetch)                {}
func (constantCap) Delivered(Delivery)           {}
