package manifest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/internal/text"
	"dashemu/internal/units"
	"dashemu/origin"
)

// quotedNumber is a number that was saved as text.
var quotedNumber = regexp.MustCompile(`"(-?\d[\d.eE+-]*)"`)

func parseSabre(data []byte) (*origin.Video, error) {
	if !bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		return nil, errors.New("expected a JSON object with segment_duration_ms, bitrates_kbps and segment_sizes_bits")
	}
	var movie struct {
		Duration float64     `json:"segment_duration_ms"`
		Bitrates []float64   `json:"bitrates_kbps"`
		Sizes    [][]float64 `json:"segment_sizes_bits"`
	}
	if err := json.Unmarshal(quotedNumber.ReplaceAll(data, []byte("$1")), &movie); err != nil {
		return nil, text.JSONError(data, err)
	}
	duration := engine.Seconds(max(0, movie.Duration) / 1000)
	switch {
	case duration < time.Millisecond || duration > time.Hour:
		return nil, errors.New("segment_duration_ms: expected a duration from 1 ms to an hour")
	case len(movie.Bitrates) == 0:
		return nil, errors.New("bitrates_kbps: expected at least one bitrate")
	case len(movie.Sizes) == 0:
		return nil, errors.New("segment_sizes_bits: expected at least one segment")
	case time.Duration(len(movie.Sizes)) > units.MaxDuration/duration:
		return nil, errors.New("the video is longer than a year")
	}
	if len(movie.Bitrates) > maxLevels || len(movie.Sizes) > maxSegments {
		return nil, fmt.Errorf("there are more than the limit of %d levels or %d segments", maxLevels, maxSegments)
	}
	levels := make([]origin.Level, len(movie.Bitrates))
	for i, kbps := range movie.Bitrates {
		if kbps <= 0 || kbps > 1e12 || i > 0 && kbps <= movie.Bitrates[i-1] {
			return nil, fmt.Errorf("bitrates_kbps: level %d is %g; expected positive bitrates, lowest first", i, kbps)
		}
		levels[i].Bitrate = units.Rate(kbps) * units.Kbps
	}
	sizes := make([][]units.Size, len(movie.Sizes))
	for i, row := range movie.Sizes {
		if len(row) != len(levels) {
			return nil, fmt.Errorf("segment_sizes_bits: segment %d has %s for %s", i, text.Count(len(row), "size"),
				text.Count(len(levels), "bitrate"))
		}
		for level, bits := range row {
			if bits < 1 || bits > 1e13 {
				return nil, fmt.Errorf("segment_sizes_bits: segment %d at level %d is %g; expected 1 to 1e13 bits", i,
					level, bits)
			}
			sizes[i] = append(sizes[i], units.Size(math.Round(bits)))
		}
	}
	return origin.NewVideo(levels, slices.Repeat([]time.Duration{duration}, len(sizes)), sizes), nil
}
