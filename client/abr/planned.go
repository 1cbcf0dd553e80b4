package abr

import "time"

// planned plays the level that the slice's planner chose (Xenakis), and holds
// playback for as long as that planner asks.
type planned struct {
	MaxStartup time.Duration `key:"max_startup" above:"0s" help:"The startup bound to plan for, under a placement that plans no level"`
}

// A Follower is an Algorithm that needs Session.Plan. If the placement makes
// none, epoch caching plans one within the given startup bound.
type Follower interface {
	StartupBound() time.Duration
}

// A Plan is what a planner decided for a session's video.
type Plan struct {
	Level int
	Delay time.Duration // before which playback should not start
}

func (p planned) StartupBound() time.Duration { return p.MaxStartup }
func (planned) Unadaptive()                   {}
func (planned) New(s Session) Rule            { return fixed{s.Plan.Level} }
