// Package container holds the data structures that the emulator's hot paths share.
package container

import "cmp"

// A Heap is a priority queue whose first element has the lowest key, and among equal keys
// the lowest Order. An element can be moved or removed in O(log n), and no operation
// allocates once the slice has grown. The standard library's heap would box every element
// and make a call for each comparison.
//
// Callers may read the slice, but change it only through the methods.
type Heap[K cmp.Ordered, T any] []Entry[K, T]

// An Entry is an element of a Heap.
type Entry[K cmp.Ordered, T any] struct {
	Key   K
	Order uint64
	*Node[T]
}

// A Node is the handle by which an element is found again. It usually lies inside the
// value that it points to, and it can be in one heap at a time.
type Node[T any] struct {
	Value T
	place int // its index plus 1, or 0 outside a heap
}

// InHeap reports whether the node is in a heap.
func (n *Node[T]) InHeap() bool { return n.place > 0 }

// Set adds a node with a key, or changes the key of one that the heap already holds.
func (h *Heap[K, T]) Set(n *Node[T], key K) { h.SetOrdered(n, key, 0) }

// SetOrdered is Set with an order, which breaks ties between keys.
func (h *Heap[K, T]) SetOrdered(n *Node[T], key K, order uint64) {
	if n.place == 0 {
		*h = append(*h, Entry[K, T]{})
		n.place = len(*h)
	}
	h.sift(n.place-1, Entry[K, T]{key, order, n})
}

// Remove takes out a node that the heap holds.
func (h *Heap[K, T]) Remove(n *Node[T]) {
	i, last := n.place-1, len(*h)-1
	moved := (*h)[last]
	(*h)[last].Node = nil
	*h, n.place = (*h)[:last], 0
	if i != last {
		h.sift(i, moved)
	}
}

// Pop removes the first element, and returns its value.
func (h *Heap[K, T]) Pop() T {
	first := (*h)[0].Node
	h.Remove(first)
	return first.Value
}

// Each element has four children, which halves the depth and keeps siblings close in memory.
const children = 4

// sift puts an entry at i, and lets it rise or sink from there.
func (h *Heap[K, T]) sift(i int, e Entry[K, T]) {
	entries := *h
	for i > 0 {
		parent := &entries[(i-1)/children]
		if parent.Key < e.Key || parent.Key == e.Key && parent.Order <= e.Order {
			break
		}
		entries[i], parent.place = *parent, i+1
		i = (i - 1) / children
	}
	for first := children*i + 1; first < len(entries); first = children*i + 1 {
		least, key, order := i, e.Key, e.Order
		for child := first; child < min(first+children, len(entries)); child++ {
			if c := &entries[child]; c.Key < key || c.Key == key && c.Order < order {
				least, key, order = child, c.Key, c.Order
			}
		}
		if least == i {
			break
		}
		entries[i] = entries[least]
		entries[i].place = i + 1
		i = least
	}
	entries[i], e.place = e, i+1
}
