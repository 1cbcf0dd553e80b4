package spec

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/stat"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/client/qoe"
	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
	"dashemu/origin"
	"dashemu/origin/catalog"
)

// Linear holds the keys that define qoe_linear.
type Linear struct {
	Utility        Utility  `key:"utility" help:"What a segment is worth in qoe_linear: its bitrate in Mbit/s (linear, the default), the logarithm of that over the lowest (log), a number for each level, or its quality"`
	Quality        Paths    `key:"quality" help:"A table of VMAF, which mos then follows, or of any score for utility = quality. It has a row for each segment, and a column or a file for each level"`
	StallPenalty   *float64 `key:"stall_penalty" min:"0" max:"1e9" help:"What a second of stalling costs in qoe_linear. By default the top level's utility"`
	SwitchPenalty  *float64 `key:"switch_penalty" min:"0" max:"1e9" help:"Multiplies each change of utility in qoe_linear. By default 1"`
	StartupPenalty float64  `key:"startup_penalty" min:"0" max:"1e9" help:"What a second of startup delay costs in qoe_linear. By default nothing"`

	Scoring *abr.Scoring // nil for the default
	// VMAF is a segment's at a level, or nil if that is not known.
	VMAF    func(index, level int) float64
	quality *qualityTable
}

// Utility is the name of a function, or a value for each level.
type Utility struct {
	Name    string
	ByLevel []float64
}

// Expects implements config.Custom.
func (*Utility) Expects() string {
	return `"linear", "log", "quality", or a list with a number for each level`
}

// Bind implements config.Custom.
func (u *Utility) Bind(s config.Scope, _ reflect.StructTag) {
	switch {
	case s.Node.Is(config.String):
		s.Into(&u.Name, `oneof:"linear log quality"`)
	case s.Node.Is(config.Array) && len(s.Node.Items) > 0:
		s.Into(&u.ByLevel, `min:"-1e9" max:"1e9"`)
	default:
		s.Expected(u.Expects())
	}
}

func (l *Linear) resolve(s config.Scope, inputs *Inputs) {
	scoring := &abr.Scoring{SwitchPenalty: 1, StartupPenalty: l.StartupPenalty}
	override(&scoring.SwitchPenalty, l.SwitchPenalty)
	table := s.At("quality")
	if table.Given() {
		l.quality = inputs.quality(table, l.Quality)
		if l.quality.isVMAF() {
			l.VMAF = func(index, level int) float64 { return l.quality.levels[level][index] }
		}
	}
	switch {
	case l.Utility.ByLevel != nil:
		scoring.Utility = func(v *origin.Video, index, level int) float64 { return l.Utility.ByLevel[v.Rung(index, level)] }
	case l.Utility.Name == "log":
		scoring.Utility = func(video *origin.Video, index, level int) float64 {
			return math.Log(float64(video.Encoding(index, level).Bitrate / video.Bitrate(0)))
		}
	case l.Utility.Name == "quality" && !table.Given():
		table.Failf(`missing; utility = "quality" needs a table with a score for each segment and level`)
	case l.Utility.Name == "quality":
		scoring.Utility = func(v *origin.Video, index, level int) float64 { return l.quality.levels[v.Rung(index, level)][index] }
	}
	if table.Given() && l.VMAF == nil && l.Utility.Name != "quality" && s.OK() {
		table.Warnf(`has no effect without utility = "quality", since it is not VMAF, whose top level averages from 60 to 100`)
	}
	if scoring.Utility != nil || scoring.SwitchPenalty != 1 || scoring.StartupPenalty != 0 {
		l.Scoring = scoring
	}
}

// checkUtilities makes sure that listed utilities suit every video.
func (w *World) checkUtilities(s config.Scope) {
	l, catalog := &w.QoE.Linear, w.Catalog.Built
	if l.Utility.ByLevel == nil && l.quality == nil {
		return
	}
	for id := 0; id < catalog.Titles() && s.OK(); id++ {
		video := catalog.Video(id)
		levels := text.Count(len(video.Levels), "level")
		switch {
		case l.Utility.ByLevel != nil && len(l.Utility.ByLevel) != len(video.Levels):
			s.At("utility").Failf("it has %s, but video %d has %s", text.Count(len(l.Utility.ByLevel), "number"), id,
				levels)
		case l.quality == nil:
		case len(l.quality.levels) != len(video.Levels) || len(l.quality.levels[0]) != video.Segments():
			s.At("quality").Failf("it has %s of %s, but video %d has %s of %s",
				text.Count(len(l.quality.levels), "level"), text.Count(len(l.quality.levels[0]), "segment"),
				id, levels, text.Count(video.Segments(), "segment"))
		}
	}
	if s.OK() && l.StallPenalty == nil && l.StallCost(catalog.Video(0)) <= 0 {
		s.At("stall_penalty").Failf("missing; the top level's utility is not above zero, so it cannot stand in")
	}
}

// StallCost is what a second of stalling costs in a video's qoe_linear.
func (l *Linear) StallCost(video *origin.Video) float64 {
	switch {
	case l.StallPenalty != nil:
		return *l.StallPenalty
	case l.Utility.Name == "quality" && l.quality != nil:
		return l.quality.means[len(l.quality.means)-1]
	case l.Utility.Name == "log" && video.Top() == 0:
		return 1 // a lone level is worth nothing, which must not make stalls free
	case l.Utility.ByLevel != nil:
		return l.Utility.ByLevel[len(l.Utility.ByLevel)-1]
	default:
		return l.Scoring.UtilityOf(video, 0, video.Top())
	}
}

// Score is a session's qoe_linear. It must have played something.
func (l *Linear) Score(s *client.Session) float64 {
	return qoe.Linear(s, l.StallCost(s.Video), l.Scoring)
}

// A qualityTable has a score, such as VMAF, for each segment at each level.
type qualityTable struct {
	levels [][]float64 // lowest first
	means  []float64
}

// isVMAF tells VMAF from PSNR, SSIM and opinion scores, which all stay below 60.
func (q *qualityTable) isVMAF() bool {
	top := q.means[len(q.means)-1]
	return top >= 60 && top <= 100
}

// quality joins the columns of the files, and orders them by their means.
func (in *Inputs) quality(s config.Scope, paths Paths) *qualityTable {
	files := readAll(in, paths, "quality", catalog.ReadQuality, func([][]float64) []string { return nil })
	q := &qualityTable{levels: slices.Concat(files...)}
	// The experiment is refused then, but the checks of its other keys still ask what a level is worth.
	unread := &qualityTable{means: []float64{1}}
	if !s.OK() || len(q.levels) == 0 {
		return unread
	}
	for _, level := range q.levels {
		if len(level) != len(q.levels[0]) {
			s.Failf("one level has %s, and another %d", text.Count(len(q.levels[0]), "segment"), len(level))
			return unread
		}
		q.means = append(q.means, stat.Mean(level, nil))
	}
	if q.means[0] > q.means[len(q.means)-1] {
		s.Warnf("the first level scores higher than the last, so they are taken to be listed from the top down")
		slices.Reverse(q.levels)
		slices.Reverse(q.means)
	}
	if !slices.IsSorted(q.means) {
		s.Warnf("the levels' mean scores, %.4g, do not rise; check that they are in the ladder's order", q.means)
	}
	return q
}
