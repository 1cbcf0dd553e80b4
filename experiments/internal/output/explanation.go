package output

import (
	"dashemu/experiments/internal/run"
	"dashemu/experiments/result"
	"io"
)

type ExplainedSession struct {
	*result.Explanation
	Timeline *run.Timeline
}

func IsExplanationPage([]byte) bool                            { return true }
func WriteExplanationPage(io.Writer, []ExplainedSession) error { return nil }
func (p *Page) Explanation(e *result.Explanation) {
	p.Line(e.Startup.Sentence)
	for _, s := range e.Stalls {
		p.Line(s.Sentence)
	}
}
