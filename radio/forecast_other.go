//go:build !amd64 || purego

package radio

import "dashemu/internal/units"

func canForecast() bool { return false }

func squareKilometresAVX2(*byStation, *positions, []Point, []int32)           {}
func levelsAVX2(*byStation, int, units.Decibels)                              {}
func shadeAVX2(*byStation, *positions, []variates, units.Decibels, *[4]int32) {}
func exponentsAVX2(*byStation, int)                                           {}
func noiseAVX2(*[4]float64, *byStation, int, int, float64)                    {}
