package spec

import (
	"time"

	"dashemu/engine"
	"dashemu/internal/units"
	"dashemu/radio"
)

// A Member is one client of a group, with the source of its random draws.
type Member struct {
	*Group
	ID     int // among all clients
	Number int // within the group
	Random func(purpose string) engine.Stream
}

// Drawn returns a client's value of a key, or absent if the key is not set.
func Drawn[T ~int | ~int64 | ~float64](m *Member, key string, d *Draw[T], absent T) T {
	if !d.Given() {
		return absent
	}
	return Sample(d, m.Number, m.Random(key))
}

// Screen is the client's viewport, or the display that QoE assumes.
func (m *Member) Screen(w *World) units.Resolution {
	if !m.Viewport.Given() {
		return w.QoE.Display
	}
	return m.Viewport.Pick(m.Number, m.Random("viewport"))
}

// Channel returns the client's radio channel, and its route if it has one.
// turn picks its SNR trace.
func (m *Member) Channel(r *Radio, turn int) (radio.Channel, *radio.Route) {
	channel, route := m.meanChannel(r, turn)
	if r.Fading != "doppler" {
		return channel, route
	}
	speed := Drawn(m, "speed", &m.Speed, 0)
	if speed == 0 || m.Mobility == "static" {
		speed = valueOr(r.FadingSpeed, walkingSpeed)
	}
	return radio.AtSpeed(channel, speed), route
}

const walkingSpeed units.Speed = 3 / 3.6

func (m *Member) meanChannel(r *Radio, turn int) (radio.Channel, *radio.Route) {
	home, layout := m.ID%r.Cells, r.Model.Layout
	if len(m.SNRTraces) > 0 {
		return radio.Pinned{Cell: home, At: m.SNRTraces[turn%len(m.SNRTraces)].At}, nil
	}
	if m.SNR.Given() {
		snr := Drawn(m, "snr", &m.SNR, 0)
		steady := func(time.Duration) (units.Decibels, time.Duration) { return snr, engine.Never }
		return radio.Pinned{Cell: home, At: steady}, nil
	}
	random := m.Random("start")
	start := layout.Anywhere(&random)
	if m.Distance.Given() {
		start = layout.Around(r.EdgeOf(home), Drawn(m, "distance", &m.Distance, 0), &random)
	}
	var route *radio.Route
	switch speed := Drawn(m, "speed", &m.Speed, 0); {
	case speed == 0 || m.Mobility == "static":
		route = radio.Static(start)
	case m.Mobility == "random-waypoint":
		route = layout.Waypoints(start, speed, m.Random("route"))
	default:
		route = layout.Linear(start, speed, m.Random("route"))
	}
	return r.Model.Moving(route, m.Random("shadowing")), route
}
