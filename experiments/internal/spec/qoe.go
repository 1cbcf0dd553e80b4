package spec

import (
	"slices"
	"time"

	"dashemu/client/qoe"
	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/internal/viewport"
	"dashemu/origin"
)

// QoE holds the parameters of the QoE models.
type QoE struct {
	Linear
	StallLength  string           `key:"stall_length" paper:"true" default:"'per-stall'" oneof:"per-stall per-segment" help:"What mos_stall divides the stall time by to get a mean length"`
	Display      units.Resolution `key:"display" default:"'1920x1080'" help:"The screen of clients without a viewport"`
	Device       string           `key:"device" default:"'pc'" oneof:"pc mobile" help:"The kind of screen, for P.1203"`
	AudioCodec   string           `key:"audio_codec" default:"'none'" oneof:"none aac-lc he-aac ac-3 mp2" help:"The codec of the audio that mos_session scores"`
	AudioBitrate units.Rate       `key:"audio_bitrate" default:"'128kbps'" min:"8kbps" help:"Its bitrate, unless catalog.audio streams it"`

	Optimum     bool          `key:"optimum" default:"false" help:"Also find each session's offline optimum of qoe_linear"`
	OptimumStep time.Duration `key:"optimum_step" default:"'100ms'" min:"1ms" max:"10s" help:"The step of buffer in that search"`

	QualityWeight float64       `key:"quality_weight" paper:"true" default:"0.5" min:"0" max:"1" help:"In mos_viewport and placements, the weight of picture quality against the wait to join"`
	MaxQuality    float64       `key:"max_quality" paper:"true" default:"4.5" above:"0" max:"100" help:"The quality that a viewport nears at high bitrates"`
	JoinBuffer    time.Duration `key:"join_buffer" paper:"true" default:"'2s'" min:"0s" max:"1h" help:"The media that placements take a device to fetch before it plays"`
	Knees         []Knee        `key:"knees" paper:"true" help:"The bitrates that give viewports 95% of max_quality"`
	Scores        Path          `key:"scores" paper:"true" help:"A table of bitrate_kbps, mos and optionally viewport, to fit the knees to"`

	Model viewport.Model
	Codec func(video *origin.Video, level int) string // nil if none is known
}

// A Knee is where a viewport's quality levels off.
type Knee struct {
	Height  int        `key:"height" paper:"true" required:"true" min:"1" help:"The viewport's lines"`
	Bitrate units.Rate `key:"bitrate" paper:"true" required:"true" min:"1kbps" help:"The bitrate"`
}

func (q *QoE) resolve(s config.Scope, edge *Edge, inputs *Inputs) {
	q.Linear.resolve(s, inputs)
	q.Model = viewport.Model{QualityWeight: q.QualityWeight, MaxQuality: q.MaxQuality, JoinSeconds: q.JoinBuffer.Seconds()}
	if weighing, ok := edge.Placement.Value.(interface{ Weight() *float64 }); ok {
		override(&q.Model.QualityWeight, weighing.Weight())
	}
	for i, knee := range q.Knees {
		if i > 0 && knee.Height <= q.Knees[i-1].Height && s.At("knees").OK() {
			s.At("knees").Item(i).Failf("expected heights that rise")
		}
		q.Model.Knees = append(q.Model.Knees, viewport.Knee{Height: knee.Height, Mbps: knee.Bitrate.Mbps()})
	}
	if len(q.Knees) > 0 && s.At("scores").Given() {
		s.At("scores").Failf("expected knees or scores, not both")
	}
	rows := inputs.scores(q.Scores)
	for len(rows) > 0 && s.OK() {
		var mbps, scores []float64
		height := rows[0].height
		for ; len(rows) > 0 && rows[0].height == height; rows = rows[1:] {
			mbps, scores = append(mbps, rows[0].bitrate.Mbps()), append(scores, rows[0].mos)
		}
		knee, err := q.Model.FitKnee(mbps, scores)
		if err != nil && height > 0 {
			s.At("scores").Failf("at %d lines, %v", height, err)
		} else if err != nil {
			s.At("scores").Failf("%v", err)
		}
		q.Model.Knees = append(q.Model.Knees, viewport.Knee{Height: height, Mbps: knee})
	}
	if len(q.Model.Knees) == 0 {
		q.Model.Knees = viewport.DefaultKnees()
	}
}

