package edge

import (
	"testing"

	"dashemu/engine"
	"dashemu/origin"
)

func TestPartsPassThroughUnlessTheWholeIsCached(t *testing.T) {
	const backhaul, access, part = 2e6, 8e6, 1e6
	for _, storeAndForward := range []bool{false, true} {
		r := newRig(backhaul, storeAndForward)
		askPart := func(at float64) *answer {
			a := &answer{Connection: r.connect(access)}
			r.NewTimer(func() {
				a.Send(origin.Request{Part: part}, whenDone(func(response origin.Response) {
					a.Response, a.took = response, r.Now().Seconds()-at
				}))
			}).At(engine.Seconds(at))
			return a
		}
		first, second := askPart(0), askPart(10)
		whole := r.ask(20, access)
		cached := askPart(40)
		r.run()
		miss := accessLatency + backhaulLatency + part/backhaul
		if storeAndForward {
			miss += part / access
		}
		first.expect(t, origin.Miss, miss)
		second.expect(t, origin.Miss, miss)
		cached.expect(t, origin.Hit, accessLatency+part/access)
		if whole.Outcome != origin.Miss || first.Totals().Origin != part || cached.Totals().FromCache != part {
			t.Errorf("the whole was a %v, and the parts' totals are %+v and %+v",
				whole.Outcome, first.Totals(), cached.Totals())
		}
	}
}
