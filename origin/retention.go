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

// LinearRetention keeps everyone for a prefix of a video, and then loses them at an even rate.
func LinearRetention(length, prefix time.Duration) Retention {
	return func(at time.Duration) float64 {
		if at <= prefix {
			return 1
		}
		return float64(length-at) / float64(length-prefix)
	}
}

// QuadraticRetention keeps (1 − x)(1 − curvature·x) of the viewers at the share x of a video.
func QuadraticRetention(length time.Duration, curvature float64) Retention {
	return func(at time.Duration) float64 {
		x := float64(at) / float64(length)
		return (1 - x) * (1 - curvature*x)
	}
}

// TableRetention joins two or more shares, at even steps through a video, by straight lines.
func TableRetention(length time.Duration, shares []float64) Retention {
	return func(at time.Duration) float64 {
		place := float64(at) / float64(length) * float64(len(shares)-1)
		i := min(int(place), len(shares)-2)
		return shares[i] + (place-float64(i))*(shares[i+1]-shares[i])
	}
}
