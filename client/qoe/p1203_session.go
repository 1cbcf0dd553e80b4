package qoe

import (
	"cmp"
	"math"
	"slices"
	"time"

	"dashemu/client"
	"dashemu/internal/percentile"
	"dashemu/origin"
)

// A Picture is P.1203's O.22, the picture quality from 1 to 5, of each segment that was played.
type Picture struct {
	Shown  []client.Showing
	Scores []float64
	// Codec, if set, tells Rate a level's codec, such as "hevc". Otherwise all is H.264.
	Codec func(video *origin.Video, level int) string

	formatOf []int // for each of Shown, while it is rated
}

// Rate scores a session's segments at their real bitrates and their levels' frame rates and codecs, in place of whatever
// the picture held before. Every level must have a resolution.
func (p *Picture) Rate(s *client.Session, screen Screen) {
	video := s.Video
	formats := make([]format, len(video.Levels)) // and then one for each segment with an encoding of its own
	n := len(s.Downloads)
	p.Shown, p.Scores, p.formatOf = slices.Grow(p.Shown[:0], n), slices.Grow(p.Scores[:0], n), slices.Grow(p.formatOf[:0], n)
	for shown := range s.Shown() {
		p.Shown = append(p.Shown, shown)
		p.Scores = append(p.Scores, video.Size(shown.Index, shown.Level).Over(video.Duration(shown.Index)).Kbps())
		rung := video.Rung(shown.Index, shown.Level)
		level, k := video.Encoding(shown.Index, shown.Level), rung
		if level != &video.Levels[k] {
			k, formats = len(formats), append(formats, format{})
		}
		p.formatOf = append(p.formatOf, k)
		if formats[k] != (format{}) {
			continue
		}
		frameRate := video.FrameRate
		if video.FrameRates != nil {
			frameRate = video.FrameRates[rung]
		}
		formats[k] = newFormat(cmp.Or(level.Resolution, video.Levels[rung].Resolution), frameRate, screen)
	}
	for i := 0; p.Codec != nil && i < len(p.Shown); i++ {
		p.Scores[i] *= codecGain(p.Codec(video, p.Shown[i].Level), formats[p.formatOf[i]].pixels)
	}
	videoMOS(p.Scores, func(i int) *format { return &formats[p.formatOf[i]] })
}

func (p *Picture) played() (total time.Duration) {
	for i := range p.Shown {
		total += p.Shown[i].Played
	}
	return total
}

// Mean averages the scores over the time played.
func (p *Picture) Mean() float64 {
	sum := 0.0
	for i, score := range p.Scores {
		sum += score * float64(p.Shown[i].Played)
	}
	return sum / float64(p.played())
}

// bySecond gives each second of playing the score of the segment in which it begins.
func (p *Picture) bySecond(seconds []float64) {
	var played time.Duration
	for t, i := 0, 0; t < len(seconds); i++ {
		played += p.Shown[i].Played
		for end := min(int((played+time.Second-1)/time.Second), len(seconds)); t < end; t++ {
			seconds[t] = p.Scores[i]
		}
	}
}

// SessionMOS is P.1203's O.35. It weighs bad and late seconds more, and charges for
// switching but not for stalls. The session must have played something.
func (p *Picture) SessionMOS(sound Audio) float64 {
	const usualSeconds = 600 // which need no allocation
	seconds := max(1, int(p.played()/time.Second))
	both := slices.Grow(make([]float64, 0, 2*usualSeconds), 2*seconds)
	video, scores := both[:seconds], both[seconds:2*seconds]
	p.bySecond(video)
	audio, length := sound.mos(), float64(seconds)
	var sum, weights float64
	recency, growth := 1.0, math.Exp(1/length/0.156497800436237)
	for t, v := range video {
		x := clip(-0.00069084+0.15374283*audio+0.97153861*v+0.02461776*audio*v, 1, 5)
		w := (0.00666620027943848 + 0.0000404018840273729*recency) * (0.143179744942738 - 0.0238641564518876*x)
		scores[t] = x
		sum += w * x
		weights += w
		recency *= growth
	}
	base := sum / weights
	memory, decay := 1.0, math.Exp2(-1/7.85416481)
	for t := range slices.Backward(scores) {
		scores[t] = (scores[t] - base) * (1.87403625 - 0.87403625*memory)
		memory *= decay
	}
	return base - 0.01853820*max(0, -percentile.Of(scores, 0.1)) - switching(video)
}

// A change in O.22 must exceed this to be noticed.
const noticeable = 0.2

// switching is the penalty for oscillation and for adaptation.
func switching(video []float64) (penalty float64) {
	length, changes := float64(len(video)), 0.0
	turns, longest := turning(video)
	if longest/length >= 0.25 {
		return 0
	}
	lowest, highest := video[0], video[0]
	for t := 1; t < len(video); t++ {
		if video[t] == video[t-1] {
			continue
		}
		if math.Abs(video[t]-video[t-1]) > noticeable {
			changes++
		}
		lowest, highest = min(lowest, video[t]), max(highest, video[t])
	}
	spread := highest - lowest
	if longest < 30 {
		penalty = clip(max(0, 1+math.Log10(spread+0.001))*math.Exp(0.67756080*turns-8.05533303), 0, 1.5)
	}
	return penalty + clip(0.17332553*spread*changes/length-0.01035647, 0, 0.5)
}

// turning counts how often the smoothed quality changes direction, and finds
// the most seconds between such turns.
func turning(video []float64) (turns, longest float64) {
	const window, stride = 5, 3
	smoothed := func(step int) (mean float64) {
		for t := step*stride - window + 1; t <= step*stride; t++ {
			mean += video[min(max(t, 0), len(video)-1)] / window
		}
		return mean
	}
	steps := (len(video) + window - 2) / stride
	last, direction := 0, 0.0
	for step, before := 0, smoothed(0); step < steps; step++ {
		after := smoothed(step + 1)
		if change := after - before; math.Abs(change) >= noticeable && change*direction <= 0 {
			turns, longest = turns+1, max(longest, float64(step-last))
			last, direction = step, change
		}
		before = after
	}
	return turns, stride * max(longest, float64(steps-last))
}

// BufferingMOS is P.1203's O.23, for a session's stalls. The startup delay
// counts as a stall at position 0. P.1203 scores whole seconds, so a stall after the last of them,
// as when playback never resumes, is placed at their end.
func BufferingMOS(s *client.Session) float64 {
	seconds := max(1, math.Floor(s.Played().Seconds()))
	stalls := append([]client.Stall{{Length: s.Startup()}}, s.Stalls()...)
	var count, weighted, first, gap float64
	for _, stall := range stalls {
		position := min(stall.After.Seconds(), seconds)
		if stall.Length == 0 {
			continue
		}
		count++
		if count == 1 {
			first = position
		} else {
			gap = (position - first) / (count - 1)
		}
		weighted += stall.Length.Seconds() * (0.48412879 + 0.51587121*math.Exp2(-(seconds-position)/10))
	}
	return 1 + 4*math.Exp(-count/9.35158684-weighted/(0.91890815*seconds)-gap/(11.0567558*seconds))
}

// OverallMOS is one score for picture, switching, startup and stalls, from the outputs of SessionMOS
// and BufferingMOS. It is the parametric part of P.1203's O.46, without that one's decision trees.
func OverallMOS(session, buffering float64) float64 { return 1 + (session-1)*(buffering-1)/4 }
