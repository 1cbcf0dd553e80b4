package spec

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"dashemu/engine"
	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
	"dashemu/net/trace"
	"dashemu/origin"
	"dashemu/radio"
)

// Radio describes cells, with an edge at each site. A key whose default depends on
// others has its zero value until resolve has run.
type Radio struct {
	Cells   int            `key:"cells" default:"1" follows:"sites sectors" min:"1" max:"100000" help:"How many cells there are, every sector counted"`
	Sites   int            `key:"sites" min:"1" max:"100000" help:"How many base stations there are, in place of cells"`
	Sectors int            `key:"sectors" min:"1" max:"6" help:"Cells at each site, which share its edge. By default one, that sends all round"`
	Layout  string         `key:"layout" default:"'line'" oneof:"line grid" help:"A line of sites, or a hexagonal grid"`
	Spacing units.Distance `key:"spacing" default:"'500m'" min:"10m" max:"1000km" help:"The distance between neighbouring sites"`
	Wrap    bool           `key:"wrap" help:"Whether the area wraps around, so that every cell has all its neighbours"`

	RadioCarrier
	Scheduler config.Algorithm[radio.Algorithm] `key:"scheduler" default:"'proportional-fair'" help:"Who gets each block"`
	Latency   Latency                           `key:"latency" default:"'40ms'" min:"0s" max:"1h" help:"The round trip. A distribution gives each client its own"`
	TransportKey
	Background []CellBackground `key:"background" help:"Other users of each cell"`

	Fading      string         `key:"fading" default:"'none'" oneof:"none rayleigh doppler" help:"rayleigh is independent for each client, block and slot. doppler is correlated in time and across blocks"`
	DelaySpread *time.Duration `key:"delay_spread" min:"0s" max:"10us" help:"Under doppler, the longer it is, the less alike blocks fade. By default 300ns"`
	FadingSpeed *units.Speed   `key:"fading_speed" min:"0m/s" max:"1000km/h" help:"Under doppler, the speed at which clients that do not move fade. By default 3km/h"`

	RadioPropagation
	RadioLink

	Model *radio.Model
}

// CellBackground describes other users of each cell. Each flow is one user, whom the scheduler treats as any client.
type CellBackground struct {
	SNR units.Decibels `key:"snr" default:"'15dB'" min:"-200dB" max:"200dB" help:"Each user's mean SNR"`
	Background
}

// Channel is the radio channel of one such user in a cell.
func (b CellBackground) Channel(r *Radio, cell int) radio.Channel {
	steady := func(time.Duration) (units.Decibels, time.Duration) { return b.SNR, engine.Never }
	return radio.AtSpeed(radio.Pinned{Cell: cell, At: steady}, valueOr(r.FadingSpeed, walkingSpeed))
}

// otherUsers is how many background users each cell has.
func (r *Radio) otherUsers() (users int) {
	for _, b := range r.Background {
		users += max(b.Flows, 1)
	}
	return users
}

func override[T any](value *T, given *T) { *value = valueOr(given, *value) }

func valueOr[T any](given *T, absent T) T {
	if given != nil {
		return *given
	}
	return absent
}

func (r *Radio) resolve(s config.Scope) {
	if !s.OK() {
		return
	}
	r.countCells(s)
	r.checkPackets(s)
	for i, b := range r.Background {
		b.check(s.At("background").Item(i), true)
	}
	if users := r.otherUsers() * r.Cells; users > maxClients {
		s.At("background").Failf("over all cells these are %d users; the limit is %d", users, maxClients)
	}
	r.RadioCarrier.resolve(s, r.Link == "cqi")
	r.RadioLink.resolve(&r.RadioCarrier)
	if r.Cells == 1 {
		r.Interference = Interference{} // it has no neighbours
	}
	r.RadioPropagation.resolve(s, &r.RadioCarrier)
}

// buildRadio completes the cells, once the videos and the clients are known.
func (w *World) buildRadio(s config.Scope, inputs *Inputs) {
	r := w.Radio
	chunked := slices.ContainsFunc(w.Catalog.Samples(), (*origin.Video).IsChunked)
	safe := w.longestSafeSlot()
	// Neighbours send their chunks at once, which the mean load of a long slot hides.
	if chunked && r.Interference.ByLoad && !w.everyGroup(func(g *Group) bool { return !g.hasPosition() }) {
		safe = r.ownSlot()
	}
	switch {
	case r.Slot == 0:
		r.Slot = safe
	case r.Slot > safe && chunked:
		s.At("slot").Warnf("it is too long for the bursts of live chunks, so throughput and latency are off; remove this key")
	}
	key := fmt.Sprint(r.Slot, s.Node)
	if inputs.radios[key] == nil {
		layout, err := r.layout()
		if err != nil {
			s.At("wrap").Failf("%v", err)
			return
		}
		inputs.radios[key] = radio.NewModel(r.config(layout))
	}
	r.Model = inputs.radios[key]
}

// longestSafeSlot gives the results of the standard's own slot, to within a few percent. Only water-filling
// does so in longer slots, which then just set how often positions, loads and traces are read.
func (w *World) longestSafeSlot() time.Duration {
	const longest = 100 * time.Millisecond
	r := w.Radio
	if r.Fading != "none" || r.Scheduler.Name != "proportional-fair" && r.Scheduler.Name != "round-robin" {
		return r.ownSlot()
	}
	slots := (r.Update + longest - 1) / longest // between two changes of position
	slot := (r.Update + slots - 1) / slots
	for i := range w.Clients.Groups {
		for _, t := range w.Clients.Groups[i].SNRTraces {
			slot = min(slot, t.MeanStep())
		}
	}
	return max(slot, r.ownSlot())
}

