package qoe

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"sort"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/engine"
	"dashemu/internal/testenv"
	"dashemu/internal/units"
	"dashemu/origin"
)

// The reference values have nine decimals, so this is far inside the 0.001 that matters.
const tolerance = 1e-6

var codecs = map[string]string{"aaclc": "aac-lc", "heaac": "he-aac", "ac3": "ac-3", "mp2": "mp2"}

func TestVideoAndAudioMatchTheReference(t *testing.T) {
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "p1203", "mode0.csv")) {
		size := func(prefix string) origin.Resolution {
			return origin.Resolution{Width: int(row.Number(prefix + "width")), Height: int(row.Number(prefix + "height"))}
		}
		f := newFormat(size(""), row.Number("fps"), Screen{size("display_"), row["device"] == "mobile"})
		values := []float64{row.Number("bitrate_kbps")}
		videoMOS(values, func(int) *format { return &f })
		testenv.Near(t, fmt.Sprint(row), values[0], row.Number("o22"), tolerance)
	}
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "p1203", "audio.csv")) {
		testenv.Near(t, fmt.Sprint(row), Audio{codecs[row["codec"]], origin.Rate(row.Number("bitrate_kbps") * 1000)}.mos(), row.Number("o21"), tolerance)
	}
}

func TestSessionsMatchTheReference(t *testing.T) {
	type stream struct {
		Segments []struct {
			Duration, Bitrate, FPS float64
			Resolution, Codec      string
		}
	}
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "p1203", "sessions_exact_seconds.csv")) {
		var input struct {
			IGen     struct{ Device, DisplaySize string }
			I11, I13 stream
			I23      struct{ Stalling [][2]float64 }
		}
		data, err := os.ReadFile(testenv.Reference(t, "p1203", "sessions", row["session"]+".input.json"))
		testenv.Must(t, err)
		testenv.Must(t, json.Unmarshal(data, &input))

		// Each segment is a level of its own.
		s := &client.Session{}
		var levels []origin.Level
		var durations []time.Duration
		var sizes [][]origin.Size
		for i, segment := range input.I13.Segments {
			resolution, _ := units.ParseResolution(segment.Resolution)
			levels, durations = append(levels, origin.Level{Resolution: resolution}), append(durations, engine.Seconds(segment.Duration))
			sizes = append(sizes, make([]origin.Size, i+1))
			sizes[i][i] = origin.Size(segment.Bitrate * 1000 * segment.Duration)
		}
		s.Video = origin.NewVideo(levels, durations, sizes)
		s.Video.FrameRate = input.I13.Segments[0].FPS
		var position time.Duration
		playTo := func(end time.Duration) {
			for position < end {
				i := s.Video.IndexAt(position)
				length := min(end, s.Video.Start(i+1)) - position
				s.Spans, position = append(s.Spans, playing(position, length, i)), position+length
			}
		}
		for _, stall := range input.I23.Stalling {
			playTo(engine.Seconds(stall[0]))
			s.Spans = append(s.Spans, client.Span{State: client.Stalled, Position: position, Length: engine.Seconds(stall[1])})
		}
		playTo(s.Video.Length())
		var audio Audio
		for _, segment := range input.I11.Segments {
			audio = Audio{codecs[segment.Codec], origin.Rate(segment.Bitrate * 1000)}
		}
		display, _ := units.ParseResolution(input.IGen.DisplaySize)
		var picture Picture
		picture.Rate(s, Screen{display, input.IGen.Device == "mobile"})
		testenv.Near(t, row["session"]+": O.35", picture.SessionMOS(audio), row.Number("o35"), tolerance)
		testenv.Near(t, row["session"]+": O.23", BufferingMOS(s), row.Number("o23"), tolerance)
		overall := OverallMOS(picture.SessionMOS(audio), BufferingMOS(s))
		testenv.Near(t, row["session"]+": overall", overall, row.Number("parametric_mos"), tolerance)
	}
}

func TestTheScaleConvertsBothWays(t *testing.T) {
	for r := 3.25; r <= 100; r += 0.25 {
		testenv.Near(t, "the inverse", fromMOS(toMOS(r)), r, 1e-9)
	}
}

func TestTheScalesTableEqualsASearch(t *testing.T) {
	knot := func(i int) float64 { return min(float64(i), 1) * (3 + float64(i)/4) }
	check := func(mos float64) {
		within := min(max(mos, 1.05), 4.9)
		i := 1 + sort.Search(387, func(i int) bool { return toMOS(knot(i+1)) >= within })
		low, high := toMOS(knot(i-1)), toMOS(knot(i))
		if got, want := fromMOS(mos), knot(i-1)+(knot(i)-knot(i-1))*(within-low)/(high-low); got != want {
			t.Fatalf("got %v for %v, want %v", got, mos, want)
		}
	}
	for mos := 0.9; mos < 5.1; mos += 0.0003 {
		check(mos)
	}
	for i := range 389 {
		mos := toMOS(knot(i))
		check(math.Nextafter(mos, 0))
		check(mos)
		check(math.Nextafter(mos, 5))
	}
}
