package browser

import (
	_ "embed"
	"fmt"
	"slices"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/client/viewer"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

//go:embed testdata/scripted.js
var scriptedSource string

// In these tests a segment takes 1 s to arrive at level 0 and 2 s at level 1, and plays for 4 s.

func TestSessionWithoutStalls(t *testing.T) {
	s := scripted(t, "v0/1 v1/2 v0/3 end").mustPlay(t)
	near(t, "startup", s.Startup(), 1)
	near(t, "end", s.End, 13)
	near(t, "busy", s.Busy, 4.005)
	near(t, "the buffer after segment 2", s.Attempts[1].Buffer, 6)
	if s.Ending != client.Finished || s.Played() != 12*time.Second || len(s.Stalls()) > 0 || levels(s) != "010" {
		t.Errorf("got %+v", s)
	}
}

func TestTheElementIsResizedAsEachLevelIsShown(t *testing.T) {
	tr := scripted(t, "v0/1 v1/2 v1/3 end")
	tr.Setup = mustCompile(t, "setup.js", `video.onresize = () => console.log(video.currentTime, video.videoHeight)`)
	tr.mustPlay(t)
	if got := fmt.Sprint(tr.console); got != "[0 36 4 54]" {
		t.Error(got)
	}
}

func TestStallBeginsJustBeforeTheBufferEnds(t *testing.T) {
	s := scripted(t, "v0/1 6 v0/2 v0/3 end").mustPlay(t)
	if len(s.Stalls()) != 1 {
		t.Fatal(s.Stalls())
	}
	near(t, "position", s.Stalls()[0].After, 4-0.05)
	near(t, "time", s.Stalls()[0].At, 5-0.05)
	near(t, "length", s.Stalls()[0].Length, 3+0.05)
}

func TestReplacement(t *testing.T) {
	for _, c := range []struct {
		name, steps, levels string
		results             []client.Result
		replaced            int
		wasted              float64 // Mbit
	}{
		{"in time", "v0/1 v0/2 v1/2 v0/3 end", "010", []client.Result{0, client.Replaced, 0, 0}, 1, 4},
		{"while it plays", "v0/1 v1/1 v0/2 v0/3 end", "000", []client.Result{0, client.TooLate, 0, 0}, 0, 8},
		{"after it played", "v0/1 v0/2 v0/3 3 v1/1 end", "000", []client.Result{0, 0, 0, client.TooLate}, 0, 8},
		{"abandoned", "v0/1 v1/2x1.5 v0/2 v0/3 end", "000", []client.Result{0, client.Abandoned, 0, 0}, 0, 6},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := scripted(t, c.steps).mustPlay(t)
			var results []client.Result
			for _, a := range s.Attempts {
				results = append(results, a.Result)
			}
			if levels(s) != c.levels || !slices.Equal(results, c.results) || s.Replaced != c.replaced {
				t.Errorf("got levels %s, results %v and replacements %v", levels(s), results, s.Replaced)
			}
			if abandoned := slices.Contains(c.results, client.Abandoned); (s.Abandoned == 1) != abandoned {
				t.Errorf("%d were abandoned", s.Abandoned)
			}
			testenv.Near(t, "wasted", float64(s.Wasted), float64(megabits(c.wasted)), 8)
		})
	}
}

// In Chromium 156 the same appends stalled at 6.93 s, with 76 frames dropped once the pictures came.
func TestSoundPlaysOnForThreeSecondsWithoutPictures(t *testing.T) {
	tr := scripted(t, "a0/1 a0/2 a0/3 v0/1 9 v0/2 v0/3 end")
	withAudio(tr.Video)
	tr.Setup = mustCompile(t, "setup.js", `video.addEventListener('playing',
		() => console.log(video.getVideoPlaybackQuality().droppedVideoFrames))`)
	s := tr.mustPlay(t)
	if len(s.Stalls()) != 1 || fmt.Sprint(tr.console) != "[0 73]" {
		t.Fatal(s.Stalls(), tr.console)
	}
	near(t, "position", s.Stalls()[0].After, 4+3-0.05)
	if s.Received != megabits(12+1.2) || s.Wasted != 0 {
		t.Errorf("%v received, and %v wasted", s.Received, s.Wasted)
	}
}

