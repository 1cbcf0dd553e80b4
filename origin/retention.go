package origin

import "time"

// Retention gives the share of a video's viewers who are still watching at a
// position. It starts at 1 or less and never rises.
type Retention func(position time.Duration) float64

// Retained returns the share of viewers who reach a position.
func (v *Video) Retained(position time.Duration) float64 {
	if v.Retention == nil {
		return 1
	}
	return v.Retention(position)
}

// LeavesAt returns where a viewer stops watching, given a uniform draw from (0, 1).
func (v *Video) LeavesAt(draw float64) time.Duration {
	stays, gone := time.Duration(0), v.Length()
	if v.Retained(gone) > draw {
		return gone
	}
	for gone-stays > time.Microsecond {
		if middle := (stays + gone) / 2; v.Retained(middle) > draw {
			stays = middle
		} else {
			gone = middle
		}
	}
	return gone
}
