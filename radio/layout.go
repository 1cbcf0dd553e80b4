package radio

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"dashemu/engine"
	"dashemu/internal/units"
)

// A Point is a place, in metres.
type Point struct{ X, Y float64 }

func (p Point) plus(q Point, scale float64) Point { return Point{p.X + q.X*scale, p.Y + q.Y*scale} }
func (p Point) dot(q Point) float64               { return p.X*q.X + p.Y*q.Y }

func (p Point) squaredDistance(q Point) float64 {
	d := p.plus(q, -1)
	return d.dot(d)
}

// A Layout is where the cells' base stations stand, and the area that clients keep to:
// a strip along a line of cells, or a disc as large as a grid's hexagons.
type Layout struct {
	Sites []Point

	around  [][]int32 // each site, and those within two spacings of it
	spacing float64
	centre  Point
	radius  float64  // of the disc, or 0
	half    Point    // of the strip's sides
	lattice [][2]int // each site's place, in spacings along axes 60° apart
	tiling  *tiling  // if it wraps around
}

// Line places cells along the x axis.
func Line(cells int, spacing units.Distance) *Layout {
	lattice := make([][2]int, cells)
	for i := range lattice {
		lattice[i][0] = i
	}
	l := newLayout(lattice, float64(spacing))
	l.half = Point{float64(cells) * float64(spacing) / 2, float64(spacing) / 2}
	return l
}

// Grid places cells on a hexagonal grid, from the middle outwards.
func Grid(cells int, spacing units.Distance) *Layout {
	var lattice [][2]int
	reach := 1 + int(math.Sqrt(float64(cells)))
	for q := -reach; q <= reach; q++ {
		for r := -reach; r <= reach; r++ {
			lattice = append(lattice, [2]int{q, r})
		}
	}
	slices.SortStableFunc(lattice, func(a, b [2]int) int { return cmp.Compare(norm(a), norm(b)) })
	l := newLayout(lattice[:cells], float64(spacing))
	l.radius = float64(spacing) * math.Sqrt(float64(cells)*math.Sqrt(3)/2/math.Pi)
	return l
}

// norm is the squared length, in spacings, of a step along axes 60° apart.
func norm(p [2]int) int { return p[0]*p[0] + p[0]*p[1] + p[1]*p[1] }

// place is where a point of the lattice lies.
func place(p [2]int, spacing float64) Point {
	return Point{(float64(p[0]) + float64(p[1])/2) * spacing, float64(p[1]) * math.Sqrt(3) / 2 * spacing}
}

func newLayout(lattice [][2]int, spacing float64) *Layout {
	l := &Layout{spacing: spacing, lattice: lattice, around: make([][]int32, len(lattice))}
	index := map[[2]int]int32{}
	for i, p := range lattice {
		index[p] = int32(i)
		l.Sites = append(l.Sites, place(p, spacing))
		l.centre = l.centre.plus(l.Sites[i], 1/float64(len(lattice)))
	}
	for i, p := range lattice {
		for near := range twoRings(p) {
			if j, ok := index[near]; ok {
				l.around[i] = append(l.around[i], j)
			}
		}
	}
	return l
}

// mostAround is the number of points that twoRings yields.
const mostAround = 19

// twoRings yields a point of the lattice and the 18 within two spacings of it.
func twoRings(p [2]int) iter.Seq[[2]int] {
	return func(yield func([2]int) bool) {
		for q := -2; q <= 2; q++ {
			for r := -2; r <= 2; r++ {
				if norm([2]int{q, r}) <= 4 && !yield([2]int{p[0] + q, p[1] + r}) {
					return
				}
			}
		}
	}
}

// nearest walks from a cell to the one that is nearest to a point.
func (l *Layout) nearest(p Point, from int) int {
	for {
		best, least := from, p.squaredDistance(l.Sites[from])
		if least < l.spacing*l.spacing/4 { // no other can be nearer
			return best
		}
		for _, cell := range l.around[from] {
			if d := p.squaredDistance(l.Sites[cell]); d < least {
				best, least = int(cell), d
			}
		}
		if best == from {
			return best
		}
		from = best
	}
}

func heading(random *engine.Stream) Point {
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	return Point{cos, sin}
}

// Anywhere draws a point of the area, uniformly.
func (l *Layout) Anywhere(random *engine.Stream) Point {
	if l.tiling != nil && l.radius > 0 {
		return l.anywhereInTile(random)
	}
	if l.radius > 0 {
		return l.centre.plus(heading(random), l.radius*math.Sqrt(random.Float64()))
	}
	return l.centre.plus(Point{l.half.X * (2*random.Float64() - 1), l.half.Y * (2*random.Float64() - 1)}, 1)
}

// Around draws a point at a distance from a cell's base station.
func (l *Layout) Around(cell int, distance units.Distance, random *engine.Stream) Point {
	return l.Sites[cell].plus(heading(random), float64(distance))
}

// direction draws that of a straight road: along the strip, or any in the disc.
func (l *Layout) direction(random *engine.Stream) Point {
	direction := heading(random)
	if l.radius == 0 {
		return Point{X: math.Copysign(1, direction.X)}
	}
	return direction
}

// ends draws a straight road through a point, along the strip or across the
// disc, and returns where it meets the area's edges.
func (l *Layout) ends(p Point, random *engine.Stream) (ahead, behind Point) {
	direction, offset := l.direction(random), p.plus(l.centre, -1)
	along, reach := offset.dot(direction), l.half.X
	if l.radius > 0 {
		reach = math.Sqrt(max(0, l.radius*l.radius-offset.dot(offset)+along*along))
	}
	reach = max(reach, math.Abs(along), 1) // a start outside the area is on the road too
	return p.plus(direction, reach-along), p.plus(direction, -reach-along)
}

// A tiling covers the plane, or a line's axis, with copies of a layout. The base station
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

// A station is a site, or a copy of one.
type station struct {
	Point
	site int
	id   int // differs among the copies
}

// stationsAround appends the base station nearest to a place, and those within two spacings of
// that. near is a site to start the search from, and it returns the next such.
func (l *Layout) stationsAround(stations []station, p Point, near int) ([]station, int) {
	if l.tiling == nil {
		near = l.nearest(p, near)
		for _, site := range l.around[near] {
			stations = append(stations, station{l.Sites[site], int(site), int(site)})
		}
		return stations, near
	}
	for at := range twoRings(l.latticePoint(p)) {
		if l.radius > 0 || at[1] == 0 {
			stations = append(stations, station{place(at, l.spacing), l.tiling.siteAt(at), at[0]<<12 + at[1]})
		}
	}
	return stations, near
}
