package external

import (
	"encoding/json"
	"fmt"

	"dashemu/client/abr"
)

// progress asks whether to give a download up.
type progress struct {
	Protocol int     `json:"protocol"`
	Type     string  `json:"type"`
	Session  int     `json:"session"`
	Segment  int     `json:"segment"`
	Level    int     `json:"level"`
	Bytes    float64 `json:"bytes"`
	Received float64 `json:"received_bytes"`
	Latency  float64 `json:"latency_s"`
	Elapsed  float64 `json:"elapsed_s"`
	Buffer   float64 `json:"buffer_s"`
}

// ForPlayer returns the rule as an abr.Abandoner if its program has asked to hear of progress.
func (r *Rule) ForPlayer() abr.Rule {
	if r.command.Progress {
		return abandoningRule{r}
	}
	return r
}

type abandoningRule struct{ *Rule }

// Abandon implements abr.Abandoner.
func (r abandoningRule) Abandon(p *abr.Progress) bool {
	question, _ := json.Marshal(progress{
		Protocol: protocol, Type: "progress", Session: r.message.Session, Segment: p.Index, Level: p.Level,
		Bytes: p.Size.Bytes(), Received: p.Received.Bytes(),
		Latency: p.Latency.Seconds(), Elapsed: p.Elapsed.Seconds(), Buffer: p.Buffer.Seconds(),
	})
	line, err := r.child.ask(question, r.command.Timeout)
	var answer struct{ Abandon *bool }
	if err == nil && (json.Unmarshal(line, &answer) != nil || answer.Abandon == nil) {
		err = fmt.Errorf(`it answered %.200q; expected a line such as {"abandon": false}`, line)
	}
	if err != nil {
		panic(r.child.failure(err, question))
	}
	return *answer.Abandon
}
