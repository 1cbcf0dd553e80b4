package world

import (
	"fmt"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/client/browser"
	"dashemu/client/external"
	person "dashemu/client/viewer"
)

// A modelPlayer is a player that plays by an ABR rule.
type modelPlayer struct {
	client.Player
	viewer  *viewer
	rule    abr.Rule
	outside *external.Rule // the same rule, if it is another program
}

func (v *viewer) startModelPlayer(viewing *person.Config) *modelPlayer {
	w := v.world
	config := v.PlayerConfig()
	config.Video = v.video
	config.Buffer = v.Buffer.Time(nil, v.video, v.Number, v.stream("buffer"))
	config.Seeks = v.Seeks()
	config.Timeout = w.spec.RequestTimeout()
	config.ExactChecks = w.spec.HasIdealAccess()
	config.Reports = v.connection.reports()
	config.Advice = v.firstAdvice()
	config.Detailed = w.options.Detailed
	session := abr.Session{
		Video: v.video, MaxBuffer: config.Buffer, MaxSize: config.BufferSize, Network: networkView{&v.connection},
		StallPenalty: w.spec.QoE.StallCost(v.video), Scoring: w.spec.QoE.Scoring, Random: v.stream("abr"),
	}
	if v.Follows() {
		schedule := w.spec.Plans.Schedules[v.video.ID]
		session.Plan = abr.Plan{Level: schedule.Level, Delay: schedule.Delay}
		config.Delay = schedule.Delay
	}
	if v.video.Live != nil {
		v.TuneForLive(&config, &session)
	}
	p := &v.model
	p.viewer = v
	w.runningAlgorithm = v.ruleName()
	p.rule = p.newRule(&session)
	w.runningAlgorithm = algorithm{}
	config.Rule, config.BufferByRule = p.rule, session.BufferByRule
	if session.BufferByRule {
		config.Buffer = session.MaxBuffer
	}
	config.Room = w.allocateDownloads(&config, viewing)
	p.Play(&w.clock, &v.connection, config, p.ended)
	return p
}

func (v *viewer) maxBuffer() time.Duration {
	return v.Buffer.Time(v.ABR.Value, v.video, v.Number, v.stream("buffer"))
}

func (v *viewer) ruleName() algorithm { return algorithm{"ABR rule", v.ABR.Name} }

// newRule also gives the session the rule's own buffer, if that applies. An agent in the rule's place has none.
func (p *modelPlayer) newRule(session *abr.Session) abr.Rule {
	v := p.viewer
	if newRule := v.world.options.NewRule; newRule != nil {
		if rule := newRule(v.ID, *session); rule != nil {
			return rule
		}
	}
	if v.Command != nil {
		p.outside = v.world.lease.Rule(v.Command, *session, v.ID)
		return p.outside.ForPlayer()
	}
	if v.Buffer.ByRule(v.ABR.Value) {
		session.MaxBuffer, session.BufferByRule = v.maxBuffer(), true
	}
	return v.ABR.Value.New(*session)
}

func (p *modelPlayer) ended() {
	p.viewer.leave()
	p.reportEnd()
}

// startRealPlayer begins the session in the stand-in for a browser. A script that fails ends the run.
func (v *viewer) startRealPlayer() *browser.Player {
	w, spec := v.world, v.Player.Real
	config := browser.Config{
		Library:  spec.Library,
		Script:   spec.CompiledScript,
		Settings: spec.SettingsJSON,
		Setup:    spec.CompiledSetup,
		Video:    v.video,
		Viewport: v.observed.Display,
		Lag:      spec.Lag.Draw(&v.Member),
		Quota:    spec.Quota,
		Latency:  v.LatencyOf(v.video),
		Random:   v.stream("browser"),
		Timeout:  spec.Timeout,
		Context:  w.ctx,
		Reports:  v.connection.reports(),
		Detailed: w.options.Detailed,
	}
	if show := external.ErrorOutput(w.ctx); show != nil && spec.Console && !w.options.rehearsing {
		config.Log = func(line string) {
			show(fmt.Sprintf("run %d, client %d, %.3f s: %s", w.options.Run, v.ID, w.clock.Now().Seconds(), line))
		}
	}
	var player *browser.Player
	player = browser.Start(&w.clock, &v.connection, config, func() {
		v.connection.Close()
		v.observed.Notes = player.Notes()
		if err := player.Err(); err != nil && w.failure == nil {
			w.failure = fmt.Errorf("client %d: %w", v.ID, err)
			w.clock.Stop()
		}
		v.leave()
	})
	return player
}
