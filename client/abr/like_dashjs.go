package abr

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// likeDash follows dash.js 5.2.1. It takes the most cautious of three rules: the throughput's or, on a
// high buffer, BOLA's; one that keeps a download shorter than the buffer; and one that avoids a level from which it
// has lately dropped. After a switch up it goes back to the segment that is playing, and fetches everything again
// from there. A download that is far too slow is given up, and then the level cannot rise for a while.
//
// With chunks it times only their bursts, leaves out the rule of the buffer, and changes its speed to hold its target.
type likeDash struct {
	BufferTime     float64 `key:"bufferTimeDefault" above:"0" max:"1e6" help:"Seconds to buffer"`
	TopTime        float64 `key:"bufferTimeAtTopQuality" above:"0" max:"1e6" help:"Seconds to buffer at the top level"`
	LongTopTime    float64 `key:"bufferTimeAtTopQualityLongForm" above:"0" max:"1e6" help:"The same, of a video of ten minutes or more"`
	InitialBuffer  float64 `key:"initialBufferLevel" min:"0" max:"1e6" help:"Seconds to hold before playback starts"`
	FastSwitch     bool    `key:"fastSwitchEnabled" help:"Fetch buffered segments again after a switch up"`
	InitialBitrate float64 `key:"initialBitrate" above:"0" max:"1e9" help:"The most that the first level may take, in kbit/s"`
	Safety         float64 `key:"bandwidthSafetyFactor" above:"0" max:"10" help:"Share of the estimate to count on"`
	HybridTime     float64 `key:"hybridSwitchBufferTime" min:"0" max:"1e6" help:"Seconds of buffer at which BOLA takes over, until half of them are left"`
	FastHalfLife   float64 `key:"throughputFastHalfLifeSeconds" min:"0.01" max:"3600" help:"Half-life of the fast average. A second of downloading counts as 1.5"`
	SlowHalfLife   float64 `key:"throughputSlowHalfLifeSeconds" min:"0.01" max:"3600" help:"Half-life of the slow average"`
}

var dashDefaults = likeDash{
	BufferTime: 18, TopTime: 30, LongTopTime: 60, FastSwitch: true, InitialBitrate: 1000, Safety: 0.9, HybridTime: 12,
	FastHalfLife: 3, SlowHalfLife: 8,
}

const (
	dashPoll, dashProgress, dashTimeout = 500 * time.Millisecond, 50 * time.Millisecond, 20 * time.Second
	dashEmpty                           = 300 * time.Millisecond      // a buffer that counts as empty
	dashStale                           = 125 * time.Millisecond      // the mean age of the buffer level, which timeupdate events refresh
	dashGrace, dashTooSlow              = 500 * time.Millisecond, 1.8 // the latter in segments
	dashPacket                          = 8 * 1460
	dashHistory                         = 8 // decisions
)

func (d likeDash) New(s Session) Rule {
	if !s.BufferByRule {
		d.BufferTime = s.MaxBuffer.Seconds()
		d.TopTime, d.LongTopTime = d.BufferTime, d.BufferTime
	}
	r := &dashRule{
		likeDash: d, video: s.Video, level: s.Video.LevelWithin(origin.Rate(1000 * d.InitialBitrate)), cursor: -1,
		stable: engine.Seconds(d.BufferTime), catchUp: s.catchUp(0),
		throughput: fastAndSlow{fastHalfLife: d.FastHalfLife, slowHalfLife: d.SlowHalfLife},
	}
	segments := s.Video.Segments()
	if s.Video.Live != nil {
		r.stable, segments = min(r.stable, s.TargetLatency), int(d.MaxBuffer(s.Video)/s.Video.TypicalDuration())+2
	}
	if s.Video.IsChunked() {
		r.catchUp = s.catchUp(0.5)
	}
	r.bola.objective, r.fetched = bolaEObjective(s.Video, r.stable), make([]dashSegment, segments)
	return r
}

// MaxBuffer implements Imitation.
func (d likeDash) MaxBuffer(video *origin.Video) time.Duration {
	return max(d.goalAt(video, 0), d.goalAt(video, video.Top())) + video.SegmentDuration()
}

