package experiments

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dashemu/client/external"
	"dashemu/experiments/internal/diagnosis"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/output"
	"dashemu/experiments/internal/run"
	"dashemu/experiments/internal/world"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

// ExplainOptions say which session to explain.
type ExplainOptions struct {
	// Options may Set a swept key to one of its values, which chooses that point.
	Options
	// Variants chooses the variant. The same viewer is set beside it under each further one.
	Variants []string
	// Run and Client choose the session. With only Client, the run is 0. Without Client, it is the worst session.
	Run, Client *int
	// Worst is the metric to find the worst session by. It is stall_s if empty.
	Worst string
	// Out is a file to write the explanation to as a page.
	Out       string
	AllowExec bool
	// Progress and Note are as in RunOptions.
	Progress func(done, total int)
	Note     func(sentence string)
}

// Explain plays one session again, and says why it went as it did. The source is an
// experiment's file or name, or a folder of results.
func Explain(ctx context.Context, source string, options ExplainOptions) (*result.Explanation, error) {
	x := &explaining{ExplainOptions: options, running: RunOptions{AllowExec: options.AllowExec, Progress: options.Progress, Note: options.Note}}
	if err := x.open(source); err != nil {
		return nil, err
	}
	if err := x.check(); err != nil {
		return nil, err
	}
	ctx, stop := x.running.withPrograms(ctx)
	defer stop()
	found, err := x.explain(ctx)
	if err != nil {
		return nil, runError(ctx, err)
	}
	return found, external.Finish(ctx)
}

// explaining is the state of one call of Explain.
type explaining struct {
	ExplainOptions
	running    RunOptions
	experiment *Experiment
	points     []int  // that the options leave to choose from
	folder     string // whose saved sessions are those of the experiment, or ""
}

// A sessionID names a session of an experiment.
type sessionID struct{ point, run, client int }

func (x *explaining) open(source string) (err error) {
	saved := filepath.Join(source, run.ExperimentFile)
	if _, err := os.Stat(saved); err == nil {
		x.folder, source = source, saved
	} else if info, err := os.Stat(source); err == nil && info.IsDir() {
		if _, missing := BuiltinText(source); missing != nil {
			return inputErrorf("%s is not a folder of results: it has no %s", source, run.ExperimentFile)
		}
	}
	// A setting that names a swept value only chooses among the points.
	overrides := x.Options
	if !text.IsPipe(source) {
		x.experiment, _ = Load(source, Options{Algorithms: x.Algorithms})
	}
	var choices []string
	if x.experiment != nil {
		overrides.Set = nil
		for _, setting := range x.Set {
			if slices.ContainsFunc(x.experiment.loaded.Points, func(p load.Point) bool { return hasSetting(&p, setting) }) {
				choices = append(choices, setting)
			} else {
				overrides.Set = append(overrides.Set, setting)
			}
		}
	}
	if x.experiment == nil || overrides.Set != nil {
		x.folder = ""
		if x.experiment, err = Load(source, overrides); err != nil {
			return err
		}
	}
	for i := range x.experiment.loaded.Points {
		p := &x.experiment.loaded.Points[i]
		if (len(x.Variants) == 0 || p.Variant == x.Variants[0]) && !slices.ContainsFunc(choices, func(s string) bool { return !hasSetting(p, s) }) {
			x.points = append(x.points, i)
		}
	}
	return nil
}

func hasSetting(p *load.Point, setting string) bool {
	key, value, _ := strings.Cut(setting, "=")
	swept, ok := p.Params[strings.TrimSpace(key)]
	return ok && fmt.Sprint(swept) == strings.Trim(value, `"' `)
}

func (x *explaining) check() error {
	e := x.experiment.loaded
	for _, name := range x.Variants {
		if !slices.Contains(e.Variants, name) {
			return inputErrorf("--variant: there is no variant %q; %s", name, text.Suggest(name, e.Variants))
		}
	}
	switch metric := metrics.Named(x.Worst); {
	case len(x.points) == 0:
		return inputErrorf("--set: no point of the sweep has all of %s", text.List(x.Set, "and"))
	case e.Points[x.points[0]].World.Requests != nil:
		return inputErrorf("a request log has no sessions to explain")
	case x.Run != nil && (*x.Run < 0 || *x.Run >= e.MostRuns()):
		return inputErrorf("--run: expected 0 to %d, got %d", e.MostRuns()-1, *x.Run)
	case x.Worst == "":
	case x.Client != nil:
		return inputErrorf("--worst and --client both choose the session; give one of them")
	case metrics.Index(x.Worst) < 0:
		return inputErrorf("--worst: unknown metric %q; %s", x.Worst, metrics.Suggest(x.Worst, metrics.Names()[:len(metrics.OfSessions)]))
	case !metric.PerSession():
		return inputErrorf("--worst: %s is measured on a whole run, and not on each session", x.Worst)
	}
	if old, err := os.ReadFile(x.Out); err == nil && len(old) > 0 && !output.IsExplanationPage(old) {
		return inputErrorf("%s exists and is not a page of emu explain; name another file", x.Out)
	}
	return x.experiment.checkOptions(x.running)
}

