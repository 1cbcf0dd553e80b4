package qoe

import (
	"math"

	"dashemu/origin"
)

// This file, p1203_scale.go and p1203_session.go follow the equations of ITU-T P.1203, mode 0.

// A Screen is what video is watched on.
type Screen struct {
	Size   origin.Resolution
	Mobile bool
}

// clip has branches, which are seldom taken and so cost less than min and max.
func clip(x, low, high float64) float64 {
	if x <= low {
		return low
	}
	if x > high {
		return high
	}
	return x
}

// A format is what O.22 takes from a level and the screen.
type format struct {
	fps, pixels float64
	scaling     float64 // the impairment from upscaling
	mobile      bool
}

func newFormat(coded origin.Resolution, fps float64, screen Screen) format {
	pixels := float64(coded.Pixels())
	fps = min(fps, 120)
	scaling := clip(72.61*math.Log10(0.32*(max(float64(screen.Size.Pixels())/pixels, 1)-1)+1), 0, 100)
	return format{fps: fps, pixels: pixels, scaling: scaling, mobile: screen.Mobile}
}

// videoMOS turns segments' bitrates in kbit/s into O.22, the quality of H.264 video. It takes
// each step for all segments before the next, so that the processor can overlap their logarithms.
func videoMOS(values []float64, formatOf func(segment int) *format) {
	for i, b := range values {
		f := formatOf(i)
		values[i] = math.Log(b * (b*b/(f.pixels*f.fps) + 0.13183165961))
	}
	for i, logarithm := range values {
		values[i] = 11.9983519 - 2.99991847*math.Log(41.2475074001+logarithm)
	}
	for i, quant := range values {
		values[i] = 4.66 - 0.07*math.Exp(4.06*quant)
	}
	for i, codingMOS := range values {
		values[i] = clip(100-fromMOS(codingMOS), 0, 100)
	}
	for i, coding := range values {
		values[i] = formatOf(i).mos(coding)
	}
}

// mos adds the format's impairments to that from coding.
func (f *format) mos(coding float64) float64 {
	jerkiness := 0.0
	if f.fps < 24 {
		jerkiness = clip((100-coding-f.scaling)*(30.98-1.29*f.fps)/(64.65+f.fps), 0, 100)
	}
	s := toMOS(100 - clip(coding+f.scaling+jerkiness, 0, 100))
	if f.mobile {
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
