//go:build !purego

package radio

import (
	"dashemu/internal/units"
	"dashemu/radio/internal/vecmath"
)

// canForecast reports whether the functions below can run. They need at least one mast.
func canForecast() bool { return vecmath.Wide() }

// squareKilometresWide finds what pathLoss takes the logarithm of, for some of the sites.
//
//go:noescape
func squareKilometresWide(v *byMast, at *positions, sites []Point, around []int32)

// levelsWide turns the natural logarithms of those into the budget less the path loss.
//
//go:noescape
func levelsWide(v *byMast, masts int, budget units.Decibels)

// shadeWide adds each mast's shadowing to its level, and finds the first cell with the highest.
//
//go:noescape
func shadeWide(v *byMast, at *positions, drawn []variates, spread units.Decibels, strongest *[4]int32)

// exponentsWide turns decibels into the natural logarithms of their ratios.
//
//go:noescape
func exponentsWide(v *byMast, masts int)

// noiseWide adds to 1 a share of each mast's ratio in turn, apart from the serving one's.
//
//go:noescape
func noiseWide(noise *[4]float64, v *byMast, masts, serving int, share float64)
