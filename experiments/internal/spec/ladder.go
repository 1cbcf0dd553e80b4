package spec

import (
	"errors"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/algo"
	"dashemu/internal/units"
	"dashemu/net/trace"
	"dashemu/origin"
	"dashemu/origin/ladder"
)

// Ladder designs the catalogue's bitrates.
type Ladder interface {
	design(s config.Scope, inputs *Inputs, length time.Duration, popularity []float64) (*Designed, error)
}

// Designed is the ladder of each video.
type Designed struct {
	Videos []ladder.Design
	// Scored is whether the designs have a QoE, and ClosedForm whether they have a λ.
	Scored, ClosedForm bool
	Fit                *Fit
}

// Fit is a QoE curve that was fitted to scores.
type Fit struct{ A1, A2, Residual float64 }

func ladders() []algo.Entry[Ladder] {
	return []algo.Entry[Ladder]{
		{Name: "log-qoe", OfPaper: true, Help: "The rungs that give the best logarithmic QoE for the storage", Defaults: logQoE{}},
		{Name: "even", OfPaper: true, Help: "Evenly spaced rungs, up to what the storage allows", Defaults: spaced{}},
		{
			Name: "geometric", OfPaper: true, Help: "Rungs in a constant ratio, up to what the storage allows",
			Defaults: spaced{geometric: true},
		},
	}
}

// Storage holds the keys that all ladders share.
type Storage struct {
	Lowest   units.Rate `key:"lowest" required:"true" min:"1kbps" max:"1Tbps" help:"The first rung"`
	Highest  units.Rate `key:"highest" required:"true" min:"1kbps" max:"1Tbps" help:"The most that any viewer wants"`
	Budget   units.Size `key:"budget" required:"true" above:"0B" help:"The storage for all levels of all videos"`
	Overhead units.Size `key:"overhead" min:"0B" help:"What each level takes beyond its bitrate × length"`
}

func (s Storage) problem(length time.Duration, rungs int) ladder.Problem {
	return ladder.Problem{
		Lowest: s.Lowest, Highest: s.Highest, A1: 1, A2: 1,
		Budget: s.Budget, Overhead: s.Overhead, Length: length, Rungs: rungs,
	}
}

type spaced struct {
	Storage
	Rungs     int `key:"rungs" required:"true" min:"1" max:"100" help:"How many levels there are"`
	geometric bool
}

func (l spaced) design(_ config.Scope, _ *Inputs, length time.Duration, popularity []float64) (*Designed, error) {
	p := l.problem(length, l.Rungs)
	p.Budget /= units.Size(len(popularity))
	d, err := ladder.Spaced(p, l.geometric)
	return &Designed{Videos: slices.Repeat([]ladder.Design{d}, len(popularity))}, err
}

type logQoE struct {
	Storage
	Rungs       *int             `key:"rungs" min:"1" max:"100" help:"How many levels there are. By default the best number"`
	A1          *float64         `key:"a1" above:"0" max:"1e6" help:"A viewer who wants r and gets x scores a1·ln(a2·x/r)"`
	A2          *float64         `key:"a2" above:"0" help:"See a1"`
	Scores      Path             `key:"scores" help:"A table of bitrate_kbps and mos to fit, in place of a1 and a2"`
	Demand      Draw[units.Rate] `key:"demand" above:"0bps" unbounded:"true" help:"The rates that viewers want. By default uniform from lowest to highest"`
	DemandTrace Paths            `key:"demand_trace" help:"Traces whose rates are wanted, in place of demand"`
}

func (l logQoE) design(s config.Scope, inputs *Inputs, length time.Duration, popularity []float64) (*Designed, error) {
	p, d := l.problem(length, 0), &Designed{Scored: true}
	override(&p.Rungs, l.Rungs)
	override(&p.A1, l.A1)
	override(&p.A2, l.A2)
	fitted := s.At("scores").Given()
	rows := inputs.scores(l.Scores)
	demand := l.demandedRates(inputs)
	switch {
	case !s.OK():
		return nil, nil
	case fitted != (l.A1 == nil) || fitted != (l.A2 == nil):
		return nil, errors.New("expected either a1 and a2, or scores to fit them to")
	case l.Demand.Given() && l.DemandTrace != nil:
		return nil, errors.New("expected demand or demand_trace, not both")
	case fitted:
		rates, scores := make([]units.Rate, len(rows)), make([]float64, len(rows))
		for i, row := range rows {
			rates[i], scores[i] = row.bitrate, row.mos
		}
		a1, a2, residual, err := ladder.Fit(rates, scores, l.Highest)
		if err != nil {
			return nil, err
		}
		p.A1, p.A2 = a1, a2
		d.Fit = &Fit{a1, a2, residual}
	}
	if demand == nil && len(popularity) == 1 {
		design, err := ladder.Uniform(p)
		d.Videos, d.ClosedForm = []ladder.Design{design}, true
		return d, err
	}
	if demand == nil {
		demand = ladder.Even(p)
	}
	var err error
	d.Videos, err = ladder.ForDemand(p, demand, popularity)
	return d, err
}

