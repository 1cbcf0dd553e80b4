package spec

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"dashemu/client/abr"
	"dashemu/client/viewer"
	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/origin"
)

// Viewer holds the keys of the person who watches. They apply to model and real players alike.
type Viewer struct {
	Watch       Draw[time.Duration] `key:"watch" above:"0s" unbounded:"true" help:"The viewer leaves after seeing this much"`
	Stay        Draw[time.Duration] `key:"stay" above:"0s" unbounded:"true" help:"The viewer leaves this long after arriving, even in a stall"`
	Patience    Patience            `key:"patience" default:"'none'" help:"How long the viewer waits for the start, and in one stall, before they quit"`
	GiveUpAfter Limit               `key:"give_up_after" help:"The session fails when its buffer is empty and it has had no byte for this long. By default 60s, or 2m for a real player"`
	Actions     []Action            `key:"actions" help:"Pauses and seeks, each after so much has been played in all"`
	SeekEvery   Draw[time.Duration] `key:"seek_every" min:"100ms" unbounded:"true" help:"The media played between seeks, each to anywhere in the video"`
	PauseEvery  Draw[time.Duration] `key:"pause_every" min:"100ms" unbounded:"true" help:"The media played between pauses"`
	PauseFor    Draw[time.Duration] `key:"pause_for" default:"{ exponential = '30s' }" above:"0s" max:"24h" unbounded:"true" help:"The length of each of those pauses"`
}

// An Action is one listed pause or seek.
type Action struct {
	After time.Duration  `key:"after" required:"true" above:"0s" help:"The media that has been played by then"`
	Pause *time.Duration `key:"pause" above:"0s" max:"24h" help:"The length of a pause"`
	Seek  *time.Duration `key:"seek" min:"0s" help:"The position in the video to go to"`
}

// A Limit is a duration, or "never".
type Limit time.Duration

// Expects implements config.Custom.
func (*Limit) Expects() string { return `a duration, or "never"` }

// Bind implements config.Custom.
func (l *Limit) Bind(s config.Scope, _ reflect.StructTag) {
	*l = Limit(engine.Never)
	if !isWord(s, "never") {
		intoOr(s, (*time.Duration)(l), `min:"100ms"`, "never")
	}
}

// Patience is "none", "typical", or limits of the user's own.
type Patience struct {
	typical bool
	limits  PatienceLimits
}

// PatienceLimits holds the keys of a viewer's patience.
type PatienceLimits struct {
	Startup Draw[time.Duration] `key:"startup" above:"0s" unbounded:"true" help:"The longest wait for the first frame"`
	Stall   Draw[time.Duration] `key:"stall" above:"0s" unbounded:"true" help:"The longest stall"`
}

// Given reports whether viewers may quit.
func (p *Patience) Given() bool {
	return p.typical || p.limits.Startup.Given() || p.limits.Stall.Given()
}

// Expects implements config.Custom.
func (*Patience) Expects() string { return `"none", "typical", or a table with startup, stall or both` }

// Bind implements config.Custom.
func (p *Patience) Bind(s config.Scope, _ reflect.StructTag) {
	*p = Patience{typical: isWord(s, "typical")}
	switch {
	case s.Node.Is(config.Table):
		s.Into(&p.limits, "")
	case !p.typical && !isWord(s, "none"):
		s.Expected(p.Expects())
	}
}

// Acts reports whether the viewer may pause or seek.
func (v *Viewer) Acts() bool {
	return len(v.Actions) > 0 || v.SeekEvery.Given() || v.PauseEvery.Given()
}

// Seeks reports whether the viewer may seek.
func (v *Viewer) Seeks() bool {
	return v.SeekEvery.Given() || slices.ContainsFunc(v.Actions, func(a Action) bool { return a.Seek != nil })
}

func (c *Client) checkViewer(s config.Scope, w *World) {
	c.checkLive(s, w)
	var longest time.Duration
	for _, video := range w.Catalog.Samples() {
		longest = max(longest, video.Length())
	}
	for i, a := range c.Actions {
		switch item := s.At("actions").Item(i); {
		case !item.OK():
		case (a.Pause == nil) == (a.Seek == nil):
			item.Failf("expected either pause or seek")
		case a.Seek != nil && *a.Seek >= longest:
			item.At("seek").Failf("%v is not within the video, which lasts %v", *a.Seek, longest)
		}
	}
	slices.SortStableFunc(c.Actions, func(a, b Action) int { return cmp.Compare(a.After, b.After) })
	if !c.Seeks() || c.Player.Real != nil {
		return
	}
	key := s.At("actions")
	if c.SeekEvery.Given() {
		key = s.At("seek_every")
	}
	if _, planned := c.ABR.Value.(abr.Follower); planned {
		key.Failf("the rule %s follows a plan for playing from the start to the end, so its viewer cannot seek", c.ABR.Name)
	} else if c.Requests != "single" {
		key.Failf(`a player that asks for the whole video at once cannot seek; set requests = "single"`)
	}
}

// ViewerConfig draws the viewer of a client that watches a video.
func (m *Member) ViewerConfig(video *origin.Video) viewer.Config {
	c := viewer.Config{
		Watch: Drawn(m, "watch", &m.Watch, engine.Never), Stay: Drawn(m, "stay", &m.Stay, engine.Never),
		Patience: viewer.Endless, GiveUpAfter: time.Duration(m.GiveUpAfter),
	}
	if c.GiveUpAfter == 0 {
		c.GiveUpAfter = time.Minute
		if m.Player.Real != nil { // which must have the time to reach its own timeouts, or to outlast an outage
			c.GiveUpAfter = 2 * time.Minute
		}
	}
	if m.Downloads.Given() {
		return c
	}
	if video.Retention != nil {
		random := m.Random("retention")
		if leaves := video.LeavesAt(random.Float64()); leaves < video.Length() {
			c.Watch = min(c.Watch, leaves)
		}
	}
	if m.Patience.typical {
		c.Patience = viewer.Typical(video.LengthAhead(), m.Random("patience"))
	} else {
		c.Patience.Startup = Drawn(m, "patience.startup", &m.Patience.limits.Startup, engine.Never)
		c.Patience.Stall = Drawn(m, "patience.stall", &m.Patience.limits.Stall, engine.Never)
	}
	if m.Acts() {
		c.Actions = m.habits(video).Actions()
	}
	return c
}

func (m *Member) habits(video *origin.Video) viewer.Habits {
	anywhere := Draw[time.Duration]{kind: "uniform", Values: []time.Duration{0, video.Length() - 1}}
	h := viewer.Habits{
		SeekEvery: series(m, "seek_every", &m.SeekEvery), SeekTo: series(m, "seek", &anywhere),
		PauseEvery: series(m, "pause_every", &m.PauseEvery), PauseFor: series(m, "pause_for", &m.PauseFor),
	}
	for _, a := range m.Actions {
		h.Listed = append(h.Listed, viewer.Action{After: a.After, Pause: valueOr(a.Pause, 0), Seek: valueOr(a.Seek, 0)})
	}
	return h
}

// series returns a function that draws a key's value afresh at each call, or nil if the key is not set.
func series[T ~int64](m *Member, key string, d *Draw[T]) func() T {
	if !d.Given() {
		return nil
	}
	random, drawn := m.Random(key), 0
	return func() T {
		drawn++
		return Sample(d, m.Number, random.At(drawn))
	}
}
