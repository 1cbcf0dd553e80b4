//go:build !amd64 || purego

package radio

func drawAVX2(*drawGroup, int, []float32, int, float32) uint { return 0 }

func lookUpDrawsAVX2([]float32, int, [][lanes]uint64, int, *[fadeLevels]uint16, *[fadeSteps]float32) {
}

func hasAVX2() bool { return false }
