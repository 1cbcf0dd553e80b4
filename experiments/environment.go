package experiments

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

	"dashemu/client/external"
	"dashemu/experiments/internal/learn"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// EnvironmentOptions say whose decisions a learner makes, and what it sees.
type EnvironmentOptions struct {
	// Variant names the variant to play; the first, if empty. Of a sweep, the first point is played.
	Variant string
	// Client is the learner's, counted from 0. The others keep their own rules.
	Client int
	// History and Coming are the past downloads and the coming segments in an observation; if 0, 10 and 5.
	History, Coming int
	// AllowExec lets the experiment run the commands that it names.
	AllowExec bool
	// Note, if set, gets lines for the user, such as outside rules' error output.
	Note func(string)
}

// An Environment lets a learner make one client's decisions while the rest of the
// world runs. Many goroutines may use it at once, each with its own episodes.
type Environment struct {
	inner learn.Environment
	seed  int64
	ctx   context.Context
	stop  func()
}

// Environment returns the experiment as a learning environment, which the context
// governs and the caller must close. Any error is an *InputError.
func (e *Experiment) Environment(ctx context.Context, options EnvironmentOptions) (*Environment, error) {
	if err := e.checkOptions(RunOptions{AllowExec: options.AllowExec}); err != nil {
		return nil, err
	}
	points := e.loaded.Points
	i := slices.IndexFunc(points, func(p load.Point) bool {
		return options.Variant == "" ||
			p.Variant == options.Variant
	})
	if i < 0 {
		return nil, inputErrorf("unknown variant %q; %s", options.Variant,
			text.Suggest(options.Variant, e.loaded.Variants))
	}
	if err := checkLearner(points[i].World, options); err != nil {
		return nil, err
	}
	if options.Note != nil && len(points) > 1 && (options.Variant == "" || len(e.loaded.Axes) > 0) {
		const note = "Playing %s, one of %d points. --variant and --set choose another."
		options.Note(fmt.Sprintf(note, e.loaded.Label(&points[i]), len(points)))
	}
	env := &Environment{seed: e.loaded.Seed, inner: learn.Environment{
		World: points[i].World, Client: options.Client, History: cmp.Or(options.History,
			10), Coming: cmp.Or(options.Coming, 5),
	}}
	env.ctx, env.stop = (&RunOptions{Note: options.Note}).withPrograms(ctx)
	return env, nil
}

func checkLearner(w *spec.World, options EnvironmentOptions) error {
	const most = 100_000
	switch {
	case w.Requests != nil:
		return inputErrorf("a log of requests has no player whose decisions could be made")
	case options.Client < 0 || options.Client >= w.Clients.Total:
		return inputErrorf("there is no client %d; the experiment has %d, counted from 0", options.Client,
			w.Clients.Total)
	case min(options.History, options.Coming) < 0 || max(options.History, options.Coming) > most:
		return inputErrorf("history and coming must be from 1 to %d", most)
	}
	group := 0
	for id := options.Client; id >= w.Clients.Groups[group].Count; group++ {
		id -= w.Clients.Groups[group].Count
	}
	switch g := &w.Clients.Groups[group]; {
	case g.Player.Real != nil:
		return inputErrorf("client %d is a real player, which makes its own decisions", options.Client)
	case g.Requests != "single":
		return inputErrorf(`client %d asks for the whole video at once; a learner needs requests = "single"`,
			options.Client)
	}
	return nil
}

// Close stops the outside rules of the other clients, once they have saved their work.
func (env *Environment) Close() error {
	defer env.stop()
	return external.Finish(env.ctx)
}

// Reset plays a run up to the client's first decision. It is the run that has the same
// seed and number in a result, and the number also picks the traces. If the client
// decides nothing in it, the error is an *InputError.
func (env *Environment) Reset(seed int64, run int) (*Episode, error) {
	inner, err := env.inner.Reset(env.ctx, seed, run)
	if err != nil {
		return nil, learnersError(err)
	}
	return &Episode{inner}, nil
}

// Serve speaks the protocol of emu env until in ends. Up to so many workers, or
// with 0 one for each core, share the episodes of a batch.
func (env *Environment) Serve(in io.Reader, out io.Writer, workers int) error {
	if workers < 0 {
		return inputErrorf("expected at least one worker, got %d", workers)
	}
	return learnersError(env.inner.Serve(env.ctx, in, out, env.seed, cmp.Or(workers, runtime.GOMAXPROCS(0))))
}

func learnersError(err error) error {
	if _, ok := errors.AsType[learn.Mistake](err); ok {
		return &InputError{err}
	}
	return err
}

// An Episode is the learner's session in one run. One that is not played to its end must be closed.
type Episode struct{ inner *learn.Episode }

// Step asks for a level, and plays up to the next decision or the session's end. The
// rewards of an episode add up to its qoe_linear times the segments that it played.
// A level that does not exist is an *InputError, and changes nothing.
func (e *Episode) Step(level int) (reward float64, done bool, err error) {
	reward, err = e.inner.Step(level)
	return reward, e.inner.Done(), learnersError(err)
}

// Observation describes the present decision or, once the episode is done, its last moment.
func (e *Episode) Observation() result.Observation {
	var o result.Observation
	e.inner.Describe(&o)
	return o
}

// Features is the same decision as the numbers that the rule neural gives a network.
func (e *Episode) Features() []float32 {
	features := make([]float32, e.inner.FeatureCount())
	e.inner.Features(features)
	return features
}

// Metrics has the session's metrics by name once the episode is done, and is nil before.
func (e *Episode) Metrics() map[string]float64 { return e.inner.Metrics() }

// Truncated reports whether the episode is done because the run's duration is over.
func (e *Episode) Truncated() bool { return e.inner.Truncated() }

// Close gives the episode up. It does nothing to one that is done.
func (e *Episode) Close() error { return e.inner.Close() }
