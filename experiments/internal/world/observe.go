package world

import (
	"context"

	"dashemu/client"
	"dashemu/client/external"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/units"
)

// RunWith is Run with any options.
func RunWith(ctx context.Context, s *spec.World, options Options) (*Record, error) {
	return play(ctx, s, options)
}

// Record implements external.Probe.
func (n networkView) Record() *client.Recorder { return n.viewer.model.Record() }

// SNR implements external.Probe.
func (n networkView) SNR() (units.Decibels, bool) {
	channel, now := n.viewer.access.channel, n.viewer.world.clock.Now()
	if channel == nil {
		return 0, false
	}
	snr, _ := channel.SNR(channel.Strongest(now), now)
	return snr, true
}

// CanHit implements external.Probe.
func (n networkView) CanHit() bool {
	return n.viewer.world.spec.Edge.Cache.Present || n.prefetcher != nil
}

// reportEnd tells those outside the world that the player's session is over.
func (p *modelPlayer) reportEnd() {
	v := p.viewer
	options := &v.world.options
	if options.Left != nil {
		options.Left(v.ID)
	}
	if p.outside == nil {
		return
	}
	var ending *external.Ending
	if options.Describe != nil {
		session := v.session()
		if v.world.spec.QoE.Optimum {
			v.world.addOptimum(&session)
		}
		ending = options.Describe(&session)
	}
	p.outside.End(ending)
}
