package qoe

import (
	"math"
	"slices"
	"time"

	"dashemu/client"
)

// SegmentMOS returns P.1203's O.22, the picture quality from 1 to 5, of each
// segment played, at its real bitrate and its level's frame rate. Every
// level must have a resolution.
func SegmentMOS(s *client.Session, screen Screen) []float64 {
	var scores []float64
	for level := range s.Watched() {
		i := len(scores)
		bitrate := s.Downloads[i].Size.Over(s.Video.Duration(i))
		frameRate := s.Video.FrameRate
		if s.Video.FrameRates != nil {
			frameRate = s.Video.FrameRates[s.Downloads[i].Level]
		}
		scores = append(scores, videoMOS(bitrate, level.Resolution, frameRate, screen))
	}
	return scores
}

// bySecond repeats segments' scores for each whole second played, or for one.
func bySecond(s *client.Session, segments []float64) []float64 {
	seconds := make([]float64, max(1, s.Played/time.Second))
	for t, i := 0, 0; t < len(seconds); t++ {
		for s.Video.Start(i+1) <= time.Duration(t)*time.Second {
			i++
		}
		seconds[t] = segments[i]
	}
	return seconds
}

// SessionMOS is P.1203's O.35, from the scores that SegmentMOS gave. It weighs
// bad and late seconds more, and charges for switching but not for stalls. The
// session must have played something.
func SessionMOS(s *client.Session, segments []float64, sound Audio) float64 {
	video, audio := bySecond(s, segments), sound.mos()
	length := float64(len(video))
	scores := make([]float64, len(video))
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
	slices.Sort(scores)
	return base - 0.01853820*max(0, -percentile(scores, 0.1)) - switching(video)
}

// percentile interpolates between sorted values.
func percentile(sorted []float64, p float64) float64 {
	place, share := math.Modf(p * float64(len(sorted)-1))
	below := int(place)
	above := min(below+1, len(sorted)-1)
	return sorted[below] + share*(sorted[above]-sorted[below])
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
	for t := 1; t < len(video); t++ {
		if math.Abs(video[t]-video[t-1]) > noticeable {
			changes++
		}
	}
	spread := slices.Max(video) - slices.Min(video)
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
// counts as a stall at position 0.
func BufferingMOS(s *client.Session) float64 {
	seconds := max(1, math.Floor(s.Played.Seconds()))
	stalls := append([]client.Stall{{Length: s.Startup}}, s.Stalls...)
	var count, weighted, first, gap float64
	for _, stall := range stalls {
		position := stall.Position.Seconds()
		if stall.Length == 0 || position > seconds {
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
