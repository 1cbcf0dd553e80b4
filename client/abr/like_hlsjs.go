package abr

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// likeHLS follows hls.js 1.7.4. It takes the highest level that a share of the estimated
// throughput sustains and that would arrive before the buffer runs out. The share is smaller for a move up,
// so the level seldom changes. The buffer is limited in bytes, which at low bitrates is minutes.
// A download that would come too late is given up for a lower level.
//
// Live, it goes by the estimate alone, since the buffer is always short. By default it never makes up for a stall.
type likeHLS struct {
	Factor          float64 `key:"abrBandWidthFactor" above:"0" max:"10" help:"Share of the estimate that the present level, or a lower one, may take"`
	UpFactor        float64 `key:"abrBandWidthUpFactor" above:"0" max:"10" help:"Share of the estimate that a higher level may take"`
	DefaultEstimate float64 `key:"abrEwmaDefaultEstimate" above:"0" max:"1e12" help:"The estimate before any download, in bit/s"`
	FastHalfLife    float64 `key:"abrEwmaFastVoD" min:"0.01" max:"3600" help:"Half-life of the fast average, in seconds of downloading"`
	SlowHalfLife    float64 `key:"abrEwmaSlowVoD" min:"0.01" max:"3600" help:"Half-life of the slow average"`
	FastLive        float64 `key:"abrEwmaFastLive" min:"0.01" max:"3600" help:"Half-life of the fast average for a live stream"`
	SlowLive        float64 `key:"abrEwmaSlowLive" min:"0.01" max:"3600" help:"Half-life of the slow average for a live stream"`
	StarvationDelay float64 `key:"maxStarvationDelay" min:"0" max:"3600" help:"Seconds of stalling to accept when no level would arrive in time"`
	BufferLength    float64 `key:"maxBufferLength" above:"0" max:"1e6" help:"Seconds to buffer, whatever their size"`
	BufferSize      float64 `key:"maxBufferSize" min:"0" max:"1e12" help:"Bytes to buffer, at the level's nominal bitrate, if that is longer"`
	MaxBufferLength float64 `key:"maxMaxBufferLength" above:"0" max:"1e6" help:"Seconds at which buffering stops in any case"`
}

var hlsDefaults = likeHLS{
	Factor: 0.95, UpFactor: 0.7, DefaultEstimate: 500e3, FastHalfLife: 3, SlowHalfLife: 9, FastLive: 3, SlowLive: 9,
	StarvationDelay: 4, BufferLength: 30, BufferSize: 60e6, MaxBufferLength: 600,
}

const hlsTick = 100 * time.Millisecond

func (h likeHLS) New(s Session) Rule {
	if s.Video.Live != nil {
		h.FastHalfLife, h.SlowHalfLife = h.FastLive, h.SlowLive
	}
	r := &hlsRule{
		likeHLS: h, video: s.Video, target: s.TargetLatency, catchUp: s.catchUp(0),
		loaded: -1, forced: -1, hasPlaylist: make([]bool, len(s.Video.Levels)),
	}
	r.forget(h.DefaultEstimate)
	if h.DefaultEstimate == hlsDefaults.DefaultEstimate { // it then trusts the variant that is listed first, up to a limit
		r.forget(max(h.DefaultEstimate, min(peakOf(s.Video, s.Video.Packaging.FirstListed), 5e6)))
	}
	return r
}

// MaxBuffer implements Imitation.
func (h likeHLS) MaxBuffer(video *origin.Video) time.Duration {
	return h.goalAt(video, 0) + video.SegmentDuration()
}

func (h *likeHLS) goalAt(video *origin.Video, level int) time.Duration {
	return engine.Seconds(min(max(8*h.BufferSize/peakOf(video, level), h.BufferLength), h.MaxBufferLength))
}

func peakOf(video *origin.Video, level int) float64 {
	peak, _ := video.Bandwidths(level)
	return float64(peak)
}

type hlsRule struct {
	likeHLS
	video   *origin.Video
	target  time.Duration
	catchUp float64

	throughput fastAndSlow
	assumed    float64 // the estimate until there is a sample
	ttfb       average // in seconds

	asked, loaded int     // the levels of the last request, and of the last segment to arrive, or −1
	duration      float64 // of the segment last asked for
	forced        int     // the level for which a download was given up, or −1
	hasPlaylist   []bool
}

