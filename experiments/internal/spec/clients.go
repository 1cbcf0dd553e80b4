package spec

import (
	"slices"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/client/external"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
)

const maxClients = 1_000_000

// Client holds the keys that a group may override.
type Client struct {
	Count      int                             `key:"count" min:"1" max:"1000000" help:"How many clients there are. By default 1, or the groups' total"`
	Player     Player                          `key:"player" help:"What plays: model (the default), or the real dash.js, hls.js, shaka or video.js"`
	ABR        config.Algorithm[abr.Algorithm] `key:"abr" default:"'like-hls.js'" help:"The rule that picks levels"`
	Buffer     Buffer                          `key:"buffer" help:"The most media that the player holds. By default 25s, or with a like- rule what its player would hold"`
	Startup    Threshold                       `key:"startup" default:"1" help:"What to hold before playback starts"`
	Resume     Threshold                       `key:"resume" default:"1" help:"What to hold before it resumes after a stall"`
	FirstLevel *int                            `key:"first_level" min:"0" help:"The level of the first segment, counted from 0. By default the rule's choice"`
	Abandon    bool                            `key:"abandon" default:"true" help:"Give up a download that is too slow, and choose again. A rule that does not adapt never does"`
	Replace    string                          `key:"replace" oneof:"none earliest latest rule" help:"Which buffered segment to fetch again when the rule chooses a higher level; rule lets the rule say. By default none, or rule with like-dash.js"`
	Requests   string                          `key:"requests" paper:"true" default:"'single'" oneof:"single batch concurrent" help:"One segment at a time, or the whole video at once: sent in order (batch), or as each is ready (concurrent)"`
	Viewport   Draw[units.Resolution]          `key:"viewport" help:"The size of the picture on the client's screen. By default qoe.display"`
	Arrival    Arrival                         `key:"arrival" help:"When sessions begin. By default the first at 0s, and the others at random within a minute, or within a quarter of a session if that is less"`
	Video      Draw[int]                       `key:"video" min:"0" help:"The video to watch, counted from 0. By default drawn by popularity"`
	Rate       Draw[units.Rate]                `key:"rate" above:"0bps" unbounded:"true" help:"The rate of an access link of the client's own"`
	Latency    Latency                         `key:"latency" min:"0s" max:"1h" help:"The client's own latency, in place of that of its link or cell"`
	Paths      Path                            `key:"paths" help:"The networks of logged sessions, as emu fit writes them. Each client gets one as its link"`
	Downloads  Downloads                       `key:"downloads" help:"Files to fetch in place of playing: a table with the columns time_s and bytes, or a size and an interval"`
	Shaper     Shaper                          `key:"shaper" help:"A token bucket that throttles all that the client receives. By default none"`

	TargetLatency Draw[time.Duration] `key:"target_latency" min:"10ms" max:"2m" help:"How far behind the edge of a live stream to play. By default the manifest's, or three segments, or 3s with chunks"`
	CatchUp       *float64            `key:"catch_up" min:"0" max:"1" help:"How much faster than real time the model player plays to get back to that. By default 0.1, or for a like- rule what its player does"`

	Viewer
	InCell

	Command *external.Command // of an external rule

	paths        []fittedPath
	playerConfig client.Config
	warnedOfRule bool
}

// Clients describes the players.
type Clients struct {
	Client
	Written []config.Raw `key:"group" help:"Sets of clients, which override the keys above"`

	Groups []Group // one, without a name, if none is written
	Total  int
}

// A Group is clients that are described alike.
type Group struct {
	Name string `key:"name" help:"Gives the group metrics of its own"`
	Client
}

func (c *Clients) resolve(s config.Scope, w *World, inputs *Inputs) {
	if len(c.Written) == 0 {
		c.Count = max(c.Count, 1)
		c.check(s, w, inputs)
		c.Groups, c.Total = []Group{{Client: c.Client}}, c.Count
		c.Groups[0].resolvePaths(s, w, inputs)
		return
	}
	inherited := s.Node.Without("group", "count")
	for _, key := range inherited.Keys {
		if !slices.Contains(config.Keys[Client](), key) { // reported already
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
		g.resolvePaths(scope, w, inputs)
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

// haveOwnRates reports whether a rate or a path is written for every client.
func (c *Clients) haveOwnRates(s config.Scope) bool {
	has := func(s config.Scope) bool { return s.At("rate").Given() || s.At("paths").Given() }
	return has(s) || len(c.Written) > 0 && !slices.ContainsFunc(c.Written, func(group config.Raw) bool { return !has(group.Scope) })
}

// Group returns the index of a named group, or −1.
func (c *Clients) Group(name string) int {
	return slices.IndexFunc(c.Groups, func(g Group) bool { return g.Name == name })
}

func (c *Client) check(s config.Scope, w *World, inputs *Inputs) {
	c.resolve(s, w, inputs)
	c.Downloads.resolve(inputs)
	c.Shaper.check(s.At("shaper"), w)
	c.resolvePlayer(w)
	c.resolveRealPlayer(s, w, inputs)
	if rule, ok := c.ABR.Value.(externalRule); ok && s.At("abr").OK() {
		c.Command = rule.resolve(s.At("abr"), inputs)
	}
	c.resolveNeural(s.At("abr"), inputs)
	catalog := w.Catalog.Built
	if catalog == nil || s.Given() && !s.Node.Is(config.Table) {
		return
	}
	last := w.Catalog.Videos - 1
	if last >= 0 && s.At("video").OK() && c.Video.Given() && slices.Max(c.Video.Values) > last {
		s.At("video").Failf("video %d does not exist; expected 0 to %d, or more under catalog.videos",
			slices.Max(c.Video.Values), last)
	}
	c.checkViewer(s, w)
	if c.Player.Real != nil {
		return
	}
	c.checkRequests(s)
	c.checkServedFromCache(s, w)
	// The first video that does not suit is enough to report.
	problems := len(s.Problems)
	for _, video := range w.Catalog.Samples() {
		c.checkVideo(s, w, video)
		if len(s.Problems) > problems {
			return
		}
	}
}

// checkServedFromCache looks for keys that need the player to get the level that it asks for.
func (c *Client) checkServedFromCache(s config.Scope, w *World) {
	if w.Edge.Serve != "cached" {
		return
	}
	if c.playerConfig.Replace != client.ReplaceNone && c.Requests == "single" {
		s.At("replace").Failf(`edge.serve = "cached" would answer each replacement with the level that the player ` +
			`has already; remove one of the two`)
	}
}
