package net

// byFinish is a heap of free flows, the next to end on top. It holds their keys,
// which spares a busy link a visit to each flow that it compares.
type byFinish []finishing

type finishing struct {
	*Flow
	finish float64 // the flow ends when link.served reaches this
}

func (h *byFinish) push(f *Flow, finish float64) {
	*h = append(*h, finishing{})
	h.settle(len(*h)-1, finishing{f, finish})
}

func (h *byFinish) remove(f *Flow) {
	last := len(*h) - 1
	moved := (*h)[last]
	if *h = (*h)[:last]; f.index != last {
		h.settle(f.index, moved)
	}
}

// settle puts an entry at i, and lets it sink or rise from there.
func (h *byFinish) settle(i int, entry finishing) {
	flows := *h
	for child := 2*i + 1; child < len(flows); child = 2*i + 1 {
		if child+1 < len(flows) && flows[child+1].finish < flows[child].finish {
			child++
		}
		if flows[child].finish >= entry.finish {
			break
		}
		flows[i] = flows[child]
		flows[i].index, i = i, child
	}
	for parent := (i - 1) / 2; i > 0 && entry.finish < flows[parent].finish; parent = (i - 1) / 2 {
		flows[i] = flows[parent]
		flows[i].index, i = i, parent
	}
	flows[i], entry.index = entry, i
}
