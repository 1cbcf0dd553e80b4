package radio

import (
	"fmt"
	"math"
	"slices"

	"dashemu/engine"
)

// A tiling covers the plane, or a line's axis, with copies of a layout. The mast
// at (q, r) on the lattice is a copy of the site with the same (q + turn·r) mod sites.
type tiling struct {
	turn  int
	sites []int // by that remainder
}

func (t *tiling) remainder(p [2]int) int {
	n := len(t.sites)
	return ((p[0]+t.turn*(p[1]%n))%n + n) % n
}

func (t *tiling) siteAt(p [2]int) int { return t.sites[t.remainder(p)] }

// cover fills in the sites, and reports whether each has a remainder of its own.
func (t *tiling) cover(lattice [][2]int) bool {
	t.sites = slices.Repeat([]int{-1}, len(lattice))
	for site, p := range lattice {
		t.sites[t.remainder(p)] = site
	}
	return !slices.Contains(t.sites, -1)
}

// Wrap surrounds the layout with copies of itself, so that every site has all its
// neighbours, and a client that leaves at one edge comes in at the other. It fails
// for a grid whose copies do not fit together.
func (l *Layout) Wrap() error {
	n := len(l.Sites)
	for turn := range n {
		// The copies form a hexagonal lattice too if turn acts as a turn by 60° does.
		hexagonal := (int64(turn)*int64(turn-1)+1)%int64(n) == 0
		if t := (&tiling{turn: turn}); (l.radius == 0 || hexagonal) && t.cover(l.lattice) {
			l.tiling = t
			return nil
		}
	}
	return fmt.Errorf("copies of a grid of %d sites do not fit together; those of 7, 19, 37 or 61 do", n)
}

// latticePoint is the one nearest to a place.
func (l *Layout) latticePoint(p Point) [2]int {
	if l.radius == 0 {
		return [2]int{int(math.Round(p.X / l.spacing)), 0}
	}
	r := p.Y / l.spacing * 2 / math.Sqrt(3)
	corner := [2]int{int(math.Floor(p.X/l.spacing - r/2)), int(math.Floor(r))}
	best := corner
	for _, step := range [][2]int{{1, 0}, {0, 1}, {1, 1}} {
		other := [2]int{corner[0] + step[0], corner[1] + step[1]}
		if p.squaredDistance(place(other, l.spacing)) < p.squaredDistance(place(best, l.spacing)) {
			best = other
		}
	}
	return best
}

// fold moves a place from a copy of the layout to the layout itself.
func (l *Layout) fold(p Point) Point {
	nearest := l.latticePoint(p)
	return l.Sites[l.tiling.siteAt(nearest)].plus(p.plus(place(nearest, l.spacing), -1), 1)
}

// nearestCopy returns a copy of a place that is within the layout's reach of another.
func (l *Layout) nearestCopy(p, to Point) Point {
	if l.radius == 0 {
		p.X = to.X + math.Remainder(p.X-to.X, 2*l.half.X)
		return p
	}
	return to.plus(l.fold(p.plus(to, -1)), 1)
}

// anywhereInTile draws a point of the sites' hexagons, uniformly.
func (l *Layout) anywhereInTile(random *engine.Stream) Point {
	p := l.Sites[random.IntN(len(l.Sites))]
	p = p.plus(place([2]int{1, 0}, l.spacing), random.Float64())
	p = p.plus(place([2]int{0, 1}, l.spacing), random.Float64())
	return l.fold(p)
}

// A mast is a site, or a copy of one.
type mast struct {
	Point
	site int
	id   int // differs among the copies
}

// mastsAround appends the mast nearest to a place, and those within two spacings of
// that. near is a site to start the search from, and it returns the next such.
func (l *Layout) mastsAround(masts []mast, p Point, near int) ([]mast, int) {
	if l.tiling == nil {
		near = l.nearest(p, near)
		for _, site := range l.around[near] {
			masts = append(masts, mast{l.Sites[site], int(site), int(site)})
		}
		return masts, near
	}
	for at := range twoRings(l.latticePoint(p)) {
		if l.radius > 0 || at[1] == 0 {
			masts = append(masts, mast{place(at, l.spacing), l.tiling.siteAt(at), at[0]<<12 + at[1]})
		}
	}
	return masts, near
}
