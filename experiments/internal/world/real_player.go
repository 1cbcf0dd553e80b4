package world

import (
	"fmt"

	"dashemu/client/browser"
	"dashemu/client/external"
)

// startRealPlayer begins the session in the stand-in for a browser. A script that fails ends the run.
func (v *viewer) startRealPlayer() *browser.Player {
	w, spec := v.world, v.Player.Real
	config := browser.Config{
		Library:  spec.Library,
		Script:   spec.CompiledScript,
		Settings: spec.SettingsJSON,
		Setup:    spec.CompiledSetup,
		Video:    v.video,
		Viewport: v.observed.Display,
		Lag:      spec.Lag.Draw(&v.Member),
		Random:   v.stream("browser"),
		Timeout:  spec.Timeout,
		Context:  w.ctx,
		Reports:  v.connection.prefetcher != nil,
		Detailed: w.options.Detailed,
	}
	if show := external.ErrorOutput(w.ctx); show != nil && spec.Console && !w.options.rehearsing {
		config.Log = func(line string) {
			show(fmt.Sprintf("run %d, client %d, %.3f s: %s", w.options.Run, v.ID, w.clock.Now().Seconds(), line))
		}
	}
	var player *browser.Player
	player = browser.Start(&w.clock, &v.connection, config, func() {
		v.connection.Close()
		v.observed.Notes = player.Notes()
		if err := player.Err(); err != nil && w.failure == nil {
			w.failure = fmt.Errorf("client %d: %w", v.ID, err)
			w.clock.Stop()
		}
		v.leave()
	})
	return player
}
