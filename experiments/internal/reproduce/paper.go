// Package reproduce sets the claims of a paper beside our measurements.
package reproduce

import (
	"slices"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/load"
	"dashemu/experiments/result"
)

// A Paper is a list of claims about built-in experiments, with the figures to redraw from them.
//
// The files in experiments/builtin/papers are examples. A claim has a source, a topic for the summary, a text and an
// experiment. It picks a measurement with metric, variant, versus, relative, group and where, as a check does. It
// expects the published value, to so many decimals if that is exact, or else a min and a max. It gets the verdict of its
// worst measurement, and may also have:
//
//   - against, to compare with other swept values or, with versus, the two variants' changes;
//   - ties, if the paper allows the direction to vanish at some points;
//   - parts, each of which overrides some keys and is judged apart;
//   - foil, a variant that must fail the test;
//   - needs, a key that the user must set before the claim is judged.
//
// A figure's x, series and panels are swept keys or "variant"; variants and where choose its points. kind = "session"
// draws one client of the first run, with the metrics played, received, bitrate, throughput or fetch. "sessions" sets
// two metrics of that run's sessions against each other, and "viewports" draws a plan's QoE by viewport.
type Paper struct {
	Name           string
	Title          string       `key:"title" required:"true"`
	Controls       []Control    `key:"control"`
	WrittenClaims  []config.Raw `key:"claim" required:"true"`
	Untested       []Untested   `key:"untested"`
	WrittenFigures []config.Raw `key:"figure"`
	// ByDesign has words from warnings that the paper's own set-up causes, which are therefore not passed on.
	ByDesign []string `key:"by_design"`

	set     []string
	studies []*Study // without the controls'
	claims  []claim
	figures []figure
}

// A Control changes one assumption of an experiment. Its claims are judged again under it, which shows whether a
// verdict rests on that assumption. Controls are not counted.
type Control struct {
	Name        string   `key:"name" required:"true"`
	Experiments []string `key:"experiments" required:"true"`
	Set         []string `key:"set" required:"true"`
}

// Untested is a published claim that our runs could not contradict.
type Untested struct {
	Source string `key:"source" required:"true"`
	Text   string `key:"text" required:"true"`
	Reason string `key:"reason" required:"true"`
}

// A Study is a built-in experiment, as it stands or under a control.
type Study struct {
	Name       string
	Experiment *load.Experiment
	Warnings   []string        // besides the summary's
	Summary    *result.Summary // nil until it has run

	searched *searches
}

// An Opener returns the study of an experiment. The zero Control changes nothing.
type Opener func(experiment string, control Control) (*Study, error)

// Read reads a paper, and checks it against its experiments. set holds the user's overrides.
func Read(name string, data []byte, set []string, open Opener) (*Paper, error) {
	root, problems := config.Parse(name, data)
	if len(problems) > 0 {
		return nil, &load.Error{Problems: problems}
	}
	p := &Paper{Name: name, set: set}
	open = p.noting(open)
	b := &config.Binder{}
	b.Root(root).Into(p, "")
	for _, written := range p.WrittenClaims {
		c, err := readClaim(written.Scope, p.Controls, open)
		switch {
		case err != nil:
			return nil, err
		case c.Needs != "" && !overrides(set, c.Needs):
			p.Untested = append(p.Untested, Untested{c.Source, c.Text, "It needs the paper's own " + c.Needs})
		case c.excluded:
			p.Untested = append(p.Untested, Untested{c.Source, c.Text, "The overrides leave out points that it is about"})
		default:
			p.claims = append(p.claims, c)
		}
	}
	for _, written := range p.WrittenFigures {
		f, err := readFigure(written.Scope, open)
		if err != nil {
			return nil, err
		}
		if len(f.points) > 0 {
			p.figures = append(p.figures, f)
		}
	}
	if len(b.Problems) > 0 {
		return nil, &load.Error{Problems: b.Problems}
	}
	return p, nil
}

// noting returns an opener that also keeps the paper's studies.
func (p *Paper) noting(open Opener) Opener {
	return func(experiment string, control Control) (*Study, error) {
		study, err := open(experiment, control)
		if err == nil && control.Name == "" && !slices.Contains(p.studies, study) {
			p.studies = append(p.studies, study)
		}
		return study, err
	}
}

// lostPoints calls read, and reports whether that named swept values which an override has taken out of the sweep.
// The mistakes that follow from that are not the paper's, and are dropped.
func lostPoints(s config.Scope, read func()) bool {
	problems, warnings := len(s.Problems), len(s.Warnings)
	read()
	lost := len(s.Warnings) > warnings // a selection warns of nothing else
	if lost {
		s.Problems = s.Problems[:problems]
	}
	return lost
}

func overrides(set []string, key string) bool {
	return slices.ContainsFunc(set, func(setting string) bool { return strings.HasPrefix(setting, key+"=") })
}

// Judge gives each claim its verdict, once every study has run.
func (p *Paper) Judge() (result.Paper, []result.Claim) {
	paper := result.Paper{Name: p.Name, Title: p.Title, Untested: []result.Untested{}}
	paper.Method, paper.Warnings = p.method(), p.warnings()
	for _, u := range p.Untested {
		paper.Untested = append(paper.Untested, result.Untested(u))
	}
	var claims []result.Claim
	var topics topics
	for i := range p.claims {
		c := &p.claims[i]
		judged := c.judge(p.Name)
		if judged.Verdict == result.Reproduced && c.foilPasses() {
			reason := "It holds, but so it does for " + c.Foil + ", which by the paper should fail"
			paper.Untested = append(paper.Untested, result.Untested{Source: c.Source, Text: c.Text, Reason: reason})
			continue
		}
		switch judged.Verdict {
		case result.Reproduced:
			paper.Reproduced++
		case result.TrendOnly:
			paper.TrendOnly++
		case result.Inconclusive:
			paper.Inconclusive++
		case result.NotReproduced:
			paper.NotReproduced++
		}
		topics.add(c.Topic, judged.Verdict)
		claims = append(claims, judged)
	}
	paper.Finding = topics.finding()
	return paper, claims
}
