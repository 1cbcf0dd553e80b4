package net

// A flowHeap has the flow with the lowest key on top. It holds the keys, which
// spares a busy link a visit to each flow that it compares.
type flowHeap []keyed

type keyed struct {
	*Flow
	key float64
}

func (h *flowHeap) push(f *Flow, key float64) {
	*h = append(*h, keyed{})
	h.settle(len(*h)-1, keyed{f, key})
}

func (h *flowHeap) remove(f *Flow) {
	last := len(*h) - 1
	moved := (*h)[last]
	if *h = (*h)[:last]; f.index != last {
		h.settle(f.index, moved)
	}
}

// settle puts an entry at i, and lets it sink or rise from there.
func (h *flowHeap) settle(i int, entry keyed) {
	flows := *h
	for child := 2*i + 1; child < len(flows); child = 2*i + 1 {
		if child+1 < len(flows) && flows[child+1].key < flows[child].key {
			child++
		}
		if flows[child].key >= entry.key {
			break
		}
		flows[i] = flows[child]
		flows[i].index, i = i, child
	}
	for parent := (i - 1) / 2; i > 0 && entry.key < flows[parent].key; parent = (i - 1) / 2 {
		flows[i] = flows[parent]
		flows[i].index, i = i, parent
	}
	flows[i], entry.index = entry, i
}
