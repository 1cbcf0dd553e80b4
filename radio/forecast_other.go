//go:build !amd64 || purego

package radio

import "dashemu/internal/units"

func canForecast() bool { return false }

func squareKilometresWide(*byMast, *positions, []Point, []int32)           {}
func levelsWide(*byMast, int, units.Decibels)                              {}
func shadeWide(*byMast, *positions, []variates, units.Decibels, *[4]int32) {}
func exponentsWide(*byMast, int)                                           {}
func noiseWide(*[4]float64, *byMast, int, int, float64)                    {}
