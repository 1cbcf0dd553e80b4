package experiments

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"dashemu/experiments/internal/load"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/result"
	"dashemu/internal/text"
	"dashemu/internal/units"
)

// inspectCatalogs describes the first point's catalogue, and the range of the others' sizes.
func inspectCatalogs(out *result.Inspection, points []load.Point) {
	var first *spec.Catalog
	var least, greatest units.Size
	seen := map[any]bool{}
	for _, p := range points {
		c := &p.World.Catalog
		if len(c.Groups) == 0 || seen[c.Built] {
			continue
		}
		seen[c.Built] = true
		first = cmp.Or(first, c)
		least, greatest = min(cmp.Or(least, c.Size()), c.Size()), max(greatest, c.Size())
	}
	if first == nil { // it replays a request log
		return
	}
	out.Bytes = math.Ceil(first.Size().Bytes())
	whose := "the catalogue"
	if least != greatest {
		whose = "the first point's catalogue"
	}
	out.Notes = append(out.Notes, fmt.Sprintf("%s has %s in %.0f bytes (%v), counting every level and track",
		whose, text.Count(first.Videos, "video"), out.Bytes, roughly(first.Size())))
	for i, g := range first.Groups {
		name := cmp.Or(g.Name, fmt.Sprint("group ", i))
		if len(first.Groups) > 1 {
			out.Notes = append(out.Notes, fmt.Sprintf("%s: %s in %v, for %s of the viewers",
				name, text.Count(g.Videos, "video"), roughly(g.Size()), text.Percent(*g.Share)))
		}
	}
	if releases := first.Built.Titles() - first.Videos; releases > 0 {
		out.Notes = append(out.Notes, fmt.Sprintf("up to %d more are released during a run", releases))
	}
	if least != greatest {
		out.Notes = append(out.Notes,
			fmt.Sprintf("the points' catalogues range from %v to %v", roughly(least), roughly(greatest)))
	}
}

// roughly keeps four digits of a size in bytes.
func roughly(size units.Size) units.Size {
	bytes, _ := strconv.ParseFloat(strconv.FormatFloat(math.Ceil(size.Bytes()), 'g', 4, 64), 64)
	return units.Size(bytes) * units.Byte
}
