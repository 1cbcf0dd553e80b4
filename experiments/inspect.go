package experiments

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"dashemu/experiments/result"
	"dashemu/internal/text"
)

var looksLikeExperiment = regexp.MustCompile(`(?m)^\s*(\[(catalog|requests)\]|catalog\s*[.=])`)

const profileSpans = 72

// Inspect says how a trace, a manifest, an experiment file or a built-in
// experiment is understood. For a trace or a manifest, options.Set takes the
// keys that an experiment would have beside it. Any error is an *InputError.
func Inspect(fileOrName string, options Options) (*result.Inspection, error) {
	out := &result.Inspection{Format: result.Format, Notes: []string{}, Warnings: []string{}}
	if fileOrName == "-" {
		fileOrName = "/dev/stdin"
	}
	start, err := text.ReadStart(fileOrName)
	_, missing := os.Stat(fileOrName)
	switch extension := strings.ToLower(filepath.Ext(fileOrName)); {
	case extension == ".toml", missing != nil && extension == "", looksLikeExperiment.Match(start):
		return out, inspectExperiment(out, fileOrName, options)
	case text.IsTraceObject(start), hasTraceKey(options.Set):
		err = inspectTrace(out, fileOrName, options.Set)
	case isManifest(fileOrName, start), hasCatalogKey(options.Set):
		err = inspectManifest(out, fileOrName, options.Set)
	case isLog(fileOrName, options.Set):
		err = inspectLog(out, fileOrName, options.Set)
	case err != nil:
	default:
		err = inspectTraceOrLog(out, fileOrName, options.Set)
	}
	if err != nil {
		return nil, inputErrorf("%s: %w", fileOrName, err)
	}
	return out, nil
}

func inspectExperiment(out *result.Inspection, fileOrName string, options Options) error {
	e, err := Load(fileOrName, options)
	if err != nil {
		return err
	}
	l := e.loaded
	out.Kind = "experiment"
	out.Warnings = append(out.Warnings, l.Warnings...)
	out.Inputs = l.Inputs.Files()
	inspectCatalogs(out, l.Points)
	out.Points = len(l.Points)
	out.Runs, out.MostRuns = len(l.Points)*l.Runs, len(l.Points)*l.MostRuns()
	out.Resolved = string(l.Outline().File(".", l.Home()))
	return nil
}
