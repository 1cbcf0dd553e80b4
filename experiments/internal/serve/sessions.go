package serve

import (
	"fmt"
	"regexp"
	"strconv"

	"dashemu/experiments/result"
	"dashemu/origin"
)

// sessionFolder holds a copy of the video's files for each session: s/NAME/manifest.mpd and so on.
const sessionFolder = "s"

// maxSessions bounds the clients that are added to the world, none of which is ever freed.
const maxSessions = 10_000

var (
	namePattern        = regexp.MustCompile(`^[\w.-]{1,64}$`)
	errTooManySessions = fmt.Errorf("the limit of %d sessions is reached; restart emu serve", maxSessions)
)

func validName(name string) bool { return namePattern.MatchString(name) }

// An identity is what a request says of who made it.
type identity struct {
	name        string // in the path
	sid         string // CMCD's session ID
	host, agent string
	starting    bool // it asks for a manifest outside any session's folder
}

// A device is all that tells players apart that neither use a session's folder nor send CMCD.
type device struct{ host, agent string }

// sessions finds the session to which a request belongs.
type sessions struct {
	world World
	video *origin.Video

	all      []*session
	byName   map[string]*session
	bySID    map[string]*session
	byDevice map[device]*session // the latest
}

func newSessions(world World, video *origin.Video) *sessions {
	return &sessions{
		world:    world,
		video:    video,
		byName:   map[string]*session{},
		bySID:    map[string]*session{},
		byDevice: map[device]*session{},
	}
}

// find returns a request's session, which it begins if need be.
func (all *sessions) find(who identity) (*session, error) {
	s := all.existing(who)
	if s == nil {
		if len(all.all) >= maxSessions {
			return nil, errTooManySessions
		}
		s = all.begin(who)
	}
	if who.sid != "" {
		s.sid = who.sid
		all.bySID[who.sid] = s
	}
	return s, nil
}

// existing returns a request's session, or nil if the request would begin one.
func (all *sessions) existing(who identity) *session {
	if s := all.bySID[who.sid]; s != nil {
		return s
	}
	s := all.byName[who.name]
	if who.name == "" && !who.starting {
		s = all.byDevice[device{who.host, who.agent}]
	}
	if s != nil && s.sid != "" && who.sid != "" {
		return nil
	}
	return s
}

// freeName is the name that a new session gets, if it asks for one or "".
func (all *sessions) freeName(name string) string {
	for n := len(all.all) + 1; name == "" || all.byName[name] != nil; n++ {
		name = strconv.Itoa(n)
	}
	return name
}

// shorten bounds what a session keeps of a request.
func shorten(s string) string { return string([]byte(s[:min(len(s), 200)])) }

func (all *sessions) begin(who identity) *session {
	who.name = all.freeName(who.name)
	s := newSession(all.world, all.video, who)
	all.all = append(all.all, s)
	all.byName[who.name] = s
	all.byDevice[device{who.host, who.agent}] = s
	return s
}

func (all *sessions) summaries() []result.ServedSession {
	summaries := make([]result.ServedSession, len(all.all))
	for i, s := range all.all {
		summaries[i] = s.summary()
	}
	return summaries
}
