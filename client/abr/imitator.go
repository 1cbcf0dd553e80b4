package abr

import (
	"math"
	"time"

	"dashemu/engine"
	"dashemu/origin"
)

// An Imitation is an Algorithm that follows a real player. Its rules are Imitators.
type Imitation interface {
	// MaxBuffer is the most of a video that the player ever holds by its own settings.
	MaxBuffer(video *origin.Video) time.Duration
}

// An Imitator is a Rule that also says how the player loads, and sees each request as a real player does.
type Imitator interface {
	Rule
	Habits() Habits
	// Goal is the buffer below which the video or the audio asks for a segment.
	Goal(audio bool) time.Duration
	// Leads reports whether the video or the audio must let the other catch up, given where each buffer ends.
	Leads(audio bool, videoEnd, audioEnd, playhead time.Duration) bool
	// Watch is called as a request for a segment is sent, and again after each wait that it returns.
	// With engine.Never it is called no more for that request.
	Watch(t *Transfer) (verdict Verdict, wait time.Duration)
	// Ended is called as a request for a segment ends, whole or not, before the buffer shows it.
	// With Abandon, a whole segment of video is thrown away.
	Ended(t *Transfer) Verdict
	// Chase is called as a live video starts or resumes playing, and again as its answer says.
	Chase(lag Lag) Chase
}

// A Lag is how the playback of a live video stands.
type Lag struct {
	Behind, Buffer time.Duration // the former is the latency less its target
	Speed          float64
	Stalls         int // so far
}

// A Chase is the speed at which to play, and For how long at most. With Jump, the player moves to its target instead.
type Chase struct {
	Speed float64
	For   time.Duration
	Jump  bool
}

// Steady plays on until playback stops.
var Steady = Chase{Speed: 1, For: engine.Never}

// Habits are what a real player does in the same way throughout a session.
type Habits struct {
	// Manifest is the size of the first file. Playlist, if set, is that of the one that each level and the audio need.
	Manifest, Playlist origin.Size
	// InitFirst makes a segment's request wait until its initialization segment has been appended, as it must be
	// at each switch. Otherwise the two are fetched together.
	InitFirst bool
	// Setup is the time from the manifest to the next request, and Worker what the first segment waits to be appended.
	Setup, Worker time.Duration
	// Startup and Resume are the media to hold before playing, besides one segment.
	Startup, Resume time.Duration
	// Freeze is how long the sound plays on after the pictures have run out.
	Freeze time.Duration
	// A track that waits for room looks again every Poll, and one that waits for the other track every LeadPoll.
	Poll, LeadPoll time.Duration
	// Timeouts is how many in a row make the player give up.
	Timeouts int

	// The player joins a live video so much Behind its target, and loads from so much Earlier still.
	Behind, Earlier time.Duration
	// It looks for a segment that does not exist yet every EdgePoll, or else just as it does, unless it AsksAhead.
	EdgePoll  time.Duration
	AsksAhead bool
}

// A Transfer is a request for a segment, as an Imitator sees it. Latency is 0 until the first byte, and Buffer
// is the video's, which is negative under a frozen picture.
type Transfer struct {
	Progress
	Audio bool
	Now   time.Duration
	// Idle is how long the answer waited for a live encoder between chunks. It is known only once it is whole.
	Idle time.Duration
	// Whole says that it has ended with all of the segment.
	Whole bool
	// Active says that there has been a first frame, and that the viewer has not paused.
	Active bool
	// MayAbandon says whether the player would obey Abandon.
	MayAbandon bool
}

// A Verdict is what is to become of a request.
type Verdict uint8

// After Abandon the player chooses again at once, and after TimeOut a second later.
const (
	Continue Verdict = iota
	Abandon
	TimeOut
)

// These are the means of the lags that real players draw by default, and what Chromium does.
const (
	// AppendLag is the time to append a segment, and to decode the first frame at the start or after a stall.
	AppendLag = 22500 * time.Microsecond
	// Underflow is the buffer that is too little to play.
	Underflow = 50 * time.Millisecond
	// TimeUpdate is how often a player hears that the playhead moves.
	TimeUpdate = 250 * time.Millisecond

	startLag = 115 * time.Millisecond
	freeze   = 3 * time.Second
)

// mpdSize is about that of an MPD with a segment template.
func mpdSize(video *origin.Video) origin.Size { return origin.Size(8 * (600 + 100*len(video.Levels))) }

// catchUp is how much faster the player may play: as the user says, or else by its own default.
func (s *Session) catchUp(own float64) float64 {
	if s.CatchUp != nil {
		return *s.CatchUp
	}
	return own
}

// withAudio is a level's bitrate with the audio's, as a variant declares it.
func withAudio(video *origin.Video, level int) float64 {
	if video.Audio == nil {
		return float64(video.Bitrate(level))
	}
	return float64(video.Bitrate(level) + video.Audio.Bitrate(0))
}

// A fastAndSlow is the estimate of all three players: the lower of two exponential averages of the throughput.
type fastAndSlow struct {
	fastHalfLife, slowHalfLife float64
	fast, slow                 average
}

func (e *fastAndSlow) add(rate, weight float64) {
	e.fast.add(rate, kept(weight, e.fastHalfLife))
	e.slow.add(rate, kept(weight, e.slowHalfLife))
}

func (e *fastAndSlow) known() bool { return e.fast.weight > 0 && e.slow.weight > 0 }

func (e *fastAndSlow) value() float64 { return min(e.fast.value(), e.slow.value()) }

func kept(weight, halfLife float64) float64 { return exp(float64(-math.Ln2 * weight / halfLife)) }

// goOn is the answer of a Watch that wants to see no more of a request.
func goOn() (Verdict, time.Duration) { return Continue, engine.Never }
