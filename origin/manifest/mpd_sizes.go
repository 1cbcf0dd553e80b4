package manifest

import (
	"fmt"
	"math"
	"path"
	"strings"

	"dashemu/origin"
)

// segmentSize is AStream's extension of the MPD.
type segmentSize struct {
	ID    string  `xml:"id,attr"` // the segment's file
	Size  float64 `xml:"size,attr"`
	Scale string  `xml:"scale,attr"`
}

// bitsIn reads a scale such as "Kbits" or "KB". Its prefixes are powers of 1024. It is 0 if unknown.
func bitsIn(scale string) float64 {
	scale = strings.TrimSpace(scale)
	bits := 1.0
	if power := strings.Index("km", strings.ToLower(scale[:min(1, len(scale))])); scale != "" && power >= 0 {
		bits = math.Pow(1024, float64(power+1))
		scale = strings.TrimPrefix(scale[1:], "i")
	}
	switch unit := strings.TrimSuffix(strings.ToLower(scale), "s"); {
	case scale == "B" || unit == "byte":
		return 8 * bits
	case scale == "b" || unit == "bit":
		return bits
	}
	return 0
}

// takeDeclaredSizes sets a track's sizes from SegmentSize entries. If there is not one for each of the
// listed segments, they are matched by the name of the file, or failing that from the first on.
func (p *periodReader) takeDeclaredSizes(
	sizes []segmentSize, t *track, references []reference, listed int, address func(i int) string,
) error {
	p.notef("sizes come from its SegmentSize entries, whose K is 1024")
	byName := map[string]int{}
	for i := 0; i < len(sizes) && len(sizes) != listed; i++ {
		byName[path.Base(sizes[i].ID)] = i
	}
	places := make([]int, len(references))
	named := 0
	for i := range references {
		place, ok := 0, false
		if len(byName) == len(sizes) {
			place, ok = byName[path.Base(address(i))]
		}
		places[i] = len(sizes)
		if ok {
			places[i] = place
			named++
		}
	}
	if len(sizes) > listed {
		p.warnf("some levels have more SegmentSize entries than the %d segments that its length has time for", listed)
	}
	nominal := float64(t.Bitrate.For(t.segments[0].duration))
	for i, place := range places {
		if named == 0 {
			place = references[i].position
		}
		if place >= len(sizes) || sizes[place].Size == 0 {
			continue
		}
		entry := sizes[place]
		unit := bitsIn(entry.Scale)
		bits := entry.Size * unit
		if unit >= 1<<20 && bits > 30*nominal && bits/1024 < 30*nominal {
			p.warnf("some sizes marked %s are about 1024 times too large for their level, and are read as K%s",
				entry.Scale, strings.TrimSpace(entry.Scale)[1:])
			bits /= 1024
		}
		if !(bits >= 1 && bits <= 1e13) {
			return fmt.Errorf("SegmentSize %d is %v %q; expected a size in bits, Kbits, Mbits, bytes, KB or MB",
				place+1, entry.Size, entry.Scale)
		}
		t.segments[i].size = origin.Size(math.Round(bits))
	}
	return nil
}