// countCells completes Cells, Sites and Sectors.
func (r *Radio) countCells(s config.Scope) {
	const mostCells = 100_000
	r.Sectors = max(r.Sectors, 1)
	switch {
	case r.Cells > 0 && r.Sites > 0 && r.Cells != r.Sites*r.Sectors:
		s.At("cells").Failf("%d sites have %d cells, not %d; give only sites", r.Sites, r.Sites*r.Sectors, r.Cells)
	case r.Cells%r.Sectors != 0:
		s.At("cells").Failf("%d cells do not make whole sites of %d sectors; to count sites, write sites = %[1]d",
			r.Cells, r.Sectors)
	case r.Sites*r.Sectors > mostCells:
		s.At("sites").Failf("with their sectors, these are more than %d cells", mostCells)
	}
	r.Sites = cmp.Or(r.Sites, r.Cells/r.Sectors, 1)
	r.Cells = r.Sites * r.Sectors
}

func (r *Radio) layout() (*radio.Layout, error) {
	build := radio.Line
	if r.Layout == "grid" {
		build = radio.Grid
	}
	layout := build(r.Sites, r.Spacing)
	if r.Wrap {
		return layout, layout.Wrap()
	}
	return layout, nil
}

func (r *Radio) config(layout *radio.Layout) radio.Config {
	return radio.Config{
		Layout: layout, Sectors: r.Sectors, Scheduler: r.Scheduler.Value, Latency: meanLatency(&r.Latency),
		NR: r.isNR(), Blocks: r.Blocks, BlockBandwidth: r.BlockBandwidth, Slot: r.Slot, Layers: r.Layers,
		Goodput:  r.goodput() * r.DownlinkShare,
		Rayleigh: r.Fading == "rayleigh", Doppler: r.Fading == "doppler",
		DelaySpread: valueOr(r.DelaySpread, 300*time.Nanosecond),
		Bound:       r.bound(&r.RadioCarrier), CQI: r.Link == "cqi", CQIDelay: r.cqiDelay(&r.RadioCarrier),
		Propagation: r.propagation(&r.RadioCarrier),
	}
}

// District returns a small part of a large network of like sites, with its share of the clients, or else the world itself.
// It wraps around, so that each of its cells is as one in the middle of the whole.
func (w *World) District() *World {
	const sites, fewestClients = 61, 1000
	if w.Radio == nil || w.Radio.Sites < 4*sites || w.Clients.Total*sites < fewestClients*w.Radio.Sites || w.Parent != nil ||
		w.Backhaul != nil && (w.Backhaul.Shared || len(w.Backhaul.Traces) > 0) ||
		!w.everyGroup(func(g *Group) bool { return g.Arrival.Gap() == 0 }) {
		return w
	}
	district, r := *w, *w.Radio
	r.Sites, r.Cells, r.Wrap = sites, sites*r.Sectors, true
	layout, _ := r.layout() // so many sites do wrap
	r.Model = radio.NewModel(r.config(layout))
	district.Radio, district.Clients.Groups, district.Clients.Total = &r, slices.Clone(w.Clients.Groups), 0
	for i := range district.Clients.Groups {
		g := &district.Clients.Groups[i]
		g.Count = (g.Count*sites + w.Radio.Sites - 1) / w.Radio.Sites
		district.Clients.Total += g.Count
	}
	return &district
}

// EdgeOf is the edge behind a cell.
func (r *Radio) EdgeOf(cell int) int { return cell / r.Sectors }

// InCell holds a client's keys that apply under [radio].
type InCell struct {
	Speed    Draw[units.Speed]    `key:"speed" min:"0m/s" max:"1000km/h" help:"How fast the client moves. By default it is static. Beside an SNR, it is the speed of doppler fading"`
	Mobility string               `key:"mobility" oneof:"static linear random-waypoint" help:"How it moves. By default linear"`
	Distance Draw[units.Distance] `key:"distance" min:"0m" max:"1000km" help:"How far from a site it starts. By default it starts anywhere"`
	SNR      Draw[units.Decibels] `key:"snr" min:"-200dB" max:"200dB" help:"A fixed mean SNR, in place of a position"`
	SNRTrace Paths                `key:"snr_trace" help:"Recorded SNR, in place of a position. It loops"`

	SNRTraces []*trace.SNR
}

func (c *InCell) resolve(s config.Scope, w *World, inputs *Inputs) {
	var given []string
	for _, key := range config.Keys[InCell]() {
		if s.At(key).Given() {
			given = append(given, key)
		}
	}
	if w.Radio != nil && w.Radio.Fading == "doppler" { // where a client without a position has a use for a speed
		given = slices.DeleteFunc(given, func(key string) bool { return key == "speed" })
	}
	switch {
	case w.Radio == nil && len(given) > 0:
		s.At(given[0]).Warnf("it has no effect without [radio]")
	case len(given) > 1 && (c.SNR.Given() || c.SNRTrace != nil):
		s.At(given[0]).Failf("a client with %s has no position and no other SNR; remove one of the two",
			given[len(given)-1])
	case c.Mobility != "" && c.Mobility != "static" && !s.At("speed").Given() && s.At("mobility").OK():
		s.At("speed").Failf(`missing; %s clients need a speed, such as "30km/h"`, c.Mobility)
	}
	if w.Radio != nil && s.At("rate").Given() {
		s.At("rate").Failf("in a cell the rate follows from the SNR; give snr instead")
	}
	c.SNRTraces = readAll(inputs, c.SNRTrace, "snr", trace.ReadSNR, func(s *trace.SNR) []string { return s.Warnings })
}
