package spec

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"dashemu/internal/algo"
	"dashemu/origin"
)

// Retention makes the retention curve of a video, given its number in its group.
type Retention interface {
	curve(v *origin.Video, number int) origin.Retention
}

func retentions() []algo.Entry[Retention] {
	return []algo.Entry[Retention]{
		{Name: "full", Help: "Everyone watches to the end", Defaults: fullRetention{}},
		{Name: "linear", Help: "Everyone sees a prefix, and then leaves at an even rate", Defaults: linearRetention{}},
		{
			Name: "quadratic", Help: "At the share x of the video, (1 − x)(1 − curvature·x) remain",
			Defaults: quadraticRetention{Curvature: 0.5},
		},
		{Name: "table", Help: "Straight lines through given shares", Defaults: tableRetention{}},
	}
}

type fullRetention struct{}

func (fullRetention) curve(*origin.Video, int) origin.Retention { return nil }

type linearRetention struct {
	Prefix oneOrMore[time.Duration] `key:"prefix" min:"0s" help:"What everyone sees, by video; the last holds for the rest. By default nothing"`
}

func (l linearRetention) curve(v *origin.Video, number int) origin.Retention {
	var prefix time.Duration
	if len(l.Prefix) > 0 {
		prefix = l.Prefix[min(number, len(l.Prefix)-1)]
	}
	return origin.LinearRetention(v.Length(), prefix)
}

type quadraticRetention struct {
	Curvature float64 `key:"curvature" min:"-1" max:"1" help:"0 is linear; above it viewers leave sooner"`
}

func (q quadraticRetention) curve(v *origin.Video, _ int) origin.Retention {
	return origin.QuadraticRetention(v.Length(), q.Curvature)
}

type tableRetention struct {
	Shares []float64 `key:"shares" required:"true" min:"0" max:"1" help:"The share still watching, at even steps from the start to the end"`
}

func (t tableRetention) check() error {
	falling := func(a, b float64) int { return cmp.Compare(b, a) }
	if len(t.Shares) < 2 || t.Shares[0] != 1 || !slices.IsSortedFunc(t.Shares, falling) {
		return errors.New("expected two or more shares that start at 1 and never rise")
	}
	return nil
}

func (t tableRetention) curve(v *origin.Video, _ int) origin.Retention {
	return origin.TableRetention(v.Length(), t.Shares)
}
