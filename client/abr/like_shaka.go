package abr

import (
	"cmp"
	"math"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// likeShaka follows Shaka Player 5.2.12 on DASH. It samples the throughput several times a second, and every few
// seconds takes the highest level that the estimate sustains, whatever the buffer holds. A switch drops the
// download in progress. The buffer is short, and the audio and the video keep within a segment of each other.
//
// Live, it takes the edge to be a segment or a chunk earlier than it is. With chunks it starts there, and changes its speed until
// it is within half a second of its target. Its samples then include the waits for the encoder, so its level sinks.
type likeShaka struct {
	BufferingGoal   float64 `key:"bufferingGoal" min:"0" max:"1e6" help:"Seconds to buffer"`
	RebufferingGoal float64 `key:"rebufferingGoal" min:"0" max:"1e6" help:"Seconds to hold before playback starts or resumes"`
	DefaultEstimate float64 `key:"defaultBandwidthEstimate" above:"0" max:"1e12" help:"The estimate until 128 kB have been sampled, in bit/s"`
	SwitchInterval  float64 `key:"switchInterval" min:"0" max:"1e6" help:"Seconds between choices"`
	UpgradeTarget   float64 `key:"bandwidthUpgradeTarget" above:"0" max:"10" help:"A level is too low once the next takes less than this share of the estimate"`
	DowngradeTarget float64 `key:"bandwidthDowngradeTarget" above:"0" max:"10" help:"The largest share of the estimate that a level may take"`
	FastHalfLife    float64 `key:"fastHalfLife" min:"0.01" max:"3600" help:"Half-life of the fast average, in seconds of downloading"`
	SlowHalfLife    float64 `key:"slowHalfLife" min:"0.01" max:"3600" help:"Half-life of the slow average"`
}

var shakaDefaults = likeShaka{
	BufferingGoal: 10, DefaultEstimate: 1e6, SwitchInterval: 8, UpgradeTarget: 0.85, DowngradeTarget: 0.95,
	FastHalfLife: 2, SlowHalfLife: 5,
}

const (
	// A sample needs over 100 ms and 16 kB, of a response that comes in chunks just over 20 ms apart.
	shakaChunk, shakaSampleTime             = 20400 * time.Microsecond, 5 * shakaChunk
	shakaSampleSize, shakaGoodSize          = origin.Size(8 * 16_000), origin.Size(8 * 128_000)
	shakaFirstSample, shakaStall, shakaMost = 10 * time.Second, 5 * time.Second, 30 * time.Second // timeouts
	// A level is banned for a while if 15% of the frames were dropped between two checks.
	shakaFrameCheck, shakaDropped, shakaBan = 2 * time.Second, 0.15, 30 * time.Second
	shakaTolerance                          = 500 * time.Millisecond // of the latency
)

func (k likeShaka) New(s Session) Rule {
	r := &shakaRule{
		likeShaka: k, video: s.Video, target: s.TargetLatency, catchUp: s.catchUp(0),
		level: -1, banAt: engine.Never, unbanAt: engine.Never,
		throughput: fastAndSlow{fastHalfLife: k.FastHalfLife, slowHalfLife: k.SlowHalfLife},
	}
	if s.Video.IsChunked() {
		r.catchUp = s.catchUp(0.1)
	}
	return r
}

// MaxBuffer implements Imitation.
func (k likeShaka) MaxBuffer(video *origin.Video) time.Duration {
	return k.Goal(false) + video.SegmentDuration()
}

// Goal implements Imitator.
func (k *likeShaka) Goal(bool) time.Duration {
	return engine.Seconds(max(1, k.BufferingGoal, k.RebufferingGoal))
}

type shakaRule struct {
	likeShaka
	video   *origin.Video
	target  time.Duration
	catchUp float64

	throughput   fastAndSlow
	sampled      origin.Size
	sound, image shakaSample // the last of each track's open request

	level      int // the present choice, or −1
	atRequest  int // the choice when the video's request was sent
	arrived    int // the level of the last segment to arrive
	downloads  int // of video, that have arrived
	overlaps   bool
	nextChoice time.Duration

	bannedUntil    []time.Duration // by level; nil before the first ban
	banAt, unbanAt time.Duration
}

// A shakaSample is how far a request had come when it was last sampled.
type shakaSample struct {
	elapsed  time.Duration
	received origin.Size
}

// Habits implements Imitator. With a rebuffering goal, Shaka itself stops playback when either track runs out.
func (r *shakaRule) Habits() Habits {
	goal := engine.Seconds(r.RebufferingGoal)
	h := Habits{
		Manifest: mpdSize(r.video), Setup: startLag, Startup: goal, Resume: goal,
		Poll: time.Second / 2, LeadPoll: time.Second, Timeouts: 2,
	}
	if goal == 0 {
		h.Freeze = freeze
	}
	if r.video.Live != nil { // it then starts over after each failure
		h.Timeouts = math.MaxInt
	}
	switch {
	case r.video.IsChunked():
		h.Behind, h.AsksAhead, h.Poll, h.LeadPoll = r.unseekable(), true, time.Second/20, time.Second/10
		if r.catchUp > 0 {
			h.Behind -= r.target
		}
	case r.video.Live != nil: // it allows for manifests that are 2 s off
		h.Behind, h.Earlier, h.EdgePoll = r.unseekable(), 2*time.Second, min(r.video.SegmentDuration()/2, time.Second)
	}
	return h
}

// unseekable is the media at the live edge that Shaka takes to be missing.
func (r *shakaRule) unseekable() time.Duration {
	return cmp.Or(r.video.Live.Chunk, r.video.SegmentDuration())
}

// Chase implements Imitator.
func (r *shakaRule) Chase(lag Lag) Chase {
	const slowDown = 0.05
	off := lag.Behind - r.unseekable()
	switch {
	case r.catchUp > 0 && off > shakaTolerance:
		return Chase{Speed: 1 + r.catchUp, For: engine.Seconds((off-shakaTolerance).Seconds()/r.catchUp) + TimeUpdate/2}
	case r.catchUp > 0 && off < -shakaTolerance:
		return Chase{Speed: 1 - slowDown, For: engine.Seconds((-off-shakaTolerance).Seconds()/slowDown) + TimeUpdate/2}
	}
	return Steady
}

// Leads implements Imitator. The limit is the longest segment of either track. Sound is cut between
// its frames, so a track that is one segment ahead is sometimes just within that, and sometimes not.
// Shaka finds the longest of the sound's in floating point, where it comes out a trifle too long to be reached.
func (r *shakaRule) Leads(audio bool, videoEnd, audioEnd, _ time.Duration) bool {
	const frame, rounding = 1024 * time.Second / 48000, 100 * time.Microsecond
	limit := max(r.video.SegmentDuration(), time.Second/2) - rounding
	if sound := (r.video.Audio.SegmentDuration() - rounding).Truncate(frame) + frame; sound > limit+2*rounding {
		limit = sound + rounding
	}
	lead := videoEnd - audioEnd.Round(frame)
	if audio {
		lead = -lead
	}
	return lead >= limit
}

func (r *shakaRule) Choose(s *State) int {
	r.applyBans(s.Now)
	if r.level < 0 {
		r.choose(s.Now)
	}
	return r.level
}

// choose takes the highest level whose range holds the estimate, or else the lowest.
func (r *shakaRule) choose(now time.Duration) {
	estimate := r.DefaultEstimate
	if r.sampled >= shakaGoodSize {
		estimate = r.throughput.value()
		r.nextChoice = now + engine.Seconds(r.SwitchInterval)
	}
	tooLow := false
	for level := r.video.Top(); level >= 0; level-- {
		if r.bannedUntil != nil && r.bannedUntil[level] > now {
			continue
		}
		r.level = level
		bitrate := withAudio(r.video, level)
		if !tooLow && estimate >= bitrate/r.DowngradeTarget {
			return
		}
		tooLow = estimate > bitrate/r.UpgradeTarget
	}
}

// applyBans begins and ends the bans that are due. The last level that is left is never banned.
func (r *shakaRule) applyBans(now time.Duration) {
	if now < min(r.banAt, r.unbanAt) {
		return
	}
	if r.bannedUntil == nil {
		r.bannedUntil = make([]time.Duration, len(r.video.Levels))
	}
	for level, until := range r.bannedUntil {
		if now >= r.banAt && level != r.level && until <= now {
			r.bannedUntil[r.level] = r.banAt + shakaBan
		}
	}
	if now >= r.banAt {
		r.banAt = engine.Never
	}
	r.unbanAt = engine.Never
	for _, until := range r.bannedUntil {
		if until > now {
			r.unbanAt = min(r.unbanAt, until)
		}
	}
	r.choose(now)
}

func (r *shakaRule) lastSample(t *Transfer) *shakaSample {
	if t.Audio {
		return &r.sound
	}
	return &r.image
}

// sample takes what has come since the last sample, and chooses again if that is due.
func (r *shakaRule) sample(t *Transfer) {
	const cached = 5 * time.Millisecond
	last := r.lastSample(t)
	size, elapsed := t.Received-last.received, t.Elapsed-last.elapsed
	*last = shakaSample{t.Elapsed, t.Received}
	if !t.Audio && r.video.IsChunked() && r.sharesLink(t) {
		elapsed *= 2
	}
	if size >= shakaSampleSize && elapsed >= cached {
		r.throughput.add(float64(size.Over(elapsed)), elapsed.Seconds())
		r.sampled += size
	}
	if r.sampled >= shakaGoodSize && t.Now >= r.nextChoice {
		r.choose(t.Now)
	}
}

// sharesLink reports whether Shaka would be getting two segments at once. It asks for
// its first two together, so they overlap if the second exists before the first has arrived.
func (r *shakaRule) sharesLink(t *Transfer) bool {
	if r.downloads == 0 {
		r.overlaps = t.Index+1 < r.video.Segments() && t.Now > r.video.Published(t.Index+1, 1)
	}
	return r.overlaps && r.downloads < 2
}

// Watch implements Imitator.
func (r *shakaRule) Watch(t *Transfer) (Verdict, time.Duration) {
	last := r.lastSample(t)
	if t.Elapsed == 0 {
		*last = shakaSample{}
		if !t.Audio {
			if r.level < 0 { // the first level was not the rule's choice
				r.level = t.Level
			}
			r.atRequest = r.level
		}
		return Continue, shakaSampleTime
	}
	r.applyBans(t.Now)
	wait, patience := shakaSampleTime, shakaStall
	if size := t.Received - last.received; size >= shakaSampleSize {
		r.sample(t)
		// Until the next choice, one long sample moves the averages as several short ones would.
		wait = max(wait, min(min(r.nextChoice, r.banAt, r.unbanAt)-t.Now, time.Second).Truncate(shakaSampleTime))
	} else if size > 0 { // look again about when there will be enough
		left := float64(t.Elapsed-max(last.elapsed, t.Latency)) * float64(shakaSampleSize-size) / float64(size)
		wait = time.Duration(min(left, float64(shakaStall/10))).Truncate(shakaChunk) + shakaChunk
	}
	if r.video.IsChunked() && r.sampled >= shakaGoodSize { // the samples are then much alike
		wait = max(wait, time.Second)
	}
	if last.elapsed == 0 {
		patience = shakaFirstSample
	}
	switch {
	case !t.Audio && t.MayAbandon && r.level != r.atRequest:
		return Abandon, 0
	case t.Elapsed >= min(last.elapsed+patience, shakaMost):
		return TimeOut, 0
	}
	return Continue, wait
}

// Ended implements Imitator. A switch on the last sample still drops the download.
func (r *shakaRule) Ended(t *Transfer) Verdict {
	if t.Whole {
		r.sample(t)
	}
	switch {
	case t.Audio || !t.Whole:
		return Continue
	case t.MayAbandon && r.level != r.atRequest:
		return Abandon
	}
	// The frames of a late segment are dropped, but a change of level clears their count.
	if t.Active && t.Level == r.arrived && -t.Buffer.Seconds() >= shakaDropped*shakaFrameCheck.Seconds() {
		r.banAt = min(r.banAt, t.Now.Truncate(shakaFrameCheck)+shakaFrameCheck)
	}
	r.arrived, r.downloads = t.Level, r.downloads+1
	return Continue
}
