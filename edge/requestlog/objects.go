package requestlog

import (
	"runtime"

	"dashemu/origin"
)

// objects numbers ids by their 64-bit hashes, so that an object takes the same
// memory however long its id is. Among ten million objects, the chance that any
// two are taken for one is 3 in a million.
type objects struct {
	slots []object // a power of two of them, probed in turn
	count int
}

type object struct {
	hash   uint64 // 0 if the slot is free
	number uint32
	size   uint32 // the low bits of its first size, to notice a change
}

// number finds or adds an object, and reports whether its size has changed.
func (o *objects) number(hash uint64, size origin.Size) (number int, resized bool) {
	if 4*o.count >= 3*len(o.slots) {
		o.grow()
	}
	hash = max(hash, 1)
	slot := o.find(hash)
	if slot.hash == 0 {
		*slot = object{hash, uint32(o.count), uint32(size >> 3)}
		o.count++
	}
	return int(slot.number), slot.size != uint32(size>>3)
}

// fetch reads some hashes' slots, so that the waits for memory overlap.
func (o *objects) fetch(hashes []uint64) {
	var sum uint64
	for i := 0; i < len(hashes) && len(o.slots) > 0; i++ {
		sum += o.slots[hashes[i]&uint64(len(o.slots)-1)].hash
	}
	runtime.KeepAlive(sum)
}

func (o *objects) find(hash uint64) *object {
	mask := uint64(len(o.slots) - 1)
	i := hash & mask
	for o.slots[i].hash != hash && o.slots[i].hash != 0 {
		i = (i + 1) & mask
	}
	return &o.slots[i]
}

func (o *objects) grow() {
	old := o.slots
	o.slots = make([]object, max(1024, 2*len(old)))
	for _, kept := range old {
		if kept.hash != 0 {
			*o.find(kept.hash) = kept
		}
	}
}
