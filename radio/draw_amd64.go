//go:build !purego

package radio

// drawWide is drawPlain for four lanes at a time, used or not. There must be a draw and a user.
//
//go:noescape
func drawWide(users *drawGroup, slot int, rates []float32, stride int, top float32) (faded uint)

// lookUpDrawsWide is lookUpDraws without checks of bounds. There must be a draw.
//
//go:noescape
func lookUpDrawsWide(
	rates []float32, stride int, draws [][lanes]uint64, lane int, fades *[fadeLevels]uint16, byFade *[fadeSteps]float32,
)