// In Chromium 156, with 100 frames to a segment, these were 0/4, 1/105 and 2/206.
func TestWithoutSoundEachStallDropsAFrame(t *testing.T) {
	tr := scripted(t, "v0/1 9 v0/2 9 v0/3 end")
	tr.Setup = mustCompile(t, "setup.js", `video.addEventListener('playing', () => {
		const { droppedVideoFrames, totalVideoFrames } = video.getVideoPlaybackQuality();
		console.log(droppedVideoFrames, totalVideoFrames);
	})`)
	if tr.mustPlay(t); len(tr.console) != 3 {
		t.Fatal(tr.console)
	}
	for stalls, line := range tr.console {
		var dropped, total float64
		_, err := fmt.Sscan(line, &dropped, &total)
		testenv.Must(t, err)
		testenv.Near(t, "dropped frames", dropped, float64(stalls), 0)
		testenv.Near(t, "all frames", total, float64(4+101*stalls), 4)
	}
}

// HTML calls this the default playback start position.
func TestASeekBeforeTheMetadataFollowsThem(t *testing.T) {
	tr := scripted(t, "v0/1 v0/2 v0/3 end")
	tr.Setup = mustCompile(t, "setup.js", `video.currentTime = 1;
		for (const event of ['loadedmetadata', 'seeking', 'seeked']) video.addEventListener(event, () => console.log(event))`)
	if tr.mustPlay(t); fmt.Sprint(tr.console) != "[loadedmetadata seeking seeked]" {
		t.Error(tr.console)
	}
}

func TestPicturesThatNeverCameAreNotPlayed(t *testing.T) {
	tr := scripted(t, "a0/1 a0/2 a0/3 v0/1")
	withAudio(tr.Video)
	tr.until = 11 * time.Second
	s := tr.mustPlay(t)
	if s.Played() != 4*time.Second || len(s.Stalls()) != 1 || s.Stalls()[0].At != s.Startup()+s.Played() || s.Bitrate() != mbps {
		t.Errorf("got %+v", s)
	}
}

func TestViewerLeaves(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*trial)
		ending client.Ending
		end    float64
	}{
		"watch":    {func(tr *trial) { tr.viewer.Watch = 2 * time.Second }, client.Finished, 3},
		"stay":     {func(tr *trial) { tr.viewer.Stay = 7 * time.Second }, client.Finished, 7},
		"cut off":  {func(tr *trial) { tr.until = 500 * time.Millisecond }, client.CutOff, 0.5},
		"quitting": {func(tr *trial) { tr.viewer.Patience.Stall = 2 * time.Second }, client.Quit, 6.95},
		"no byte":  {func(tr *trial) { tr.viewer.GiveUpAfter = 30 * time.Second }, client.Failed, 34.95},
	} {
		t.Run(name, func(t *testing.T) {
			tr := scripted(t, "v0/1")
			c.change(tr)
			s := tr.mustPlay(t)
			if s.Ending != c.ending {
				t.Errorf("it ended with %v", s.Ending)
			}
			near(t, "end", s.End, c.end)
		})
	}
}

func TestSlowNetworkIsNoFailureToStart(t *testing.T) {
	tr := scripted(t, "v0/1 v0/2 v0/3 end")
	tr.rate = func(time.Duration) origin.Rate { return 0.1 * mbps }
	if s := tr.mustPlay(t); s.Startup() < 40*time.Second || s.Played() != 12*time.Second {
		t.Errorf("got %+v", s)
	}
}

