package cache

import (
	"dashemu/edge/internal/segments"
	"dashemu/origin"
)

// lists keeps items in a few lists, each from oldest to newest, and finds any
// item at once. An item is in at most one list. Nodes are reused, where
// container/list would leave garbage at each eviction.
type lists struct {
	// Node 0 is what find returns for an absent segment. The next few are the
	// lists' heads: each closes a ring, and its weight is the sum of its list's.
	nodes []node
	spare []ref
	index segments.Map[ref]
}

// A ref is a node's place in lists.nodes.
type ref int32

// A list is the ref of its head. Policies number theirs from 1.
type list uint8

const unlisted list = 0

type node struct {
	key          uint64 // the packed segment
	weight       int64
	older, newer ref
	list         list
	hits         uint8 // for the policy to use
}

func (n *node) segment() origin.Segment { return segments.Unpack(n.key) }

// newLists returns empty lists that are numbered from 1 to last.
func newLists(env Env, last list) *lists {
	l := &lists{nodes: make([]node, last+1), index: newMap[ref](env.Catalog)}
	for i := range l.nodes {
		l.nodes[i].older, l.nodes[i].newer = ref(i), ref(i)
	}
	return l
}

func (l *lists) find(s origin.Segment) ref { return l.index.Get(s) }
func (l *lists) at(i ref) *node            { return &l.nodes[i] }
func (l *lists) weight(of list) int64      { return l.nodes[of].weight }

// oldest returns the head itself if the list is empty.
func (l *lists) oldest(of list) ref { return l.nodes[of].newer }

// add makes an item the newest of a list.
func (l *lists) add(to list, item Item) {
	i := ref(len(l.nodes))
	if last := len(l.spare) - 1; last >= 0 {
		i, l.spare = l.spare[last], l.spare[:last]
	} else {
		l.nodes = append(l.nodes, node{})
	}
	l.nodes[i] = node{key: segments.Pack(item.Segment), weight: item.Weight}
	l.index.Set(item.Segment, i)
	l.link(to, i)
}

// move makes a node the newest of a list, which may be its own.
func (l *lists) move(to list, i ref) {
	l.unlink(i)
	l.link(to, i)
}

func (l *lists) drop(i ref) origin.Segment {
	segment := l.nodes[i].segment()
	l.unlink(i)
	l.index.Delete(segment)
	l.spare = append(l.spare, i)
	return segment
}

// Remove makes a Remover of each policy that embeds lists.
func (l *lists) Remove(s origin.Segment) { l.drop(l.find(s)) }

func (l *lists) link(to list, i ref) {
	head, n := &l.nodes[to], &l.nodes[i]
	n.list = to
	n.older, n.newer = head.older, ref(to)
	l.nodes[head.older].newer = i
	head.older = i
	head.weight += n.weight
}

func (l *lists) unlink(i ref) {
	n := &l.nodes[i]
	l.nodes[n.older].newer = n.newer
	l.nodes[n.newer].older = n.older
	l.nodes[n.list].weight -= n.weight
}