func (l logQoE) demandedRates(inputs *Inputs) (demand []ladder.Want) {
	for _, t := range inputs.traces(l.DemandTrace, trace.Options{}) {
		for period := range t.Periods() { // every trace counts alike
			share := float64(period.Duration) / float64(t.Duration())
			demand = append(demand, ladder.Want{Rate: period.Rate, Weight: share})
		}
	}
	const draws = 25200 // which lists of up to ten values divide
	root := engine.NewStream(0, 0)
	for i := 0; i < draws && l.Demand.Given(); i++ {
		demand = append(demand, ladder.Want{Rate: Sample(&l.Demand, i, root.At(i)), Weight: 1})
	}
	return demand
}

// design makes a ladder for each of the group's videos.
func (g *VideoGroup) design(s config.Scope, inputs *Inputs) {
	for _, key := range []string{"bitrates", "manifest"} {
		if s.At(key).Given() {
			s.At(key).Failf("the ladder gives the bitrates; remove one of the two")
		}
	}
	if g.Videos > 1 && s.At("resolutions").Given() && g.ResolutionsFrom == nil && g.Ladder.Name == "log-qoe" {
		s.At("resolutions").Failf("each video gets a ladder of its own, so one list cannot describe them; " +
			"add resolutions_from")
	}
	if g.Length.kind != "" && s.At("length").OK() {
		s.At("length").Failf("a ladder is designed for videos of one length; write a group for each length")
	}
	key := s.At("ladder")
	if !key.OK() || g.Videos == 0 || !g.Length.Given() || !s.At("length").OK() || !s.At("popularity").OK() {
		key.Taint()
		return
	}
	designed, err := g.Ladder.Value.design(key, inputs, g.Length.Values[0], g.popularity())
	if err != nil {
		key.Failf("%v", err)
	}
	if err != nil || designed == nil {
		return
	}
	g.designed = designed
	g.ladders = [][]origin.Level{levelsOf(designed.Videos[0].Bitrates)}
	differs := func(d ladder.Design) bool { return !slices.Equal(d.Bitrates, designed.Videos[0].Bitrates) }
	if !slices.ContainsFunc(designed.Videos, differs) {
		return
	}
	for i := 1; i < len(designed.Videos); i++ {
		levels := g.ladders[i-1] // planners take videos that share their levels as one kind
		if rates := designed.Videos[i].Bitrates; !slices.Equal(rates, designed.Videos[i-1].Bitrates) {
			levels = levelsOf(rates)
		}
		g.ladders = append(g.ladders, levels)
	}
}

// joinDesigns sets Designed, if any group designs its ladders. The others' count as they are written.
func (c *Catalog) joinDesigns() {
	if len(c.Groups) == 1 || !slices.ContainsFunc(c.Groups, func(g *VideoGroup) bool { return g.designed != nil }) {
		c.Designed = c.Groups[0].designed
		return
	}
	c.Designed = &Designed{Scored: true}
	for _, g := range c.Groups {
		c.Designed.Scored = c.Designed.Scored && g.designed != nil && g.designed.Scored
		if g.designed != nil {
			c.Designed.Videos = append(c.Designed.Videos, g.designed.Videos...)
			continue
		}
		stored := g.Size() / units.Size(g.Videos) // only the total is used
		for number := range g.Videos {
			design := ladder.Design{Stored: stored}
			for _, level := range g.ladders[number%len(g.ladders)] {
				design.Bitrates = append(design.Bitrates, level.Bitrate)
			}
			c.Designed.Videos = append(c.Designed.Videos, design)
		}
	}
}

// LadderQoE is the designed ladders' mean score, by popularity.
func (c *Catalog) LadderQoE() (mean float64) {
	for video, d := range c.Designed.Videos {
		mean += c.Built.Popularity(video) * d.QoE
	}
	return mean
}

// LadderSize is the storage that the designed ladders take.
func (c *Catalog) LadderSize() (total units.Size) {
	for _, d := range c.Designed.Videos {
		total += d.Stored
	}
	return total
}
