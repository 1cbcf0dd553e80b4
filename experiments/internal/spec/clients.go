package spec

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"time"

	"dashemu/client/abr"
	"dashemu/experiments/internal/bind"
	"dashemu/experiments/internal/document"
	"dashemu/experiments/internal/external"
	"dashemu/internal/units"
	"dashemu/origin"
)

const maxClients = 1_000_000

// Client holds the keys that a group may override.
type Client struct {
	Count    int                           `key:"count" min:"1" max:"1000000" help:"How many clients there are. By default 1, or the groups' total"`
	ABR      bind.Algorithm[abr.Algorithm] `key:"abr" default:"'dynamic'" help:"The rule that picks levels"`
	Buffer   Buffer                        `key:"buffer" default:"'25s'" help:"The most media that the player holds"`
	Startup  Segments                      `key:"startup" default:"1" help:"Segments to hold before playback starts"`
	Resume   Segments                      `key:"resume" default:"1" help:"Segments to hold before it resumes after a stall"`
	Requests string                        `key:"requests" default:"'single'" oneof:"single batch concurrent" help:"One segment at a time, or the whole video at once: sent in order (batch), or as each is ready (concurrent)"`
	Viewport Draw[units.Resolution]        `key:"viewport" help:"The size of the picture on the client's screen. By default qoe.display"`
	Arrival  Arrival                       `key:"arrival" default:"'0s'" help:"When sessions begin"`
	Video    Draw[int]                     `key:"video" min:"0" help:"The video to watch, counted from 0. By default drawn by popularity"`
	Watch    Draw[time.Duration]           `key:"watch" above:"0s" unbounded:"true" help:"The viewer leaves after seeing this much"`
	Stay     Draw[time.Duration]           `key:"stay" above:"0s" unbounded:"true" help:"The viewer leaves this long after arriving, even in a stall"`
	Rate     Draw[units.Rate]              `key:"rate" above:"0bps" unbounded:"true" help:"The rate of an access link of the client's own"`
	InCell

	Command *external.Command // of an external rule
}

// Clients describes the players.
type Clients struct {
	Client
	Written []bind.Raw `key:"group" help:"Sets of clients, which override the keys above"`

	Groups []Group // one, without a name, if none is written
	Total  int
}

// A Group is clients that are described alike.
type Group struct {
	Name string `key:"name" help:"Gives the group metrics of its own"`
	Client
}

// Segments is a number of buffered segments.
type Segments int

// Full is as many segments as the buffer holds.
const Full = Segments(math.MaxInt)

// Expects implements bind.Custom.
func (*Segments) Expects() string { return `a whole number or "full"` }

// Bind implements bind.Custom.
func (n *Segments) Bind(s bind.Scope, _ reflect.StructTag) {
	if *n = Full; !isWord(s, "full") {
		intoOr(s, (*int)(n), `min:"1"`, "full")
	}
}

func (c *Clients) resolve(s bind.Scope, w *World, inputs *Inputs) {
	if len(c.Written) == 0 {
		c.Count = max(c.Count, 1)
		c.check(s, w, inputs)
		c.Groups, c.Total = []Group{{Client: c.Client}}, c.Count
		return
	}
	inherited := s.Node.Without("group", "count")
	for _, key := range inherited.Keys {
		if !slices.Contains(bind.Keys[Client](), key) { // reported already
			inherited = inherited.Without(key)
		}
	}
	for _, written := range c.Written {
		scope := written.With(Merging().MergeFields(inherited, written.Node).Clone())
		var g Group
		scope.Into(&g, "")
		if g.Name != "" && c.Group(g.Name) >= 0 {
			scope.At("name").Failf("another group is called %q", g.Name)
		}
		g.Count = max(g.Count, 1)
		g.check(scope, w, inputs)
		c.Groups = append(c.Groups, g)
		c.Total += g.Count
	}
	if c.Total > maxClients {
		s.At("group").Failf("the groups have %d clients; the limit is %d", c.Total, maxClients)
	}
	if c.Count > 0 && c.Count != c.Total {
		s.At("count").Warnf("%d is ignored, since the groups make up the total of %d", c.Count, c.Total)
	}
}

// haveOwnRates reports whether a rate is written for every client.
func (c *Clients) haveOwnRates(s bind.Scope) bool {
	lacks := func(group bind.Raw) bool { return !group.At("rate").Given() }
	return s.At("rate").Given() || len(c.Written) > 0 && !slices.ContainsFunc(c.Written, lacks)
}

// Group returns the index of a named group, or −1.
func (c *Clients) Group(name string) int {
	return slices.IndexFunc(c.Groups, func(g Group) bool { return g.Name == name })
}

func (c *Client) check(s bind.Scope, w *World, inputs *Inputs) {
	c.resolve(s, w, inputs)
	if rule, ok := c.ABR.Value.(externalRule); ok && s.At("abr").OK() {
		c.Command = rule.resolve(s.At("abr"), inputs)
	}
	catalog := w.Catalog.Built
	if catalog == nil || s.Given() && !s.Node.Is(document.Table) {
		return
	}
	if last := w.Catalog.Videos - 1; last >= 0 && s.At("video").OK() && c.Video.Given() && slices.Max(c.Video.Values) > last {
		s.At("video").Failf("video %d does not exist; expected 0 to %d, or more under catalog.videos", slices.Max(c.Video.Values), last)
	}
	// Designed ladders differ, and the shortest is the hardest to suit.
	video := slices.MinFunc(catalog.Videos, func(a, b *origin.Video) int { return a.Top() - b.Top() })
	buffer := time.Duration(math.MaxInt64)
	if s.At("buffer").OK() && s.Given() {
		buffer = c.Buffer.shortest(video)
	}
	if _, ok := c.ABR.Value.(abr.Unadaptive); !ok && c.Requests != "single" && s.At("abr").OK() && s.At("requests").OK() && s.Given() {
		s.At("requests").Failf(`%s adapts to each download, so it cannot ask for the whole video at once; use "fixed" or "planned"`, c.ABR.Name)
	}
	if c.Requests != "single" {
		buffer = math.MaxInt64
	}
	holds := Segments(buffer / video.SegmentDuration())
	if holds == 0 {
		s.At("buffer").Failf("%v cannot hold a segment of %v", buffer, video.SegmentDuration())
		return
	}
	for i, wanted := range []Segments{c.Startup, c.Resume} {
		if key := s.At([]string{"startup", "resume"}[i]); key.OK() && c.Buffer.Size == 0 && wanted != Full && wanted > holds {
			key.Failf(`a buffer of %v holds only %d segments of %v; expected at most that, or "full"`, buffer, holds, video.SegmentDuration())
		}
	}
	if checker, ok := c.ABR.Value.(abr.Checker); ok && s.At("abr").OK() {
		err := checker.Check(abr.Session{Video: video, MaxBuffer: buffer, StallPenalty: w.StallPenalty(video)})
		if _, mild := errors.AsType[abr.Warning](err); mild {
			s.At("abr").Warnf("%v", err)
		} else if err != nil {
			s.At("abr").Failf("%v", err)
		}
	}
}
