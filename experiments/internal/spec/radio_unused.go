package spec

import (
	"slices"

	"dashemu/experiments/internal/config"
)

func (c *InCell) hasPosition() bool { return !c.SNR.Given() && len(c.SNRTraces) == 0 }

func (c *InCell) hasSpeed() bool {
	return c.Mobility != "static" && c.Speed.Given() && slices.Max(c.Speed.Values) > 0
}

func (w *World) noteUnusedInRadio(s config.Scope) {
	r := w.Radio
	if r == nil || r.Model == nil {
		return
	}
	w.noteUnusedInPropagation(s)
	r.noteUnusedInLink(s)
	noneAtRest := w.everyGroup(func(g *Group) bool { return g.hasSpeed() && slices.Min(g.Speed.Values) > 0 })
	unusedIf(r.Fading != "doppler", s, "delay_spread fading_speed", `without fading = "doppler"`)
	unusedIf(noneAtRest, s, "fading_speed", "while every client has a speed")
}

func (w *World) noteUnusedInPropagation(s config.Scope) {
	r := w.Radio
	noPositions := w.everyGroup(func(g *Group) bool { return !g.hasPosition() })
	noMovement := w.everyGroup(func(g *Group) bool { return !g.hasPosition() || !g.hasSpeed() })
	const pinned = "while every client is given its SNR"
	unusedIf(noPositions, s, "layout spacing wrap power cell_gain client_gain noise_figure interference shadowing "+
		"path_loss line_of_sight indoor downtilt", pinned)
	if r.Fading != "doppler" && r.Frequency < millimetreWaves {
		unusedIf(noPositions, s, "frequency", pinned+`, and without fading = "doppler"`)
		unusedIf(r.TR38901 == nil, s, "frequency", `with path_loss = "tr-36.942", and without fading = "doppler"`)
	}
	unusedIf(r.Cells == 1, s, "interference", "with one cell, which has no neighbours; set radio.cells")
	unusedIf(r.TR38901 == nil, s, "line_of_sight indoor downtilt", "without TR 38.901's path loss; set radio.frequency")
	unusedIf(r.Sectors == 1, s, "downtilt", "without radio.sectors")
	varies := r.TR38901 != nil && (r.TR38901.Shadowing || r.TR38901.LineOfSight == nil)
	unusedIf(r.Shadowing == 0 && !varies, s, "shadowing_distance", "without radio.shadowing")
	unusedIf(noMovement, s, "shadowing_distance position_update", "while no client moves; set clients.speed")
	if r.Wrap && !noPositions && r.Sites < map[string]int{"line": 3, "grid": 7}[r.Layout] {
		s.At("wrap").Warnf("a cell's own copies do not interfere with it, so with so few sites it still lacks " +
			"neighbours; take 7 or more on a grid, and 3 or more on a line")
	}
}

func (r *Radio) noteUnusedInLink(s config.Scope) {
	unusedIf(r.Link == "cqi", s, "calibration attenuation max_efficiency min_snr snr_gap", `with link = "cqi"`)
	unusedIf(r.Attenuation != nil && r.MaxEfficiency != nil && r.MinSNR != nil && r.SNRGap != nil, s, "calibration",
		"while attenuation, max_efficiency, min_snr and snr_gap are all given")
	unusedIf(r.Link != "cqi", s, "cqi_delay", `without link = "cqi"`)
	unusedIf(r.Fading == "none", s, "cqi_delay", "without radio.fading")
	if r.Link == "cqi" && r.Fading != "none" && r.Model.CQIDelay > 0 && r.Model.CQIDelay < r.Slot {
		s.At("slot").Warnf("it is longer than the reporting delay of %v, so the scheduler knows each fade in advance "+
			`and rates are too high; use a shorter slot, or say so with cqi_delay = "0s"`, r.Model.CQIDelay)
	}
}
