package abr

import (
	"time"

	"dashemu/origin"
)

// bolaObjective is the score that BOLA maximises: (v · (utility + γp) − buffer) / size.
//
// After giving a download up, BOLA-E puts its buffer exactly where two levels tie, so
// rounding picks the level. To round as Sabre does, buffers are in milliseconds and rates
// in kbit/s, and conversions keep a processor from fusing a product with a sum.
type bolaObjective struct {
	video     *origin.Video
	v, gp     float64
	utilities []float64 // by level
}

// best is the level with the highest score, or the lowest of those that tie.
func (o *bolaObjective) best(buffer float64) int {
	best, bestScore := 0, o.score(0, buffer)
	for level := 1; level < len(o.utilities); level++ {
		if score := o.score(level, buffer); score > bestScore {
			best, bestScore = level, score
		}
	}
	return best
}

func (o *bolaObjective) score(level int, buffer float64) float64 {
	return (o.maxBuffer(level) - buffer) / o.video.Bitrate(level).Kbps()
}

// maxBuffer is the buffer at which a level's score falls to zero.
func (o *bolaObjective) maxBuffer(level int) float64 {
	return float64(o.v * (o.utilities[level] + o.gp))
}

// minBuffer is the buffer from which a level scores more than any below it.
// Utility is concave, so the last to give way is the one just below.
func (o *bolaObjective) minBuffer(level int) float64 {
	if level == 0 {
		return 0
	}
	low, high := o.video.Bitrate(level-1).Kbps(), o.video.Bitrate(level).Kbps()
	crossing := (float64(high*o.utilities[level-1]) - float64(low*o.utilities[level])) / (high - low)
	return max(0, float64(o.v*(o.gp+crossing)))
}

// betterThanFinishing finds the lower level, if any, at which the whole segment is
// smaller than the bits that are left of a download, and scores more than they do.
func (o *bolaObjective) betterThanFinishing(p *Progress, buffer, left float64) (best int, ok bool) {
	// Scores are compared as fractions, which spares two divisions for each level.
	gain, size := o.maxBuffer(p.Level)-buffer, left
	sizePerRate := float64(p.Size) / float64(o.video.Bitrate(p.Level))
	levels := o.video.Levels[:p.Level]
	for level := range levels {
		otherGain, otherSize := o.maxBuffer(level)-buffer, sizePerRate*float64(levels[level].Bitrate)
		if otherSize >= left {
			break
		}
		if otherGain*size > gain*otherSize {
			gain, size = otherGain, otherSize
			best, ok = level, true
		}
	}
	return best, ok
}

// abandonsBelow is the buffer below which betterThanFinishing finds a level. It falls as the download goes on.
func (o *bolaObjective) abandonsBelow(p *Progress) float64 {
	const never = -1e9
	buffer, left := never, float64(p.Size-p.Received)
	for level := range p.Level {
		if size := p.sizeAt(o.video, level); size < left {
			buffer = max(buffer, o.maxBuffer(level)-(o.maxBuffer(p.Level)-o.maxBuffer(level))*size/(left-size))
		}
	}
	return buffer
}

func milliseconds(d time.Duration) float64 { return float64(d) / 1e6 }
