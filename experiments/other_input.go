package experiments

import (
	"path/filepath"
	"strings"

	"dashemu/experiments/internal/config"
	"dashemu/internal/text"
)

// explainOtherInput replaces the error of loading a file that is no experiment, but one of an experiment's inputs.
func explainOtherInput(file string, err error) error {
	start, _ := text.ReadStart(file)
	if strings.EqualFold(filepath.Ext(file), ".toml") || looksLikeExperiment.Match(start) {
		return err
	}
	if root, _ := config.Parse(file, start); root != nil && len(root.Keys) > 0 {
		return err
	}
	inspection, unknown := inspectInput(file, nil)
	if unknown != nil {
		return err
	}
	input := map[string]struct{ name, key string }{
		"request-log": {"a request log", "requests.log"},
		"trace":       {"a trace", "access.trace"},
		"snr-trace":   {"a trace of SNR", "clients.snr_trace"},
		"manifest":    {"a manifest", "catalog.manifest"},
	}[inspection.Kind]
	return inputErrorf("%s: it looks like %s, not an experiment; name it in a TOML file, as in %s = %q, and run that",
		file, input.name, input.key, filepath.ToSlash(file))
}
