package net

// maxListed is how many flows a link lists before it indexes those that have a
// limit. Every event visits the list.
const maxListed = 32

// A limitIndex holds flows that have a limit and no source. An event touches
// only those whose limit begins or ceases to bind, at O(log n) each.
type limitIndex struct {
	atLimit pool     // counts seconds, and a flow's scale is its limit
	atShare pool     // counts bits for a unit of weight, and a flow's scale is its weight
	highest flowHeap // the flows at their limit, keyed by −limit/weight
	lowest  flowHeap // the flows at their share, keyed by limit/weight
}

func (x *limitIndex) empty() bool { return x == nil || x.atLimit.empty() && x.atShare.empty() }

// indexLimitedFlows moves the flows that have no source from the list to the index.
func (l *Link) indexLimitedFlows() {
	if l.limited == nil {
		l.limited = &limitIndex{}
	}
	relays := l.listed[:0]
	for _, c := range l.listed {
		if c.Flow.watched != nil {
			relays = append(relays, c)
		} else {
			l.limited.addAtShare(c.Flow)
		}
	}
	l.listed = relays
}

func (x *limitIndex) addAtShare(f *Flow) {
	f.state = indexed
	x.atShare.add(f, f.weight())
	x.lowest.Set(&f.byLevel, float64(f.limit.Rate)/f.weight())
}

func (x *limitIndex) addAtLimit(f *Flow) {
	f.state = indexed
	x.atLimit.add(f, float64(f.limit.Rate))
	x.highest.Set(&f.byLevel, -float64(f.limit.Rate)/f.weight())
}

func (x *limitIndex) remove(f *Flow) {
	if f.pool == &x.atLimit {
		x.highest.Remove(&f.byLevel)
	} else {
		x.lowest.Remove(&f.byLevel)
	}
	f.sent = f.pool.sent(f, 0)
	f.pool.remove(f)
}

// settle moves flows between the pools until each is where the level puts it,
// and returns that level. divide gives the level for the rate that the flows at
// their limit take, and the weight of the others. A flow in the wrong pool can
// only make the level too low, so every move raises it.
func (x *limitIndex) settle(divide func(taken, weight float64) float64) float64 {
	level := divide(x.atLimit.total, x.atShare.total)
	for len(x.highest) > 0 && -x.highest[0].Key > level {
		f := x.highest[0].Value
		x.remove(f)
		x.addAtShare(f)
		level = divide(x.atLimit.total, x.atShare.total)
	}
	for len(x.lowest) > 0 && x.lowest[0].Key < level {
		f := x.lowest[0].Value
		x.remove(f)
		x.addAtLimit(f)
		level = divide(x.atLimit.total, x.atShare.total)
	}
	x.atLimit.speed = 1
	x.atShare.speed = 0
	if !x.atShare.empty() {
		x.atShare.speed = level
	}
	return level
}
