package abr

import "dashemu/origin"

// bolaObjective is the score that BOLA maximises: (v · utility − buffer) / size. Buffers are in seconds.
type bolaObjective struct {
	video     *origin.Video
	v         float64
	utilities []float64 // by level, with γp added
}

// best is the level with the highest score, or the lowest of those that tie.
func (o *bolaObjective) best(buffer float64) int {
	best := 0
	for level := range o.utilities {
		if o.score(level, buffer) > o.score(best, buffer) {
			best = level
		}
	}
	return best
}

func (o *bolaObjective) score(level int, buffer float64) float64 {
	return (o.mostBuffer(level) - buffer) / float64(o.video.Bitrate(level))
}

// mostBuffer is the buffer at which a level's score falls to zero.
func (o *bolaObjective) mostBuffer(level int) float64 { return o.v * o.utilities[level] }

// leastBuffer is the buffer from which a level scores more than any below it.
// Utility is concave, so the last to give way is the one just below.
func (o *bolaObjective) leastBuffer(level int) float64 {
	if level == 0 {
		return 0
	}
	low, high := float64(o.video.Bitrate(level-1)), float64(o.video.Bitrate(level))
	return max(0, (high*o.mostBuffer(level-1)-low*o.mostBuffer(level))/(high-low))
}

// betterThanFinishing finds the lower level, if any, at which the whole segment is
// smaller than the bits that are left of a download, and scores more than they do.
func (o *bolaObjective) betterThanFinishing(p *Progress, buffer, left float64) (best int, ok bool) {
	// Scores are compared as fractions, which spares two divisions for each level.
	gain, size := o.mostBuffer(p.Level)-buffer, left
	sizePerRate := float64(p.Size) / float64(o.video.Bitrate(p.Level))
	for level := range p.Level {
		otherGain, otherSize := o.mostBuffer(level)-buffer, sizePerRate*float64(o.video.Bitrate(level))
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