// BindQoE reads the keys of [qoe] for sessions that belong to no world.
func BindQoE(s config.Scope) *QoE {
	q := &QoE{}
	s.Into(q, "")
	if q.Utility.ByLevel != nil || q.Utility.Name == "quality" {
		s.At("utility").Failf(`a log has no levels or segments in common with a list or a table; expected "linear" or "log"`)
	}
	if s.At("quality").Given() {
		s.At("quality").Failf("a log has no levels or segments in common with a table; give the log a column vmaf")
	}
	if s.OK() {
		q.resolve(s, &Edge{}, NewInputs("."))
	}
	return q
}

// Screen describes a client's display to P.1203.
func (q *QoE) Screen(size units.Resolution) qoe.Screen {
	return qoe.Screen{Size: size, Mobile: q.Device == "mobile"}
}

// Audio describes a video's sound to P.1203. Audio that is streamed has its own bitrate.
func (q *QoE) Audio(video *origin.Video) qoe.Audio {
	if video.Audio != nil {
		return qoe.Audio{Codec: q.AudioCodec, Bitrate: video.Audio.Bitrate(0)}
	}
	return qoe.Audio{Codec: q.AudioCodec, Bitrate: q.AudioBitrate}
}

// checkQoE tells the scores of the codecs, and warns of video that they were not made for.
func (w *World) checkQoE(s config.Scope) {
	if len(w.Catalog.codecs()) > 0 {
		w.QoE.Codec = w.Catalog.codec
	}
	const fitted = "P.1203 was fitted to H.264 up to 1080p, so mos is extrapolated for %v"
	if w.QoE.VMAF != nil || w.Catalog.AssumedLevels() != nil { // with assumed levels, the results say that the scores are rough
		return
	}
	var levels []origin.Level
	for _, video := range w.Catalog.Samples() {
		levels = append(levels, video.Levels...)
	}
	isLarge := func(l origin.Level) bool { return min(l.Resolution.Width, l.Resolution.Height) > 1080 }
	if i := slices.IndexFunc(levels, isLarge); i >= 0 {
		s.Warnf(fitted, levels[i].Resolution)
	}
	codecs := slices.DeleteFunc(w.Catalog.codecs(), func(codec string) bool { return codec == "avc" || codec == "hevc" })
	if len(codecs) > 0 {
		s.Warnf("only H.264 and HEVC were rated, so mos is extrapolated for the codec %s; give its VMAF as qoe.quality", text.List(codecs, "and"))
	}
}

// checkOptimum refuses worlds in which a session depends on more than its own link.
func (w *World) checkOptimum(s config.Scope) {
	some := func(is func(Group) bool) bool { return slices.ContainsFunc(w.Clients.Groups, is) }
	switch {
	case !w.QoE.Optimum:
	case w.Access == nil || w.Backhaul != nil || len(w.Access.TCP()) > 0 || w.Access.Shared && w.Clients.Total > 1:
		s.Failf("it needs each client alone on a known link: " +
			"[access] that is not shared, with no TCP traffic and no [backhaul]")
	case some(func(g Group) bool {
		return g.Requests != "single" || !g.playsOnOneSegment() || g.Buffer.Size > 0
	}):
		s.Failf(`it needs requests = "single", startup = 1, resume = 1, and a buffer in seconds`)
	case w.Duration != nil || !w.Catalog.PlaysToTheEnd() ||
		some(func(g Group) bool { return g.Watch.Given() || g.Stay.Given() || g.Patience.Given() || g.Acts() }):
		s.Failf("it needs sessions that play straight to the end; remove duration, retention, watch, stay, patience, pauses and seeks")
	}
}
