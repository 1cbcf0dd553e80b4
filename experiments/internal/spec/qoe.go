package spec

import (
	"dashemu/client/qoe"
	"dashemu/experiments/internal/bind"
	"dashemu/internal/units"
	"dashemu/origin"
)

// QoE holds the parameters of the QoE models.
type QoE struct {
	StallPenalty *float64         `key:"stall_penalty" min:"0" max:"1e9" help:"What a second of stalling costs in qoe_linear. By default the top bitrate in Mbit/s"`
	StallLength  string           `key:"stall_length" default:"'per-stall'" oneof:"per-stall per-segment" help:"What mos_stall divides the stall time by to get a mean length"`
	Display      units.Resolution `key:"display" default:"'1920x1080'" help:"The screen of clients without a viewport"`
	Device       string           `key:"device" default:"'pc'" oneof:"pc mobile" help:"The kind of screen, for P.1203"`
	AudioCodec   string           `key:"audio_codec" default:"'none'" oneof:"none aac-lc he-aac ac-3 mp2" help:"Audio to score in mos_session. It is not streamed"`
	AudioBitrate units.Rate       `key:"audio_bitrate" default:"'128kbps'" min:"8kbps" help:"Its bitrate"`
}

// Screen describes a client's display to P.1203.
func (q *QoE) Screen(size units.Resolution) qoe.Screen {
	return qoe.Screen{Size: size, Mobile: q.Device == "mobile"}
}

func (w *World) checkQoE(s bind.Scope) {
	video := w.Catalog.Built.Videos[0]
	for _, level := range video.Levels {
		if r := level.Resolution; min(r.Width, r.Height) > 1080 && w.Catalog.HasResolutions() {
			s.Warnf("P.1203 was fitted to H.264 up to 1080p, so mos_video and mos_session are extrapolated for %v", r)
			return
		}
	}
}

// StallPenalty is what a second of stalling costs in a video's qoe_linear.
func (w *World) StallPenalty(video *origin.Video) float64 {
	if w.QoE.StallPenalty != nil {
		return *w.QoE.StallPenalty
	}
	return video.Bitrate(video.Top()).Mbps()
}
