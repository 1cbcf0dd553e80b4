package engine

import "time"

type event struct {
	at    time.Duration
	order uint64
	timer *Timer
}

func (e event) before(o event) bool {
	return e.at < o.at || e.at == o.at && e.order < o.order
}

// queue is a binary heap. container/heap would box every event.
type queue []event

func (q *queue) remove(i int) {
	h := *q
	h[i].timer.index = unset
	last := len(h) - 1
	moved := h[last]
	*q = h[:last]
	if i != last {
		q.replace(i, moved)
	}
}

func (q *queue) replace(i int, e event) {
	if i > 0 && e.before((*q)[(i-1)/2]) {
		q.up(i, e)
	} else {
		q.down(i, e)
	}
}

func (q *queue) up(i int, e event) {
	h := *q
	for i > 0 {
		parent := (i - 1) / 2
		if !e.before(h[parent]) {
			break
		}
		h[i] = h[parent]
		h[i].timer.index = i
		i = parent
	}
	h[i] = e
	e.timer.index = i
}

func (q *queue) down(i int, e event) {
	h := *q
	for child := 2*i + 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(e) {
			break
		}
		h[i] = h[child]
		h[i].timer.index = i
		i = child
	}
	h[i] = e
	e.timer.index = i
}
