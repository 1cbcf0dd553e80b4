package net

// A node is a flow's place in one heap.
type node struct {
	flow  *Flow
	index int
}

// A flowHeap has the flow with the lowest key on top. container/heap would box every entry.
type flowHeap []entry

type entry struct {
	*node
	key float64
}

func (h *flowHeap) push(n *node, key float64) {
	n.index = len(*h)
	*h = append(*h, entry{n, key})
	if n.index > 0 {
		h.settle(n.index, entry{n, key})
	}
}

func (h *flowHeap) remove(n *node) {
	last := len(*h) - 1
	moved := (*h)[last]
	*h = (*h)[:last]
	if n.index != last {
		h.settle(n.index, moved)
	}
}

// settle puts an entry at i, and lets it sink or rise from there.
func (h flowHeap) settle(i int, e entry) {
	for child := 2*i + 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].key < h[child].key {
			child++
		}
		if h[child].key >= e.key {
			break
		}
		h.put(i, h[child])
		i = child
	}
	for parent := (i - 1) / 2; i > 0 && e.key < h[parent].key; parent = (i - 1) / 2 {
		h.put(i, h[parent])
		i = parent
	}
	h.put(i, e)
}

func (h flowHeap) put(i int, e entry) {
	h[i] = e
	e.index = i
}
