package learn

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"dashemu/client/external"
	"dashemu/experiments/result"
	"dashemu/internal/text"
)

const (
	protocol     = 1
	mostEpisodes = 100_000
	longestLine  = 16 << 20
	// These keep a batch within a gigabyte or two. Both count all its episodes.
	mostClients = 250_000
	mostNumbers = 20_000_000 // in one answer
)

// A request is one line from the learner. docs/learning.md describes the protocol.
type request struct {
	Type     string   `json:"type"`
	Seed     *int64   `json:"seed"`
	Run      *int     `json:"run"`
	Episodes *int     `json:"episodes"`
	Observe  string   `json:"observe"`
	Level    *float64 `json:"level"`
	Levels   []int    `json:"levels"`
	Restart  []int    `json:"restart"`
}

type description struct {
	Protocol int       `json:"protocol"`
	Levels   int       `json:"levels"`
	Bitrates []float64 `json:"bitrates_kbps"`
	Features []string  `json:"features"`
}

type answer struct {
	Observation *result.Observation `json:"observation,omitempty"`
	Features    []float32           `json:"features,omitempty"`
	Run         int                 `json:"run"`
	Reward      *float64            `json:"reward,omitempty"`
	Done        *bool               `json:"done,omitempty"`
	Truncated   bool                `json:"truncated,omitempty"`
	Metrics     map[string]float64  `json:"metrics,omitempty"`
}

type batchAnswer struct {
	Observations []result.Observation `json:"observations,omitempty"`
	Features     []byte               `json:"features,omitempty"` // little-endian float32
	Rewards      []float64            `json:"rewards"`
	Ended        []ending             `json:"ended"`
}

type ending struct {
	Episode   int                `json:"episode"`
	Run       int                `json:"run"`
	Truncated bool               `json:"truncated"`
	Metrics   map[string]float64 `json:"metrics"`
}

// A server answers one learner.
type server struct {
	batch
	isBatch        bool
	full, features bool // what observations hold

	single  answer
	many    batchAnswer
	numbers []float32
}

// Serve answers each line of in with one line, until in ends or asks to close. A learner's mistake
// is answered with an error, and any other failure is answered and then returned.
func (env *Environment) Serve(ctx context.Context, in io.Reader, out io.Writer, seed int64, workers int) (err error) {
	s := &server{batch: batch{env: env, workers: workers, seed: seed}}
	defer func() { err = cmp.Or(err, s.close()) }()
	lines := bufio.NewScanner(in)
	lines.Buffer(make([]byte, 1<<16), longestLine)
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	for lines.Scan() {
		line := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
		if len(line) == 0 {
			continue
		}
		reply, failure := s.answer(ctx, line)
		if errors.Is(failure, errClose) {
			return nil
		}
		if failure != nil {
			reply = map[string]string{"error": failure.Error()}
		}
		if err := encoder.Encode(reply); err != nil {
			return err
		}
		if _, isMistake := errors.AsType[Mistake](failure); failure != nil && !isMistake {
			return failure
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return mistakef("a line of the input is longer than 16 MB")
	}
	return lines.Err()
}

// errClose ends the protocol for a learner that cannot end the input, since a process that it forked holds that open.
var errClose = errors.New("the learner asks to close")

func (s *server) answer(ctx context.Context, line []byte) (any, error) {
	var r request
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&r); err != nil {
		if json.Valid(line) && json.Unmarshal(line, &request{}) == nil {
			return nil, mistakef("%s", bytes.TrimPrefix([]byte(err.Error()), []byte("json: ")))
		}
		return nil, Mistake{text.JSONError(line, err)}
	}
	if int(decoder.InputOffset()) < len(line) {
		return nil, mistakef("expected one request on each line")
	}
	switch r.Type {
	case "describe":
		return s.describe()
	case "close":
		return nil, errClose
	case "reset":
		return s.answerReset(ctx, &r)
	case "step":
		return s.answerStep(ctx, &r)
	}
	return nil, mistakef(`type is %.40q; expected "reset", "step", "describe" or "close"`, r.Type)
}

func (s *server) describe() (any, error) {
	levels, err := s.env.levels()
	d := description{Protocol: protocol, Levels: levels, Features: external.FeatureNames(s.env.History, levels)}
	for _, level := range s.env.World.Catalog.Built.Video(0).Levels {
		d.Bitrates = append(d.Bitrates, level.Bitrate.Kbps())
	}
	return d, err
}

// levels is the number of levels, which a fixed number of features needs every video to share.
func (env *Environment) levels() (int, error) {
	catalog := &env.World.Catalog
	levels := len(catalog.Built.Video(0).Levels)
	for _, video := range catalog.Samples() {
		if len(video.Levels) != levels {
			return 0, mistakef("features need as many levels in every video, but one has %d and another %d",
				levels, len(video.Levels))
		}
	}
	return levels, nil
}

