package engine

import "dashemu/internal/hint"

const blockSize = 8

// A block is all that the clock knows of an agent's timers. It fills two cache lines.
type block struct {
	agent  hint.Agent
	places [blockSize]int32 // in the heap, or inWheel and above, or unset, or below that in Clock.due
	_      [16]byte
	fires  [blockSize]func()
}

type blocks []block

func (b blocks) of(timer int32) *block { return &b[uint32(timer)/blockSize] }

func (b blocks) place(timer int32) *int32 { return &b.of(timer).places[uint32(timer)%blockSize] }

func (b blocks) fire(timer int32) *func() { return &b.of(timer).fires[uint32(timer)%blockSize] }