// goalAt leaves room for a segment within a level's target, unless the target is no longer than that.
func (d *likeDash) goalAt(video *origin.Video, level int) time.Duration {
	seconds := d.BufferTime
	if level == video.Top() {
		seconds = d.TopTime
		if video.Length() >= 10*time.Minute || video.Live != nil {
			seconds = d.LongTopTime
		}
	}
	target := engine.Seconds(seconds)
	if target > video.TypicalDuration() && !video.IsChunked() {
		return target - video.TypicalDuration()
	}
	return target
}

type dashRule struct {
	likeDash
	video      *origin.Video
	stable     time.Duration // the buffer that BOLA aims at, and above which nothing is given up
	catchUp    float64
	throughput fastAndSlow
	bola       dashBOLA
	onBOLA     bool

	level     int
	before    int           // the level before the last choice
	chosen    time.Duration // when that was
	repeats   bool          // the next request is for level, without a decision
	heldUntil time.Duration // the level cannot rise before this
	ranDry    bool          // before the last segment arrived
	appended  int           // segments since the start or a seek
	history   []dashDecision
	pause     time.Duration
	fetched   []dashSegment // a ring, for a live video

	cursor            int           // the segment to ask for, or −1 for the one after the buffer
	position, decided time.Duration // the playhead and the time at the last decision

	// The first and the latest report of the open request's progress, and their number.
	first, latest Progress
	reports       int
	skipped       bool // some, before this look
}

type dashSegment struct {
	index  int
	level  int // of its last download, even one that came too late
	gaveUp bool
}

func (r *dashRule) segment(index int) *dashSegment {
	s := &r.fetched[index%len(r.fetched)]
	if s.index != index {
		*s = dashSegment{index: index}
	}
	return s
}

type dashDecision struct {
	from    int
	dropped bool
}

// Habits implements Imitator.
func (r *dashRule) Habits() Habits {
	h := Habits{
		Manifest: mpdSize(r.video), InitFirst: true, Setup: startLag, Freeze: freeze,
		Startup: min(engine.Seconds(r.InitialBuffer), r.stable),
		Poll:    dashPoll, LeadPoll: dashPoll, EdgePoll: dashPoll, Timeouts: 4,
	}
	if r.video.IsChunked() { // it then looks all the time
		h.Poll, h.LeadPoll, h.EdgePoll = dashProgress, dashProgress, 0
	}
	return h
}

// Chase implements Imitator. The speed is a sigmoid of the lag. dash.js never quite returns to 1,
// and wanders within some hundredths of a second of its target, which this leaves out.
func (r *dashRule) Chase(lag Lag) Chase {
	const longestDrift, steepness, leastChange = 12 * time.Second, 5, 0.04
	push := 2/(1+math.Exp(-steepness*lag.Behind.Seconds())) - 1
	chase := Chase{Speed: 1 + r.catchUp*push, For: TimeUpdate, Jump: lag.Behind > longestDrift}
	switch {
	case r.catchUp == 0 || push < leastChange:
		return Steady
	case lag.Buffer <= dashEmpty:
		chase.Speed = 1
	case math.Abs(chase.Speed-lag.Speed) < leastChange*r.catchUp:
		chase.Speed = lag.Speed
	}
	return chase
}

// Leads implements Imitator. The audio keeps a second more than the video, and at least a segment.
func (r *dashRule) Leads(audio bool, videoEnd, audioEnd, playhead time.Duration) bool {
	return audio && audioEnd >= max(videoEnd+time.Second, playhead+r.video.TypicalDuration())
}

// Goal implements Imitator. The audio only follows the video.
func (r *dashRule) Goal(audio bool) time.Duration {
	if audio {
		return engine.Never
	}
	return max(1, r.goalAt(r.video, r.level)-dashStale)
}

