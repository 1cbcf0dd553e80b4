// Package learn lets a learner make one client's decisions while the rest of the world runs.
package learn

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/client/external"
	"dashemu/engine"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
)

// An Environment makes episodes. It is read-only, so goroutines may share it.
type Environment struct {
	World           *spec.World
	Client          int
	History, Coming int
}

// A Mistake is an error of the learner's, which leaves its episodes as they were.
type Mistake struct{ error }

func (m Mistake) Unwrap() error { return m.error }

func mistakef(format string, args ...any) error { return Mistake{fmt.Errorf(format, args...)} }

// errNoDecision is the error for a run in which the client has nothing to decide.
var errNoDecision = errors.New("the client makes no decision, since it arrives too late or leaves too soon")

// An Episode is the client's session in one run. The world runs in a coroutine,
// which waits inside the rule's Choose while the learner thinks.
type Episode struct {
	*Environment
	Run int

	world    *world.World
	observer *external.Observer
	ledger   ledger
	state    *abr.State
	level    int // the learner's answer

	resume func() (struct{}, bool)
	stop   func()
	yield  func(struct{}) bool
	err    error

	done, truncated bool
	metrics         map[string]float64
}

// Reset plays a run up to the client's first decision.
func (env *Environment) Reset(ctx context.Context, seed int64, run int) (*Episode, error) {
	if run < 0 {
		return nil, mistakef("there is no run %d; runs count from 0", run)
	}
	e := &Episode{Environment: env, Run: run}
	var err error
	e.world, err = world.Build(ctx, env.World, world.Options{Seed: seed, Run: run, NewRule: e.newRule, Left: e.left})
	if err != nil {
		return nil, err
	}
	e.resume, e.stop = iter.Pull(func(yield func(struct{}) bool) {
		e.yield = yield
		e.err = e.world.RunTo(engine.Never)
	})
	if _, deciding := e.resume(); deciding {
		return e, nil
	}
	if err := e.finish(); err != nil {
		return nil, err
	}
	return nil, mistakef("run %d: %w", run, errNoDecision)
}

func (e *Episode) newRule(client int, session abr.Session) abr.Rule {
	if client != e.Client {
		return nil
	}
	e.observer = external.NewObserver(session, client)
	e.ledger = ledger{session: session}
	return learnersRule{e}
}

type learnersRule struct{ episode *Episode }

func (r learnersRule) Choose(state *abr.State) int {
	e := r.episode
	e.state = state
	e.observer.Advance(state)
	if !e.yield(struct{}{}) { // the episode has been closed
		e.world.Clock().Stop()
		return 0
	}
	return e.level
}

func (e *Episode) left(client int) {
	if client == e.Client {
		e.world.Clock().Stop()
	}
}

// checkLevel returns the mistake that Step would find in a level.
func (e *Episode) checkLevel(level int) error {
	if e.done {
		return mistakef("the episode is over; reset it")
	}
	if top := e.ledger.session.Video.Top(); level < 0 || level > top {
		return mistakef("there is no level %d; the levels are 0 to %d", level, top)
	}
	return nil
}

// Step asks for a level, and plays up to the next decision or the session's end.
func (e *Episode) Step(level int) (reward float64, err error) {
	if err := e.checkLevel(level); err != nil {
		return 0, err
	}
	e.level = level
	record := e.observer.Record()
	if _, deciding := e.resume(); deciding {
		return e.ledger.settle(record, e.state), nil
	}
	if err := e.finish(); err != nil {
		return 0, err
	}
	return e.ledger.close(&record.Session), nil
}

// finish ends the world, and describes the session's last moment.
func (e *Episode) finish() error {
	e.done = true
	if e.err != nil {
		return e.err
	}
	record, err := e.world.Finish()
	if err != nil || e.state == nil {
		return err
	}
	for i := range record.Sessions {
		if s := &record.Sessions[i]; s.Client == e.Client {
			e.metrics = metrics.OfSession(e.World, s)
		}
	}
	s := e.observer.Record()
	e.truncated = s.Ending == client.CutOff
	last := abr.State{Now: s.End, History: s.Downloads, Last: e.state.Last, Segments: slices.Clone(e.state.Segments), First: e.state.First}
	if n := len(s.Downloads); n > 0 && s.Downloads[n-1].Index == last.First+len(last.Segments) {
		last.Segments = append(last.Segments, s.Downloads[n-1])
	}
	last.Index = last.First + len(last.Segments)
	last.Buffer = max(0, s.Video.Start(last.Index)-s.Position(s.End))
	if live := s.Video.Live; live != nil {
		last.Latency = live.Edge(s.End) - s.Position(s.End)
	}
	e.observer.Advance(&last)
	return nil
}

// Close gives up an episode that is not over.
func (e *Episode) Close() error {
	if e.done {
		return nil
	}
	e.done, e.truncated = true, true
	e.stop()
	if e.err != nil {
		return e.err
	}
	_, err := e.world.Finish()
	return err
}

// Done reports whether the session is over.
func (e *Episode) Done() bool { return e.done }

// Truncated reports whether it was the run's duration that ended the session.
func (e *Episode) Truncated() bool { return e.truncated }

// Metrics are the session's once it is over, and nil before.
func (e *Episode) Metrics() map[string]float64 { return e.metrics }

// Describe writes the present decision over an observation.
func (e *Episode) Describe(out *result.Observation) { e.observer.Describe(out, e.History, e.Coming) }

// FeatureCount is how many numbers Features writes.
func (e *Episode) FeatureCount() int {
	return external.FeatureCount(e.History, len(e.ledger.session.Video.Levels))
}

// Features writes the present decision as a trained network reads it.
func (e *Episode) Features(out []float32) { e.observer.Features(out, e.History) }
