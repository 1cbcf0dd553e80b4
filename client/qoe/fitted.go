package qoe

import "math"

// This file has what is ours, and not the standard's. Its constants come from the ratings of the
// Waterloo Streaming QoE Database IV. docs/qoe.md says how well they do.

// codecGain is how many bits of H.264 one bit of a codec is worth, in a picture of some pixels. It is 1 up to 540p,
// 1.41 at 1080p and 2 at 2160p. Later codecs than HEVC were not rated, and get its gain.
func codecGain(codec string, pixels float64) float64 {
	switch codec {
	case "hevc", "dolby-vision", "vp9", "av1", "vvc":
		return min(max(math.Pow(pixels/(960*540), 0.25), 1), 2)
	}
	return 1
}

// UseVMAF replaces the scores that Rate gave with ones that follow each segment's VMAF, from 0 to 100.
// VMAF allows for the codec, the scaling and the screen itself. The best score is about P.1203's best.
func (p *Picture) UseVMAF(vmaf func(index, level int) float64) {
	for i, shown := range p.Shown {
		p.Scores[i] = 1 + 3.5*math.Pow(clip(vmaf(shown.Index, shown.Level)/100, 0, 1), 3)
	}
}
