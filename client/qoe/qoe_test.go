package qoe

import (
	"math"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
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
	s := &client.Session{Video: video, Played: 3 * time.Second, Downloads: make([]abr.Download, 3), Stalls: []client.Stall{{Length: time.Second / 2}}}
	s.Downloads[1].Level = 1
	if got, want := Linear(s, 4), (1+4+1-3-3-4*0.5)/3; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}
