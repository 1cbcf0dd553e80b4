package hint

// An Agent is warned of its events, so that it can hint at what they will use.
// Reaching that through pointers takes a step for each.
type Agent interface {
	// Expect is called with 0, 1 and 2 as an event comes nearer, for as long as
	// it asks for more, and with Imminent just before the event. Steps may be left
	// out. Each should read only the agent's Head and what earlier steps hinted
	// at, and must change nothing. The bulk of the agent is best left to the last.
	Expect(step int, hints *List) (more bool)
}

// Imminent is the last step of an agent's warning.
const Imminent = 3

// Hurry warns an agent whose Head has been hinted at, when there is no time for steps.
func (l *List) Hurry(agent Agent) {
	agent.Expect(0, l)
	l.Flush()
	agent.Expect(Imminent, l)
}
