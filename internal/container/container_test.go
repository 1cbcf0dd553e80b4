package container

import (
	"math/rand/v2"
	"testing"
)

func TestAHeapsFirstElementIsTheLeastOfAPlainList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var h Heap[int, int]
	nodes, held := make([]Node[int], 100), map[int]Entry[int, int]{}
	for step := range uint64(20_000) {
		i := random.IntN(len(nodes))
		nodes[i].Value = i
		switch _, ok := held[i]; {
		case ok != nodes[i].InHeap():
			t.Fatalf("step %d: InHeap is %v", step, !ok)
		case ok && step%3 == 0:
			h.Remove(&nodes[i])
			delete(held, i)
		case ok && step%7 == 0:
			delete(held, h.Pop())
		default:
			held[i] = Entry[int, int]{random.IntN(20), random.Uint64(), &nodes[i]}
			h.SetOrdered(&nodes[i], held[i].Key, held[i].Order)
		}
		if len(h) != len(held) || len(h) > 0 && h[0] != held[h[0].Value] {
			t.Fatalf("step %d: the heap has lost or changed an element", step)
		}
		for _, e := range held {
			if e.Key < h[0].Key || e.Key == h[0].Key && e.Order < h[0].Order {
				t.Fatalf("step %d: %v is first, before %v", step, h[0], e)
			}
		}
	}
}

func TestAFreeListReusesWhatItWasGiven(t *testing.T) {
	var l FreeList[int]
	first, fresh := l.Get()
	l.Put(first)
	again, freshAgain := l.Get()
	if other, _ := l.Get(); !fresh || freshAgain || again != first || other == first {
		t.Error("an object was lost, or handed out twice")
	}
}
