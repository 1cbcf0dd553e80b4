package engine

import "dashemu/internal/hint"

// In a large world, an agent's state has left the processor's cache by its next
// event, and waiting for it takes longer than the event does. So agents are
// warned as their events move up the queue's list, a group at a time: first the
// timers' block is hinted at, then the agent's head, and then come its steps.

const (
	// With fewer agents, their state is in the cache anyway.
	largeFrom = 500
	// With more, the processor no longer remembers where their pages are.
	insistFrom = 4000
	group      = 8
	listed     = (hint.Imminent + 3) * group
)

// A lookout holds the warnings that are under way.
type lookout struct {
	hints hint.List
	// The agents that are due each step. The last row is only written.
	agents [hint.Imminent + 1][group]hint.Agent
	counts [hint.Imminent + 1]int
}

// warn follows each move of the list's head.
func (q *queue) warn() {
	if q.head%group == 0 {
		q.refill()
		q.warnGroups()
	}
	if i := q.head + 2; i < len(q.list) {
		if agent := q.timers.of(q.list[i].timer).agent; agent != nil && q.live(q.list[i]) {
			agent.Expect(hint.Imminent, &q.hints)
		}
	}
}

func (q *queue) warnGroups() {
	l := &q.lookout
	l.hints.Insist = len(q.timers) >= insistFrom
	for step := hint.Imminent - 1; step >= 0; step-- {
		n := 0
		for _, agent := range l.agents[step][:l.counts[step]] {
			if l.agents[step+1][n] = agent; agent.Expect(step, &l.hints) {
				n++
			}
		}
		l.counts[step+1] = n
	}
	l.counts[0] = 0
	for _, e := range q.group(hint.Imminent + 1) {
		if b := q.timers.of(e.timer); b.agent != nil && q.live(e) {
			b.expectAgent(&l.hints)
			l.agents[0][l.counts[0]] = b.agent
			l.counts[0]++
		}
	}
	for _, e := range q.group(hint.Imminent + 2) {
		q.timers.of(e.timer).expect(&l.hints)
	}
	l.hints.Flush()
}

// group returns the n-th group of the list, counting from its head.
func (q *queue) group(n int) []event {
	return q.list[min(q.head+n*group, len(q.list)):min(q.head+(n+1)*group, len(q.list))]
}

func (b *block) expect(hints *hint.List) {
	hint.Start(hints, b)
	hint.Start(hints, &b.fires)
}

func (b *block) expectAgent(hints *hint.List) {
	hints.Head(b.agent)
	hints.Closures(b.fires[:blockSize/2]...) // an agent makes its busiest timers first
}

// Expect says that the timer may soon be set for so near a time that the queue
// could not warn its agent. It has steps from 0 to 2, and only saves the processor time.
func (t Timer) Expect(step int, hints *hint.List) {
	switch b := t.clock.queue.timers.of(t.id); {
	case step == 0:
		b.expect(hints)
	case b.agent == nil:
	case step == 1:
		b.expectAgent(hints)
	default:
		hints.Hurry(b.agent)
	}
}
