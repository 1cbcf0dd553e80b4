//go:build !amd64 || purego

package radio

func drawWide(*drawGroup, int, []float32, int, float32) uint { return 0 }

func lookUpDrawsWide([]float32, int, [][lanes]uint64, int, *[fadeLevels]uint16, *[fadeSteps]float32) {
}
