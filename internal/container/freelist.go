package container

// A FreeList keeps objects for reuse, so that a steady stream of events allocates nothing.
// Unlike a sync.Pool it never drops one, which matters for objects that own timers.
// The zero value is empty.
type FreeList[T any] struct{ free []*T }

// Get returns the object that was put last, as it was left. If there is none it returns
// a zero one, and reports that it is fresh.
func (l *FreeList[T]) Get() (object *T, fresh bool) {
	last := len(l.free) - 1
	if last < 0 {
		return new(T), true
	}
	object, l.free = l.free[last], l.free[:last]
	return object, false
}

// Put hands back an object that is no longer in use.
func (l *FreeList[T]) Put(object *T) { l.free = append(l.free, object) }
