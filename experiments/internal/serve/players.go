package serve

import (
	"path/filepath"
	"slices"

	"dashemu/client/browser"
	"dashemu/experiments/internal/spec"
)

// A Player is a real player that the page can load.
type Player struct {
	browser.Library
	// ScriptFile is its build, and SetupFile the user's script, if there is one.
	ScriptFile, SetupFile string
	Settings              string // as JSON
}

// Players lists the players for the page. Those of the experiment's groups come first, each as the first such group
// has it. The others have their defaults, and their builds are in modules, or else where npm puts them for dir.
func Players(s *spec.World, dir, modules string) []Player {
	var players []Player
	add := func(p Player) {
		if !slices.ContainsFunc(players, func(other Player) bool { return other.Name == p.Name }) {
			players = append(players, p)
		}
	}
	for i := range s.Clients.Groups {
		if p := s.Clients.Groups[i].Player.Real; p != nil {
			add(Player{Library: p.Library, ScriptFile: p.ScriptFile, SetupFile: p.SetupFile, Settings: p.SettingsJSON})
		}
	}
	for _, library := range browser.Libraries() {
		script := filepath.Join(modules, library.Package, library.Script)
		if modules == "" {
			script = spec.InstalledScript(dir, library)
		}
		add(Player{Library: library, ScriptFile: script})
	}
	return players
}
