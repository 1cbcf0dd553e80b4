package qoe

import (
	"math"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

func TestStallMOS(t *testing.T) {
	// 3.5·exp(−0.98) + 1.5 for two stalls of 2 s.
	if none, two := StallMOS(0, 0), StallMOS(2, 2*time.Second); none != 5 || math.Abs(two-2.81359) > 1e-5 {
		t.Errorf("got %v and %v", none, two)
	}
}

func TestLinear(t *testing.T) {
	video := origin.NewVideo([]origin.Level{{Bitrate: 1e6}, {Bitrate: 4e6}}, origin.Cut(3*time.Second, time.Second), nil)
	s := &client.Session{Video: video, Spans: []client.Span{{State: client.Stalled, Length: time.Second / 2}}}
	for i, level := range []int{0, 1, 0} {
		s.Spans = append(s.Spans, playing(time.Duration(i)*time.Second, time.Second, level))
	}
	if got, want := Linear(s, 4, nil), (1+4+1-3-3-4*0.5)/3; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func playing(position, length time.Duration, level int) client.Span {
	return client.Span{State: client.Playing, Position: position, Length: length, Played: length, Level: level}
}

func TestAStallAfterTheLastWholeSecondCounts(t *testing.T) {
	s := &client.Session{Spans: []client.Span{playing(0, 30500*time.Millisecond, 0), {State: client.Stalled, Length: 20 * time.Second}}}
	// One stall at the end of 30 s, where its weight is 1.
	testenv.Near(t, "O.23", BufferingMOS(s), 1+4*math.Exp(-1/9.35158684-20/(0.91890815*30)), 1e-9)
}

func TestPausesAndSeeksAreNoStalls(t *testing.T) {
	s := &client.Session{Spans: []client.Span{
		playing(0, time.Minute, 0), {State: client.Paused, Length: time.Minute}, {State: client.Seeking, Length: time.Second}, playing(0, time.Minute, 0),
	}}
	if got := BufferingMOS(s); got != 5 {
		t.Error(got)
	}
}
