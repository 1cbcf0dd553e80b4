package segments

// Numbered returns a Map for segments that differ only in their Index, which counts
// from 0 with few gaps, as a request log's objects do.
func Numbered[V any]() Map[V] { return Map[V]{numbered: &array[V]{}} }

// An array keeps a bit beside each value. The bits are few enough to stay near the
// processor, so only reading a value that is present has to wait for memory.
type array[V any] struct {
	present []uint64
	values  []V
	used    int
}

func (a *array[V]) has(index int) bool {
	i := uint(index)
	return i/64 < uint(len(a.present)) && a.present[i/64]>>(i%64)&1 != 0
}

func (a *array[V]) get(index int) (value V) {
	if !a.has(index) {
		return value
	}
	return a.values[index]
}

func (a *array[V]) set(index int, value V) {
	if index >= len(a.values) {
		a.grow(index/32 + 1)
	}
	if !a.has(index) {
		a.present[index/64] |= 1 << (uint(index) % 64)
		a.used++
	}
	a.values[index] = value
}

func (a *array[V]) grow(words int) {
	present, values := make([]uint64, words), make([]V, 64*words)
	copy(present, a.present)
	copy(values, a.values)
	a.present, a.values = present, values
}

func (a *array[V]) delete(index int) {
	if a.has(index) {
		a.present[index/64] &^= 1 << (uint(index) % 64)
		a.used--
	}
}