func (x *explaining) explain(ctx context.Context) (*result.Explanation, error) {
	id, choice, err := x.choose(ctx)
	if err != nil {
		return nil, err
	}
	e := x.experiment.loaded
	ids := []sessionID{id}
	for _, name := range x.Variants[min(1, len(x.Variants)):] {
		id.point += slices.Index(e.Variants, name) - slices.Index(e.Variants, e.Points[id.point].Variant)
		ids = append(ids, id)
	}
	sessions := make([]output.ExplainedSession, len(ids))
	for i, id := range ids {
		if sessions[i], err = x.play(ctx, id); err != nil {
			return nil, err
		}
		if i > 0 {
			sessions[0].Beside = append(sessions[0].Beside, sessions[i].Explanation)
		}
	}
	found := sessions[0].Explanation
	found.Choice = choice
	if found.Warnings, err = x.differencesFromSaved(ids[0], found); err != nil || x.Out == "" {
		return found, err
	}
	var page bytes.Buffer
	if err := output.WriteExplanationPage(&page, sessions); err != nil {
		return nil, err
	}
	return found, run.WriteFile(x.Out, page.Bytes())
}

// choose returns the session to explain, and says why if the options left a choice.
func (x *explaining) choose(ctx context.Context) (id sessionID, why string, err error) {
	if x.Client != nil {
		id = sessionID{point: x.points[0], client: *x.Client}
		if x.Run != nil {
			id.run = *x.Run
		}
		if len(x.points) > 1 {
			why = fmt.Sprintf("the first of %d points; --variant and --set choose another", len(x.points))
		}
		return id, why, nil
	}
	name := x.Worst
	if name == "" {
		name = "stall_s"
	}
	sign, word := 1.0, "highest"
	if metrics.Named(name).Better == metrics.Higher {
		sign, word = -1, "lowest"
	}
	worst, sessions := math.Inf(-1), 0
	err = x.eachSession(ctx, name, func(each sessionID, value float64) {
		if !slices.Contains(x.points, each.point) || x.Run != nil && each.run != *x.Run {
			return
		}
		if sessions++; x.Worst == "" && math.IsNaN(value) && math.IsInf(worst, -1) {
			id, worst = each, -1 // if no session started, this one says why
		}
		if sign*value > worst {
			id, worst = each, sign*value
		}
	})
	if err == nil && math.IsInf(worst, -1) {
		err = inputErrorf("no session has %s", name)
	}
	return id, fmt.Sprintf("the %s %s of %s", word, name, text.Count(sessions, "session")), err
}

// eachSession yields a metric of the measured sessions, from the folder or else by playing the runs.
func (x *explaining) eachSession(ctx context.Context, metric string, yield func(sessionID, float64)) error {
	if found, err := x.eachSavedSession(metric, yield); found || err != nil {
		return err
	}
	chosen := *x.experiment.loaded
	chosen.Points = nil
	for _, i := range x.points {
		chosen.Points = append(chosen.Points, x.experiment.loaded.Points[i])
	}
	first, end, done := 0, chosen.Runs, 0
	if x.Run != nil {
		first, end = *x.Run, *x.Run+1
	}
	return (&Experiment{loaded: &chosen}).runner(x.running, nil).Run(ctx, first, end, func(o *run.Outcome) error {
		for _, s := range o.Sessions {
			yield(sessionID{x.points[o.Point], o.Run, s.Client}, s.Values[metrics.Index(metric)])
		}
		if done++; x.running.Progress != nil {
			x.running.Progress(done, (end-first)*len(x.points))
		}
		return nil
	})
}

func (x *explaining) eachSavedSession(metric string, yield func(sessionID, float64)) (found bool, err error) {
	if x.folder == "" {
		return false, nil
	}
	found, err = run.ReadSessions(x.folder, x.experiment.loaded, metric, func(point, run, client int, value float64) {
		yield(sessionID{point, run, client}, value)
	})
	if err != nil {
		return false, &InputError{err}
	}
	return found, nil
}

func (x *explaining) play(ctx context.Context, id sessionID) (output.ExplainedSession, error) {
	e := x.experiment.loaded
	p := &e.Points[id.point]
	if id.client < 0 || id.client >= p.World.Clients.Total {
		return output.ExplainedSession{}, inputErrorf("--client: expected 0 to %d, got %d", p.World.Clients.Total-1, id.client)
	}
	record, err := world.RunWith(ctx, p.World, world.Options{Seed: e.Seed, Run: id.run, Detailed: true, Explained: &id.client})
	if err != nil {
		return output.ExplainedSession{}, fmt.Errorf("run %d of %s failed with seed %d: %w", id.run, e.Label(p), e.Seed, err)
	}
	i := slices.IndexFunc(record.Sessions, func(s world.Session) bool { return s.Client == id.client })
	if i < 0 {
		return output.ExplainedSession{}, inputErrorf("run %d ended before client %d arrived", id.run, id.client)
	}
	s := &record.Sessions[i]
	if s.OnlyDownloads {
		return output.ExplainedSession{}, inputErrorf("client %d only downloads files, so it has no playback to explain", id.client)
	}
	found := &result.Explanation{
		Format: result.Format, Name: e.Name, Seed: e.Seed, Point: result.Label(p.Variant, p.Params, e.Axes),
		Variant: p.Variant, Params: p.Params, Run: id.run, Metrics: metrics.OfSession(p.World, s),
	}
	diagnosis.Explain(record, s, found)
	return output.ExplainedSession{Explanation: found, Timeline: run.NewTimeline(p.World, s, id.run)}, nil
}

// differencesFromSaved warns if the session that was played is not the one in the folder.
func (x *explaining) differencesFromSaved(id sessionID, found *result.Explanation) (warnings []string, err error) {
	const metric = "busy_s" // which almost any change to the world moves
	_, err = x.eachSavedSession(metric, func(each sessionID, saved float64) {
		if now := found.Metrics[metric]; each == id && math.Abs(now-saved) > 1e-5*(1+saved) {
			warnings = append(warnings, fmt.Sprintf("this is not the session that was saved, whose %s was %s and is now %s; "+
				"another release of emu played it, or the experiment or its inputs have changed", metric, text.Number(saved), text.Number(now)))
		}
	})
	return warnings, err
}