// Habits implements Imitator.
func (r *hlsRule) Habits() Habits {
	playlist := 120 + 19*r.video.Segments()
	if r.video.Live != nil {
		playlist = 200 + 45*int(r.window()/r.video.SegmentDuration())
	}
	return Habits{
		Manifest: origin.Size(8 * (60 + 100*len(r.video.Levels))), Playlist: origin.Size(8 * playlist),
		Worker: startLag, Freeze: freeze, Poll: hlsTick, LeadPoll: hlsTick,
	}
}

// window is the media that a live playlist lists.
func (r *hlsRule) window() time.Duration {
	return max(20*time.Second, 2*r.target+3*r.video.SegmentDuration())
}

// Chase implements Imitator. Each stall adds a second to the target, up to a segment.
// A playhead that is more than a target and a segment behind that is taken to be there on purpose,
// but it jumps if it has run dry outside the playlist.
func (r *hlsRule) Chase(lag Lag) Chase {
	segment := r.video.SegmentDuration()
	slack := min(time.Duration(lag.Stalls)*time.Second, segment)
	behind := lag.Behind - slack
	speed := min(math.Round(40/(1+math.Exp(-0.75*behind.Seconds())))/20, 1+r.catchUp)
	switch {
	case lag.Behind+r.target > r.window()+segment/2 && lag.Buffer <= segment:
		return Chase{Speed: 1, For: TimeUpdate, Jump: true}
	case speed <= 1 || behind >= r.target+slack+segment:
		return Steady
	case lag.Buffer <= time.Second:
		speed = 1
	}
	return Chase{Speed: speed, For: TimeUpdate}
}

// Leads implements Imitator. The audio asks for nothing beyond the segment that the video is loading.
// Its first segment cannot be parsed before the video's, whose time stamps it needs.
func (r *hlsRule) Leads(audio bool, videoEnd, audioEnd, _ time.Duration) bool {
	return audio && (audioEnd >= videoEnd+r.video.TypicalDuration() || audioEnd > 0 && r.loaded < 0)
}

// Goal implements Imitator.
func (r *hlsRule) Goal(bool) time.Duration { return r.goalAt(r.video, r.asked) }

func (r *hlsRule) Choose(s *State) int {
	buffer := s.Buffer.Seconds()
	switch {
	case r.forced >= 0:
		return r.forced
	case r.loaded < 0 || !r.throughput.known():
		return max(0, r.best(r.video.Top(), r.estimate(), r.estimate(), math.Inf(1), false))
	}
	staying, rising := r.Factor*r.estimate(), r.UpFactor*r.estimate()
	if level := r.best(r.video.Top(), staying, rising, buffer, buffer >= 2*r.duration); level >= 0 {
		return level
	}
	return max(0, r.best(r.video.Top(), staying, rising, buffer+min(r.duration, r.StarvationDelay), false))
}

// Replace implements Replacer. After a switch up at the live edge, the last segment is the only one that it finds to fetch.
func (r *hlsRule) Replace(s *State, level int) (index int, ok bool) {
	return s.Index - 1, r.video.Live != nil && level > r.loaded && s.Now < r.video.Published(s.Index, 1)
}

// best is the highest level up to top that a rate sustains and fetches within so many seconds, or −1.
// With two segments to spare, it goes by a playlist's averages, and not by its peaks.
func (r *hlsRule) best(top int, staying, rising, within float64, byAverage bool) int {
	for level := top; level >= 0; level-- {
		rate := staying
		if level > r.loaded {
			rate = rising
		}
		needed, average := r.video.Bandwidths(level)
		if byAverage {
			needed = average
		}
		if rate >= float64(needed) && (r.video.Live != nil || r.fetchTime(level, float64(needed), rate) < within) {
			return level
		}
	}
	return -1
}

// fetchTime is the seconds that a segment would take, with its level's playlist if that is missing.
func (r *hlsRule) fetchTime(level int, bitrate, rate float64) float64 {
	seconds := r.latency() + bitrate*r.video.TypicalDuration().Seconds()/rate
	if !r.hasPlaylist[level] || r.video.Live != nil {
		seconds += r.latency()
	}
	return seconds
}

func (r *hlsRule) estimate() float64 {
	if !r.throughput.known() {
		return r.assumed
	}
	return r.throughput.value()
}

func (r *hlsRule) latency() float64 {
	if r.ttfb.weight == 0 {
		return 0.1
	}
	return r.ttfb.value()
}

// forget starts the estimates afresh.
func (r *hlsRule) forget(assumed float64) {
	r.throughput = fastAndSlow{fastHalfLife: r.FastHalfLife, slowHalfLife: r.SlowHalfLife}
	r.assumed, r.ttfb = assumed, average{}
}