// Choose may be called several times for one request, while a live segment does not exist.
func (r *dashRule) Choose(s *State) int {
	idle := min(s.Idle, s.Now-r.chosen)
	if r.video.IsChunked() && idle > dashProgress { // it has meanwhile decided many times to stay
		r.history = r.history[:0]
		for range dashHistory {
			r.history = append(r.history, dashDecision{from: r.level})
		}
	}
	r.before, r.chosen = r.level, s.Now
	r.level = r.choose(s, idle)
	return r.level
}

func (r *dashRule) choose(s *State, idle time.Duration) int {
	r.pause = 0
	if s.Sought {
		r.appended, r.cursor, r.repeats, r.ranDry = 0, -1, false, false
		r.bola.steady, r.bola.placeholder = false, 0
	}
	r.noteBuffer(s.Buffer + idle)
	r.noteBuffer(s.Buffer)
	if r.repeats || !r.throughput.known() {
		return r.level
	}
	held := s.Now < r.heldUntil
	none := len(r.video.Levels)
	level := min(r.bufferLimit(s.Buffer, none), r.historyLimit(none))
	sustained := r.video.LevelWithin(origin.Rate(r.Safety * r.throughput.value()))
	if r.onBOLA {
		var wanted int
		wanted, r.pause = r.bola.choose(s, idle, r.level, sustained)
		level = min(level, wanted)
	} else if !held && (s.Buffer > dashEmpty || r.video.Live != nil) {
		level = min(level, sustained)
	}
	if level == none {
		return r.level
	}
	if len(r.history) == dashHistory {
		r.history = append(r.history[:0], r.history[1:]...)
	}
	r.history = append(r.history, dashDecision{r.level, level < r.level})
	if held && level > r.level {
		return r.level
	}
	if excess := s.Buffer - r.goalAt(r.video, level); excess > 0 { // it has left the top level's longer target
		r.pause += excess.Truncate(dashPoll) + dashPoll
	}
	return level
}

// noteBuffer hands over between the throughput's rule and BOLA.
func (r *dashRule) noteBuffer(buffer time.Duration) {
	r.onBOLA = buffer.Seconds() >= r.HybridTime || r.onBOLA && buffer.Seconds() >= r.HybridTime/2
	if buffer <= dashEmpty {
		r.bola.placeholder = 0
	}
}

// bufferLimit is the highest level that 70% of the throughput fetches before the buffer runs out.
// It has no say for the first two segments.
func (r *dashRule) bufferLimit(buffer time.Duration, none int) int {
	switch {
	case r.appended < 2 || r.video.IsChunked():
		return none
	case buffer <= dashEmpty:
		return 0
	}
	return r.video.LevelWithin(origin.Rate(0.7 * r.throughput.value() * buffer.Seconds() / r.video.TypicalDuration().Seconds()))
}

// historyLimit applies while a full history has a drop. It is the highest level at which any of those
// decisions was made, or the one below if a drop was from there.
func (r *dashRule) historyLimit(none int) int {
	highest, highestDrop := 0, -1
	for _, d := range r.history {
		highest = max(highest, d.from)
		if d.dropped {
			highestDrop = max(highestDrop, d.from)
		}
	}
	switch {
	case len(r.history) < dashHistory || highestDrop < 0:
		return none
	case highestDrop == highest:
		return highest - 1
	}
	return highest
}

// Pause implements Pacer.
func (r *dashRule) Pause() time.Duration { return r.pause }

// Replace implements Replacer. Once it has gone back, it goes on from there whatever the level.
// dash.js means to start a segment and a half ahead, but this version takes that duration for 0.
func (r *dashRule) Replace(s *State, level int) (index int, ok bool) {
	position := r.video.Start(s.Index) - s.Buffer
	if moved := position - r.position; moved < 0 || moved > s.Now-r.decided+freeze { // a seek within the buffer
		r.cursor = -1
	}
	r.position, r.decided = position, s.Now
	if r.ranDry { // a browser stalls just short of the segment's end
		position = max(position-Underflow, r.video.Start(s.First))
	}
	if r.FastSwitch && level != r.before && s.Now >= r.heldUntil && s.Buffer > 0 {
		if playing := r.video.IndexAt(position); r.segment(playing).level < level {
			r.cursor = playing
		}
	}
	return r.cursor, r.cursor >= 0 && r.cursor < s.Index
}

