// Package external lets a child process, in any language, be an ABR rule. The
// protocol is described in docs/own-algorithm.md.
package external

import (
	"encoding/json"
	"fmt"
	"math"
	"time"

	"dashemu/client/abr"
	"dashemu/engine"
)

const protocol = 1

// A Command is a program that answers decisions.
type Command struct {
	Arguments []string
	Dir       string
	Timeout   time.Duration // for one answer
	History   int           // downloads in each message
	Coming    int           // segments whose sizes are in each message
	Progress  bool          // the program decides when to abandon
	Params    json.RawMessage
}

type choose struct {
	Protocol  int             `json:"protocol"`
	Type      string          `json:"type"`
	Session   int             `json:"session"`
	Seed      uint64          `json:"seed"`
	Params    json.RawMessage `json:"params,omitempty"`
	Bitrates  []float64       `json:"bitrates_kbps"`
	Segments  int             `json:"segments"`
	MaxBuffer float64         `json:"max_buffer_s"`

	Segment int        `json:"segment"`
	Time    float64    `json:"time_s"`
	Buffer  float64    `json:"buffer_s"`
	History []download `json:"history"`
	Coming  []segment  `json:"coming"`

	Buffered  []buffered `json:"buffered"`
	Abandoned bool       `json:"abandoned"`
}

// buffered is a segment that has arrived, and has not begun to play.
type buffered struct {
	Segment int `json:"segment"`
	Level   int `json:"level"`
}

// answer is the program's reply to a choose.
type answer struct {
	Level   *float64
	Replace *int
	Pause   float64 `json:"pause_s"`
}

type download struct {
	Level   int     `json:"level"`
	Bytes   float64 `json:"bytes"`
	Latency float64 `json:"latency_s"`
	Elapsed float64 `json:"elapsed_s"`
}

type segment struct {
	Duration float64   `json:"duration_s"`
	Bytes    []float64 `json:"bytes"`
}

// A Rule asks a child for one session's levels.
type Rule struct {
	command *Command
	child   *child
	session abr.Session
	message choose
	answer  answer
}

// Rule starts a session. A failure of the child panics, as one of a rule in Go does.
func (l *Lease) Rule(command *Command, session abr.Session, id int) *Rule {
	r := &Rule{command: command, child: l.child(command), session: session}
	r.message = choose{
		Protocol: protocol, Type: "choose", Session: id, Seed: session.Random.Uint64() >> 32, Params: command.Params,
		Segments: session.Video.Segments(), MaxBuffer: session.MaxBuffer.Seconds(), History: []download{},
		Buffered: []buffered{},
	}
	for _, level := range session.Video.Levels {
		r.message.Bitrates = append(r.message.Bitrates, level.Bitrate.Kbps())
	}
	return r
}

// Choose implements abr.Rule.
func (r *Rule) Choose(s *abr.State) int {
	r.describe(s)
	question, _ := json.Marshal(&r.message)
	line, err := r.child.ask(question, r.command.Timeout)
	if err == nil {
		err = r.readAnswer(line)
	}
	if err != nil {
		panic(r.child.failure(err, question))
	}
	return int(*r.answer.Level)
}

// describe puts a decision into the message.
func (r *Rule) describe(s *abr.State) {
	m, video := &r.message, r.session.Video
	m.Segment = s.Index
	m.Time, m.Buffer = s.Now.Seconds(), s.Buffer.Seconds()
	m.Abandoned = s.Last.Abandoned
	m.History = m.History[:0]
	for _, d := range s.History[max(0, len(s.History)-r.command.History):] {
		m.History = append(m.History, download{d.Level, d.Size.Bytes(), d.Latency().Seconds(), d.Elapsed().Seconds()})
	}
	m.Coming = m.Coming[:0]
	for index := s.Index; index < min(s.Index+r.command.Coming, video.Segments()); index++ {
		sizes := make([]float64, len(video.Levels))
		for level := range sizes {
			sizes[level] = video.Size(index, level).Bytes()
		}
		m.Coming = append(m.Coming, segment{video.Duration(index).Seconds(), sizes})
	}
	m.Buffered = m.Buffered[:0]
	position := video.Start(len(s.Segments)) - s.Buffer
	for index := video.IndexAt(position); index < len(s.Segments); index++ {
		if video.Start(index) >= position {
			m.Buffered = append(m.Buffered, buffered{index, s.Segments[index].Level})
		}
	}
}

func (r *Rule) readAnswer(line []byte) error {
	r.answer = answer{}
	if json.Unmarshal(line, &r.answer) != nil || r.answer.Level == nil {
		const expected = `a line such as {"level": 0}, and anything else on standard error`
		return fmt.Errorf("it answered %.200q; expected %s", line, expected)
	}
	level, top := *r.answer.Level, r.session.Video.Top()
	if level != math.Trunc(level) || level < 0 || level > float64(top) {
		return fmt.Errorf("it chose level %v, but the levels are 0 to %d", level, top)
	}
	if r.answer.Pause < 0 {
		return fmt.Errorf("it asked for a pause of %v s", r.answer.Pause)
	}
	return nil
}

// Replace implements abr.Replacer with the last answer.
func (r *Rule) Replace(*abr.State, int) (index int, ok bool) {
	if r.answer.Replace == nil {
		return 0, false
	}
	return *r.answer.Replace, true
}

// Pause implements abr.Pacer with the last answer.
func (r *Rule) Pause() time.Duration { return engine.Seconds(r.answer.Pause) }

// End tells the child that the session is over. That goes with the next question,
// or when the run ends.
func (r *Rule) End() {
	const message = `{"protocol":%d,"type":"end","session":%d}` + "\n"
	r.child.queued = fmt.Appendf(r.child.queued, message, protocol, r.message.Session)
}

// isAnswer reports whether a line would do as the answer to a choose.
func isAnswer(line []byte) bool {
	var a answer
	return json.Unmarshal(line, &a) == nil && a.Level != nil
}
