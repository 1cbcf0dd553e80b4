package edge

import (
	"slices"
	"time"

	"dashemu/origin"
)

type manifestName struct{ video, level int }

// A liveManifest is what an edge has of a manifest that keeps changing. Its copy takes no room in the cache.
type liveManifest struct {
	written  time.Duration // when the origin wrote the copy, or −1 without one
	underWay []*fetch
}

// A manifestFetch is what a fetch of a live manifest has besides.
type manifestFetch struct {
	origin.Refresh
	of *liveManifest
}

// lookUpManifest answers from the edge's copy while that is fresh, and otherwise joins or begins a fetch.
// The copy's age counts from the origin, so tiers of caches make it no staler.
func (e *Edge) lookUpManifest(d *delivery) {
	want, name := d.refresh, manifestName{d.refresh.Video, d.refresh.Level}
	if now := e.clock.Now(); e.Pooled && want.After <= now {
		d.response.Written = now
		d.becomeReady()
		return
	}
	m := e.manifests[name]
	if m == nil {
		if e.manifests == nil {
			e.manifests = map[manifestName]*liveManifest{}
		}
		m = &liveManifest{written: -1}
		e.manifests[name] = m
	}
	if e.Cache != nil {
		if m.written >= want.After && e.clock.Now()-m.written < want.MaxAge {
			d.response.Written = m.written
			d.becomeReady()
			return
		}
		if i := slices.IndexFunc(m.underWay, func(f *fetch) bool { return f.manifest.After == want.After }); i >= 0 {
			d.response.Outcome = origin.LateHit
			m.underWay[i].attach(d)
			return
		}
	}
	d.response.Outcome = origin.Miss
	own := &manifestFetch{*want, m}
	f := e.startFetch(origin.Request{Body: d.response.Size, Refresh: &own.Refresh}, d.connection)
	f.manifest = own
	if e.Cache != nil {
		m.underWay = append(m.underWay, f)
	}
	f.attach(d)
}

func (m *liveManifest) forget(f *fetch) {
	m.underWay = slices.DeleteFunc(m.underWay, func(other *fetch) bool { return other == f })
}
