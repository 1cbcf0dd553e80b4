//go:build !purego

package radio

import (
	"dashemu/internal/units"
	"dashemu/radio/internal/vecmath"
)

// canForecast reports whether the functions below can run. They need at least one base station.
func canForecast() bool { return vecmath.HasAVX2() }

// squareKilometresAVX2 finds what pathLoss takes the logarithm of, for some of the sites.
//
//go:noescape
func squareKilometresAVX2(v *byStation, at *positions, sites []Point, around []int32)

// levelsAVX2 turns the natural logarithms of those into the budget less the path loss.
//
//go:noescape
func levelsAVX2(v *byStation, stations int, budget units.Decibels)

// shadeAVX2 adds each base station's shadowing to its level, and finds the first cell with the highest.
//
//go:noescape
func shadeAVX2(v *byStation, at *positions, drawn []variates, spread units.Decibels, strongest *[4]int32)

// exponentsAVX2 turns decibels into the natural logarithms of their ratios.
//
//go:noescape
func exponentsAVX2(v *byStation, stations int)

// noiseAVX2 adds to 1 a share of each base station's ratio in turn, apart from the serving one's.
//
//go:noescape
func noiseAVX2(noise *[4]float64, v *byStation, stations, serving int, share float64)