func (s *server) answerReset(ctx context.Context, r *request) (any, error) {
	seed, first := s.seed, s.nextRun()
	episodes := 1
	if r.Seed != nil {
		seed, first = *r.Seed, 0
	}
	if r.Run != nil {
		first = *r.Run
	}
	if r.Episodes != nil {
		episodes = *r.Episodes
	}
	observed := cmp.Or(r.Observe, "full")
	switch {
	case first < 0 || first > math.MaxInt32:
		return nil, mistakef("there is no run %d; runs count from 0 to %d", first, math.MaxInt32)
	case episodes < 1 || episodes > mostEpisodes:
		return nil, mistakef("episodes is %d; expected 1 to %d", episodes, mostEpisodes)
	case observed != "full" && observed != "features" && observed != "both":
		return nil, mistakef(`observe is %.40q; expected "full", "features" or "both"`, observed)
	}
	if _, err := s.env.levels(); err != nil && observed != "full" {
		return nil, err
	}
	if most := s.env.mostEpisodes(observed); episodes > most {
		return nil, mistakef("episodes is %d, but only %d fit in memory with this many clients and observations "+
			"of this size; use fewer, or lower --history or --coming", episodes, most)
	}
	s.isBatch = r.Episodes != nil
	s.full, s.features = observed != "features", observed != "full"
	if err := s.reset(ctx, seed, first, episodes); err != nil {
		return nil, err
	}
	if s.isBatch {
		return s.batchAnswer()
	}
	return s.singleAnswer(), nil
}

// mostEpisodes is the largest batch that keeps within the limits on memory. One episode always does.
func (env *Environment) mostEpisodes(observed string) int {
	numbers := 1
	for _, video := range env.World.Catalog.Samples() {
		n, levels := 0, len(video.Levels)
		if observed != "full" {
			n += external.FeatureCount(env.History, levels)
		}
		if observed != "features" {
			// As text, each of these numbers takes several times the room of a feature.
			const perDownload, weight = 8, 4
			n += weight * (perDownload*min(env.History, video.Segments()) + (levels+1)*min(env.Coming, video.Segments()))
		}
		numbers = max(numbers, n)
	}
	return max(1, min(mostClients/env.World.Clients.Total, mostNumbers/numbers))
}

func (s *server) answerStep(ctx context.Context, r *request) (any, error) {
	switch {
	case s.slots == nil:
		return nil, mistakef(`there is no episode; begin with {"type":"reset"}`)
	case s.isBatch && r.Levels == nil:
		return nil, mistakef(`a batch's step needs "levels", with one for each episode`)
	case s.isBatch:
		if err := s.step(ctx, r.Levels, r.Restart); err != nil {
			return nil, err
		}
		return s.batchAnswer()
	case r.Level == nil || *r.Level != math.Trunc(*r.Level) || math.Abs(*r.Level) > math.MaxInt32:
		return nil, mistakef(`a step needs a whole number as its "level"`)
	}
	episode := s.slots[0].episode
	reward, err := episode.Step(int(*r.Level))
	if err != nil {
		return nil, err
	}
	a := s.singleAnswer()
	a.Reward, a.Done = &reward, new(episode.Done())
	return a, nil
}

func (s *server) singleAnswer() *answer {
	e := s.slots[0].episode
	observation := cmp.Or(s.single.Observation, &result.Observation{})
	s.single = answer{Run: e.Run, Truncated: e.Truncated(), Metrics: e.Metrics()}
	if s.full {
		e.Describe(observation)
		s.single.Observation = observation
	}
	if s.features {
		s.single.Features = s.featuresOf(e)
	}
	return &s.single
}

func (s *server) featuresOf(e *Episode) []float32 {
	if len(s.numbers) != e.FeatureCount() {
		s.numbers = make([]float32, e.FeatureCount())
	}
	e.Features(s.numbers)
	return s.numbers
}

func (s *server) batchAnswer() (any, error) {
	a := &s.many
	a.Features, a.Rewards = a.Features[:0], a.Rewards[:0]
	a.Ended = []ending{}
	if !s.full {
		a.Observations = nil
	} else if len(a.Observations) != len(s.slots) {
		a.Observations = make([]result.Observation, len(s.slots))
	}
	for i, slot := range s.slots {
		e := slot.episode
		a.Rewards = append(a.Rewards, slot.reward)
		if e.Done() {
			a.Ended = append(a.Ended, ending{i, e.Run, e.Truncated(), e.Metrics()})
		}
		if s.full {
			e.Describe(&a.Observations[i])
		}
		if !s.features {
			continue
		}
		if e.FeatureCount() != s.slots[0].episode.FeatureCount() {
			return nil, fmt.Errorf("episode %d: features need as many levels in every video", i)
		}
		for _, value := range s.featuresOf(e) {
			a.Features = binary.LittleEndian.AppendUint32(a.Features, math.Float32bits(value))
		}
	}
	return a, nil
}
