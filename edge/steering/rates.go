package steering

import (
	"time"

	"dashemu/origin"
)

// A speed is the bits of recent transfers over their time, so slow ones weigh most.
type speed struct{ bits, seconds float64 }

// add takes a transfer in. Earlier ones keep a share of their weight.
func (s *speed) add(size origin.Size, elapsed time.Duration, kept float64) {
	s.bits = float64(s.bits*kept) + float64(size)
	s.seconds = float64(s.seconds*kept) + elapsed.Seconds()
}

// rate is 0 before any transfer.
func (s speed) rate() origin.Rate {
	if s.seconds == 0 {
		return 0
	}
	return origin.Rate(s.bits / s.seconds)
}

// firstBitrate is what is advised while nothing is known. A ladder's lowest level is for emergencies.
func firstBitrate(video *origin.Video) origin.Rate { return video.Bitrate(min(1, video.Top())) }

// highestUpTo is the highest of a video's bitrates that is at most a rate, or else its lowest.
func highestUpTo(video *origin.Video, rate origin.Rate) origin.Rate {
	level := video.Top()
	for level > 0 && video.Bitrate(level) > rate {
		level--
	}
	return video.Bitrate(level)
}

// nextAbove is the lowest of a video's bitrates that is above a rate, or else that rate.
func nextAbove(video *origin.Video, rate origin.Rate) origin.Rate {
	for _, level := range video.Levels {
		if level.Bitrate > rate {
			return level.Bitrate
		}
	}
	return rate
}
