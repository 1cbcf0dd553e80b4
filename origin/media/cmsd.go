package media

import (
	"fmt"
	"math"

	"dashemu/origin"
)

// CMSD returns the value of the header CMSD-Dynamic (CTA-5006) for an answer that has begun, or
// "" if the edge gives no advice. dash.js takes mb for video and audio together, so it counts both.
func CMSD(head *origin.Response, video *origin.Video) string {
	if head.MaxBitrate == 0 {
		return ""
	}
	kbps := math.Ceil(head.MaxBitrate.Kbps())
	if video.Audio != nil {
		kbps += math.Ceil(video.Audio.Bitrate(0).Kbps())
	}
	return fmt.Sprintf(`"emu";mb=%.0f`, kbps)
}
