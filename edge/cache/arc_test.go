package cache

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dashemu/origin"
)

// paperARC follows the four cases of the paper's figure, on slices from oldest to newest.
type paperARC struct {
	c              int
	p              float64
	t1, t2, b1, b2 []int
}

func takeFrom(list *[]int, x int) bool {
	i := slices.Index(*list, x)
	if i >= 0 {
		*list = slices.Delete(*list, i, i+1)
	}
	return i >= 0
}

func (a *paperARC) replace(inB2 bool) {
	if n := float64(len(a.t1)); n > 0 && (n > a.p || inB2 && n == a.p) {
		a.b1, a.t1 = append(a.b1, a.t1[0]), a.t1[1:]
	} else {
		a.b2, a.t2 = append(a.b2, a.t2[0]), a.t2[1:]
	}
}

func (a *paperARC) request(x int) (hit bool) {
	b1, b2 := float64(len(a.b1)), float64(len(a.b2))
	switch {
	case takeFrom(&a.t1, x) || takeFrom(&a.t2, x):
		hit = true
	case takeFrom(&a.b1, x):
		a.p = min(a.p+max(1, b2/b1), float64(a.c))
		a.replace(false)
	case takeFrom(&a.b2, x):
		a.p = max(a.p-max(1, b1/b2), 0)
		a.replace(true)
	default:
		a.miss(x)
		return false
	}
	a.t2 = append(a.t2, x)
	return hit
}

func (a *paperARC) miss(x int) {
	l1, l2 := len(a.t1)+len(a.b1), len(a.t2)+len(a.b2)
	switch {
	case len(a.t1) == a.c:
		a.t1 = a.t1[1:]
	case l1 == a.c:
		a.b1 = a.b1[1:]
		a.replace(false)
	case l1+l2 >= a.c:
		if l1+l2 == 2*a.c {
			a.b2 = a.b2[1:]
		}
		a.replace(false)
	}
	a.t1 = append(a.t1, x)
}

func TestARCWithOneSizeIsThePapers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		paper := paperARC{c: rapid.IntRange(1, 8).Draw(t, "pages")}
		c := counting(int64(paper.c), arc{})
		for i, x := range rapid.SliceOfN(rapid.IntRange(0, 20), 100, 300).Draw(t, "requests") {
			s := origin.Segment{Video: x}
			hit := c.Request(0, s)
			if hit != paper.request(x) {
				t.Fatalf("request %d: hit is %v", i, hit)
			}
			if !hit {
				c.Offer(s, 0)
			}
		}
	})
}