// Startup has two requests, two appends and a first frame: 3¼ times the lag of an append.
func TestLagHasItsMeanAndFollowsTheSeed(t *testing.T) {
	const runs, lag = 30, 0.2
	startup := func(run int) time.Duration {
		tr := scripted(t, "v0/1")
		tr.Lag.Append, tr.viewer.Watch = engine.Seconds(lag), time.Millisecond
		tr.Random = engine.NewStream(1, run)
		return tr.mustPlay(t).Startup()
	}
	var sum time.Duration
	for run := range runs {
		sum += startup(run)
	}
	// Each draw's deviation is half its mean, so the mean's is 0.032 s.
	testenv.Near(t, "mean startup", sum.Seconds()/runs, 1+3.25*lag, 0.1)
	if first := startup(0); first != startup(0) || first == startup(1) {
		t.Error("the lag must depend on the run, and on nothing else")
	}
}

// It gives up at 1.5 s, and is looked at every 2 s. Its buffer runs out at 4.95 s.
func TestAPlayerThatGivesUpFailsOnceItsBufferHasRunOut(t *testing.T) {
	p := scripted(t, "v0/1 v0/2x0.5 fatal").play(t)
	testenv.Must(t, p.Err())
	near(t, "end", p.Record().End, 5.5)
	wantAll(t, fmt.Sprint(p.Record().Ending, p.Notes()), "failed", "gave up, with the error timeout")
}

func TestAPlayerThatRecoversFromAFatalErrorDoesNotFail(t *testing.T) {
	if s := scripted(t, "v0/1 v0/2x0.5 fatal 1 v0/2 9 v0/3 end").mustPlay(t); s.Ending != client.Finished {
		t.Error(s.Ending)
	}
}

func TestAPlayerThatNeverStartsFails(t *testing.T) {
	for _, setup := range []string{"settings.steps = ''", "settings.steps = 'fatal'", "video.autoplay = false"} {
		tr := scripted(t, "v0/1")
		tr.Setup = mustCompile(t, "setup.js", setup)
		p := tr.play(t)
		testenv.Must(t, p.Err())
		if s := p.Record(); s.Ending != client.Failed || s.Played() > 0 || s.End > 62*time.Second {
			t.Errorf("%s: got %+v", setup, s.Session)
		}
	}
}

func TestPausesAndSeeksAreTheSameFromTheViewerAndFromASetupScript(t *testing.T) {
	// The third segment arrives at 14 s. The pause is from 3 s to 8 s, and the seek at 9 s.
	const steps = "v0/1 v0/2 10 v1/3 end"
	byViewer, byScript := scripted(t, steps), scripted(t, steps)
	byViewer.viewer.Actions = viewer.Habits{Listed: []viewer.Action{
		{After: 2 * time.Second, Pause: 5 * time.Second}, {After: 3 * time.Second, Seek: 8 * time.Second},
	}}.Actions()
	byScript.Setup = mustCompile(t, "setup.js", `setTimeout(() => video.pause(), 3000);
		setTimeout(() => video.play(), 8000); setTimeout(() => { video.currentTime = 8; }, 9000)`)
	for _, tr := range []*trial{byViewer, byScript} {
		s := tr.mustPlay(t)
		near(t, "paused", s.Time(client.Paused), 5)
		near(t, "seeking", s.Time(client.Seeking), 14-9)
		near(t, "played", s.Played(), 3+4)
		if s.Seeks != 1 || len(s.Stalls()) > 0 || levels(s) != "01" || s.Wasted != megabits(4) {
			t.Errorf("got %+v", s)
		}
	}
}

func TestAPlayersOwnPauseOrJumpHidesNoStall(t *testing.T) {
	tr := scripted(t, "v0/1 v0/2 10 v0/3 end")
	tr.Script = mustCompile(t, "scripted.js", scriptedSource+`setTimeout(() => video.pause(), 3000);
		setTimeout(() => video.play(), 8000); setTimeout(() => { video.currentTime = 8; }, 9000)`)
	s := tr.mustPlay(t)
	near(t, "stalled", s.Stalled(), 5+13-9)
	if s.Seeks != 0 || len(s.Stalls()) != 2 || levels(s) != "00" {
		t.Errorf("got %+v", s)
	}
}