// sampleLatency gives a long wait little weight.
func (r *hlsRule) sampleLatency(seconds float64) {
	r.ttfb.add(max(seconds, 0.005), kept(math.Sqrt2*exp(-seconds*seconds/2), r.SlowHalfLife))
}

// sample leaves the usual wait for the first byte out of a download's time, but not a longer one.
func (r *hlsRule) sample(t *Transfer, elapsed time.Duration) {
	seconds := elapsed.Seconds() - min(t.Latency.Seconds(), r.latency())
	seconds = max(seconds, min(0.05, float64(t.Received)/8e8))
	r.throughput.add(float64(t.Received)/seconds, seconds*r.sampledShare(t))
}

// sampledShare is the share of a download that hls.js would time. Of the parts that exist when it asks, it times
// only the last, so its estimate is slow to fall just when it is behind.
func (r *hlsRule) sampledShare(t *Transfer) float64 {
	if !r.video.IsChunked() {
		return 1
	}
	toCome := max(0, r.video.Published(t.Index, r.video.Chunks(t.Index))-(t.Now-t.Elapsed))
	return min(1, (toCome.Seconds()+r.duration)/r.video.Duration(t.Index).Seconds())
}

// Ended implements Imitator. The first sample includes the wait for the worker that parses it, unless it is of a part.
func (r *hlsRule) Ended(t *Transfer) Verdict {
	if t.Audio || !t.Whole {
		return Continue
	}
	elapsed := t.Elapsed - t.Idle
	if r.loaded < 0 && !r.video.IsChunked() {
		elapsed += startLag
	}
	r.sampleLatency(t.Latency.Seconds())
	r.sample(t, elapsed)
	r.loaded, r.forced = t.Level, -1
	return Continue
}

// Watch implements Imitator. It looks once a download has taken half of its segment's duration.
// hls.js never finds a level for which to give up either of the lowest two.
func (r *hlsRule) Watch(t *Transfer) (Verdict, time.Duration) {
	switch {
	case t.Audio:
		return goOn()
	case t.Elapsed == 0:
		r.asked, r.duration, r.hasPlaylist[t.Level] = t.Level, r.video.Duration(t.Index).Seconds(), true
		if r.video.IsChunked() { // which it would fetch part by part
			r.duration = (r.video.PartEnd(t.Index, 1) - r.video.Start(t.Index)).Seconds()
		}
		if t.Level < 2 || !t.MayAbandon {
			return goOn()
		}
		return Continue, engine.Seconds(max(r.duration/2, r.latency())).Truncate(hlsTick) + hlsTick
	case t.Active && t.MayAbandon && r.switchesDown(t):
		return Abandon, 0
	}
	// Skip the looks at which the buffer would outlast the download even if no more came. A seek may shorten it.
	share := float64(t.Received) / float64(t.Size)
	safe := share*t.Buffer.Seconds() - (1-share)*(t.Elapsed-t.Latency).Seconds()
	return Continue, engine.Seconds(min(max(safe, 0), r.duration)).Truncate(hlsTick) + hlsTick
}

// switchesDown sets the next level if a download would outlast the buffer, and a lower level would come sooner.
func (r *hlsRule) switchesDown(t *Transfer) bool {
	buffer, rate := max(0, t.Buffer.Seconds()), r.estimate()
	left := r.duration*peakOf(r.video, t.Level)/rate + r.latency()
	if t.Received > 0 {
		rate = float64(t.Throughput())
		left = float64(t.Size-t.Received) / rate
	}
	if left <= buffer {
		return false
	}
	level, instead := t.Level-1, 0.0
	for ; level > 0; level-- { // level 0 is judged by the time of level 1
		if instead = r.fetchTime(level, peakOf(r.video, level), rate); instead < min(buffer, r.duration+r.latency()) {
			break
		}
	}
	if instead >= left || instead > 10*r.duration {
		return false
	}

	if t.Received > 0 {
		r.sample(t, t.Elapsed)
	} else {
		r.sampleLatency(t.Elapsed.Seconds())
	}
	bitrate := peakOf(r.video, level)
	if r.UpFactor*r.estimate() > bitrate {
		r.forget(bitrate)
	}
	if inTime := r.best(level, bitrate, bitrate, buffer, false); inTime >= 0 {
		level = inTime
	}
	if level > 0 && left > 2*instead { // an emergency
		level = 0
		r.forget(peakOf(r.video, 0))
	}
	r.forced = level
	return true
}