// Watch implements Imitator.
func (r *dashRule) Watch(t *Transfer) (Verdict, time.Duration) {
	switch {
	case r.video.IsChunked(): // it then has neither a timeout nor reports of progress
		if !t.Audio {
			r.level = t.Level
		}
		return goOn()
	case t.Elapsed >= dashTimeout:
		if !t.Audio && r.reports > 0 {
			r.latest, r.reports = t.Progress, r.reports+1
		}
		r.repeats = r.repeats || !t.Audio
		return TimeOut, 0
	case t.Audio:
		return Continue, dashTimeout
	case t.Elapsed == 0:
		r.level, r.cursor, r.repeats = t.Level, t.Index, false
		r.latest, r.reports, r.skipped = Progress{}, 0, false
	case t.Received >= r.latest.Received+dashPacket:
		if r.reports == 0 {
			r.first, r.reports = t.Progress, 1
		} else {
			r.reports += min(int((t.Elapsed-r.latest.Elapsed)/dashProgress), int((t.Received-r.latest.Received)/dashPacket))
		}
		r.latest = t.Progress
		if !t.MayAbandon || t.Level == 0 {
			return Continue, dashTimeout - t.Elapsed
		}
		if !r.skipped && r.switchesDown(t) { // else these bits may be old, and a silent link brings no report
			return Abandon, 0
		}
		// Skip the reports at which the rate would be high enough even if no more came.
		safe := dashTooSlow * float64(r.video.Duration(t.Index)) * float64(t.Received-r.first.Received) / float64(t.Size)
		wait := min(r.first.Elapsed+max(time.Duration(safe), dashGrace).Truncate(dashProgress), dashTimeout) - t.Elapsed
		r.skipped = wait > dashProgress
		return Continue, max(wait, dashProgress)
	}
	r.skipped = false
	return Continue, dashProgress
}

// reportedRate is that between the first and the latest report.
func (r *dashRule) reportedRate() (rate origin.Rate, over time.Duration) {
	over = r.latest.Elapsed - r.first.Elapsed
	return (r.latest.Received - r.first.Received).Over(over), over
}

// switchesDown sets the next level if a download would take 1.8 segments in all, and has more to go than
// the whole segment at the level that its rate sustains. Each segment is given up at most once.
func (r *dashRule) switchesDown(t *Transfer) bool {
	rate, over := r.reportedRate()
	if r.reports < 6 || over <= dashGrace || t.Buffer > r.stable ||
		float64(t.Size) < dashTooSlow*r.video.Duration(t.Index).Seconds()*float64(rate) || r.segment(t.Index).gaveUp {
		return false
	}
	level := r.video.LevelWithin(rate)
	if float64(t.Size-t.Received) <= t.sizeAt(r.video, level) {
		return false
	}
	r.segment(t.Index).gaveUp = true
	r.level, r.repeats = level, true
	r.heldUntil, r.history = t.Now+10*time.Second, r.history[:0]
	r.bola.abandoned(level, t.Buffer)
	return true
}

// Ended implements Imitator. A download that was given up is a sample too.
func (r *dashRule) Ended(t *Transfer) Verdict {
	if t.Audio {
		return Continue
	}
	r.noteBuffer(t.Buffer)
	rate, over := r.reportedRate()
	if t.Whole {
		over = max(t.Elapsed-t.Latency-t.Idle, time.Millisecond)
		if r.video.IsChunked() { // it times each chunk from its first packet, but counts all of its bytes
			over -= time.Duration(float64(over) * min(0.5, float64(r.video.Chunks(t.Index))*dashPacket/float64(t.Size)))
		}
		rate = t.Size.Over(over)
		r.appended, r.ranDry = r.appended+1, t.Active && t.Buffer == 0
		r.cursor, r.segment(t.Index).level = t.Index+1, t.Level
		r.bola.arrived(t)
	}
	if t.Whole || r.reports > 1 {
		r.throughput.add(float64(rate), 1.5*over.Seconds())
	}
	return Continue
}
