// Package external lets something outside emu choose a model player's levels: another program, a
// learner, or a trained network. All three are shown the same Observation.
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
	Protocol int             `json:"protocol"`
	Type     string          `json:"type"`
	Params   json.RawMessage `json:"params,omitempty"`
	Observation
}

// An Ending is what an end message says of its session: the cells that find its
// row in sessions.csv, and that row's metrics.
type Ending struct {
	Variant string             `json:"variant"`
	Sweep   map[string]string  `json:"sweep"`
	Run     int                `json:"run"`
	Client  int                `json:"client"`
	Group   string             `json:"group"`
	Video   int                `json:"video"`
	Metrics map[string]float64 `json:"metrics"`
}

// answer is the program's reply to a choose.
type answer struct {
	Level   *float64
	Replace *int
	Pause   float64 `json:"pause_s"`
}

// A Rule asks a child for one session's levels.
type Rule struct {
	command  *Command
	child    *child
	session  abr.Session
	observer *Observer
	message  choose
	answer   answer
}

// Rule starts a session. A failure of the child panics, as one of a rule in Go does.
func (l *Lease) Rule(command *Command, session abr.Session, id int) *Rule {
	r := &Rule{command: command, child: l.child(command), session: session}
	r.observer = NewObserver(session, id)
	r.message = choose{Protocol: protocol, Type: "choose", Params: command.Params}
	r.message.Session = id
	return r
}

// Choose implements abr.Rule.
func (r *Rule) Choose(s *abr.State) int {
	r.observer.Advance(s)
	r.observer.Describe(&r.message.Observation, r.command.History, r.command.Coming)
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
// or when the run ends. The ending is nil for a session that no result will hold.
func (r *Rule) End(ending *Ending) {
	message, _ := json.Marshal(struct {
		Protocol int    `json:"protocol"`
		Type     string `json:"type"`
		Session  int    `json:"session"`
		*Ending
	}{protocol, "end", r.message.Session, ending})
	r.child.queued = append(append(r.child.queued, message...), '\n')
}

// isAnswer reports whether a line would do as the answer to a choose.
func isAnswer(line []byte) bool {
	var a answer
	return json.Unmarshal(line, &a) == nil && a.Level != nil
}
