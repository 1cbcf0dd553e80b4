package qoe

import (
	"math"
	"sort"

	"dashemu/origin"
)

// This file and p1203_session.go follow the equations of ITU-T P.1203, mode 0.

// A Screen is what video is watched on.
type Screen struct {
	Size   origin.Resolution
	Mobile bool
}

func clip(x, low, high float64) float64 { return min(max(x, low), high) }

// toMOS converts from the 100-point scale on which impairments add up.
func toMOS(r float64) float64 {
	switch {
	case r <= 0:
		return 1.05
	case r >= 100:
		return 4.9
	}
	return 1.05 + 0.0385*r + 7e-6*r*(r-60)*(100-r)
}

// fromMOS interpolates toMOS at 0, 3.25, 3.5, … 100. The gap skips the dip
// near 0, where it has no inverse.
func fromMOS(mos float64) float64 {
	knot := func(i int) float64 { return min(float64(i), 1) * (3 + float64(i)/4) }
	mos = clip(mos, 1.05, 4.9)
	i := 1 + sort.Search(387, func(i int) bool { return toMOS(knot(i+1)) >= mos })
	low, high := toMOS(knot(i-1)), toMOS(knot(i))
	return knot(i-1) + (knot(i)-knot(i-1))*(mos-low)/(high-low)
}

// videoMOS is O.22, the quality of H.264 video from its bitrate, resolution and
// frame rate.
func videoMOS(bitrate origin.Rate, coded origin.Resolution, fps float64, screen Screen) float64 {
	b, pixels := bitrate.Kbps(), float64(coded.Pixels())
	fps = min(fps, 120)
	quant := 11.9983519 - 2.99991847*math.Log(41.2475074001+math.Log(b*(b*b/(pixels*fps)+0.13183165961)))
	coding := clip(100-fromMOS(clip(4.66-0.07*math.Exp(4.06*quant), 1, 5)), 0, 100)
	scaling := clip(72.61*math.Log10(0.32*(max(float64(screen.Size.Pixels())/pixels, 1)-1)+1), 0, 100)
	jerkiness := 0.0
	if fps < 24 {
		jerkiness = clip((100-coding-scaling)*(30.98-1.29*fps)/(64.65+fps), 0, 100)
	}
	s := toMOS(100 - clip(coding+scaling+jerkiness, 0, 100))
	if screen.Mobile {
		return clip(-0.60293+2.12382*s-0.36936*s*s+0.03409*s*s*s, 1, 5)
	}
	return s
}

// Audio is the sound of a session.
type Audio struct {
	// Codec is "aac-lc", "he-aac", "ac-3" or "mp2". Any other scores as perfect.
	Codec   string
	Bitrate origin.Rate
}

// mos is O.21.
func (a Audio) mos() float64 {
	var slope, floor float64
	switch a.Codec {
	case "aac-lc":
		slope, floor = -0.05, 14.60
	case "he-aac":
		slope, floor = -0.11, 20.06
	case "ac-3":
		slope, floor = -0.03, 15.70
	case "mp2":
		slope, floor = -0.02, 15.48
	default:
		return 5
	}
	return toMOS(100 - 100*math.Exp(slope*a.Bitrate.Kbps()) - floor)
}
