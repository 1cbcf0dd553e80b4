//go:build !purego

package radio

import "golang.org/x/sys/cpu"

// drawAVX2 is drawPlain for four lanes at a time, used or not. There must be a draw and a user.
//
//go:noescape
func drawAVX2(users *drawGroup, slot int, rates []float32, stride int, top float32) (faded uint)

// lookUpDrawsAVX2 is lookUpDraws without checks of bounds. There must be a draw.
//
//go:noescape
func lookUpDrawsAVX2(
	rates []float32, stride int, draws [][lanes]uint64, lane int, fades *[fadeLevels]uint16, byFade *[fadeSteps]float32,
)

// hasAVX2 reports whether the functions that end in AVX2 can run.
func hasAVX2() bool { return cpu.X86.HasAVX2 && cpu.X86.HasBMI2 }
