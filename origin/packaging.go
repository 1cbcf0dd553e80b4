package origin

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"
)

// Packaging says how a video's manifest laid it out in files. The zero value is fragmented MP4, with a file for each segment.
type Packaging struct {
	// TransportStream says that HLS segments are MPEG-TS, and MuxedAudio that the video's segments hold the sound.
	TransportStream, MuxedAudio bool
	// Ranges says that a level's segments are byte ranges of one file, and Indexed that the file lists them itself.
	Ranges, Indexed bool
	// CountsAudio says that the levels' bitrates include the audio's, as those of an HLS playlist do.
	CountsAudio bool
	// FirstListed is the level with which a master playlist begins, and so some players do.
	FirstListed int
}

// Bandwidths returns a level's BANDWIDTH and AVERAGE-BANDWIDTH in an HLS playlist. Both include the audio.
func (v *Video) Bandwidths(level int) (peak, average Rate) {
	peak, average = v.Bitrate(level), v.Bitrate(level)
	if v.Averages != nil {
		average = v.Averages[level]
	} else if v.weights != nil {
		peak *= Rate(v.peak)
	}
	if v.Audio != nil && !v.Packaging.CountsAudio {
		return peak + v.Audio.Bitrate(0), average + v.Audio.Bitrate(0)
	}
	return peak, average
}

// A Period is a stretch of a video that was encoded by itself, such as an advert: a period of an MPD,
// or what lies between a playlist's discontinuities.
type Period struct {
	First int // its first segment
	// Levels is nil if it has the video's ladder. Otherwise it has what plays at each of the video's levels, and
	// then those of its own that stand in for none. Only a real player asks for these levels beyond Top.
	Levels []Level
}

// SetLevels replaces the ladder with one that has the same bitrates. A period's levels take from it the resolutions that they lack.
func (v *Video) SetLevels(levels []Level) {
	v.Levels, v.Periods = levels, slices.Clone(v.Periods)
	for i, p := range v.Periods {
		v.Periods[i].Levels = slices.Clone(p.Levels)
		for level := range p.Levels {
			own := &v.Periods[i].Levels[level]
			own.Resolution = cmp.Or(own.Resolution, levels[v.LevelWithin(own.Bitrate)].Resolution)
		}
	}
}

// Encodings lists what a viewer sees of a segment at each level.
func (v *Video) Encodings(index int) []Level {
	if v.Periods != nil {
		next := sort.Search(len(v.Periods), func(i int) bool { return v.Periods[i].First > index })
		if own := v.Periods[max(0, next-1)].Levels; own != nil {
			return own
		}
	}
	return v.Levels
}

// Encoding is what a viewer sees of a segment at a level.
func (v *Video) Encoding(index, level int) *Level { return &v.Encodings(index)[level] }

// Rung is the level of the video's own ladder that stands for a segment's, for whatever has an entry for each level.
func (v *Video) Rung(index, level int) int {
	if level <= v.Top() {
		return level
	}
	return v.LevelWithin(v.Encoding(index, level).Bitrate)
}

const (
	// shortestPart is about the least that low-latency HLS is deployed with, since each part takes two requests.
	shortestPart = 200 * time.Millisecond
	// firstPart is the Index from which a Segment names a part. To caches and servers, a part is a file like any other.
	firstPart = 1 << 27
)

func (v *Video) chunksInPart() int { return int((shortestPart + v.Live.Chunk*99/100) / v.Live.Chunk) }

// Parts is how many parts low-latency HLS makes of a chunked segment.
func (v *Video) Parts(index int) int { return (v.Chunks(index)-1)/v.chunksInPart() + 1 }

// PartChunks is how many of a segment's chunks its first n parts have.
func (v *Video) PartChunks(index, n int) int { return min(n*v.chunksInPart(), v.Chunks(index)) }

// PartEnd is the position at which the first n parts of a segment end.
func (v *Video) PartEnd(index, n int) time.Duration { return v.ChunkEnd(index, v.PartChunks(index, n)) }

// Part names a segment's part, counted from 1.
func (v *Video) Part(index, part, level int) Segment {
	return Segment{Video: v.ID, Index: firstPart + index*v.Parts(0) + part - 1, Level: level}
}

// Whole undoes Part. For a whole segment, part is 0.
func (v *Video) Whole(s Segment) (index, part int) {
	if s.Index < firstPart {
		return s.Index, 0
	}
	return (s.Index - firstPart) / v.Parts(0), (s.Index-firstPart)%v.Parts(0) + 1
}

// FileSize is the size of a segment or of a part.
func (v *Video) FileSize(s Segment) Size {
	index, part := v.Whole(s)
	size := v.Size(index, s.Level)
	if part == 0 {
		return size
	}
	through := func(n int) Size { return Size(math.Round(float64(size) * v.ChunkShare(index, v.PartChunks(index, n)))) }
	return max(through(part)-through(part-1), 1)
}
