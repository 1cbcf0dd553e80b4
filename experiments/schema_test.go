package experiments

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"dashemu/internal/testenv"
)

// schemaValidator returns a function that holds TOML to the schema, with a validator that is not ours.
func schemaValidator(t *testing.T) func(file string) error {
	t.Helper()
	var out bytes.Buffer
	testenv.Must(t, Writer{To: &out}.Schema())
	document, err := jsonschema.UnmarshalJSON(&out)
	testenv.Must(t, err)
	compiler := jsonschema.NewCompiler()
	testenv.Must(t, compiler.AddResource("emu.json", document))
	schema, err := compiler.Compile("emu.json")
	testenv.Must(t, err)
	return func(file string) error {
		var tree any
		testenv.Must(t, toml.Unmarshal([]byte(file), &tree))
		asJSON, err := json.Marshal(tree)
		testenv.Must(t, err)
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
		testenv.Must(t, err)
		return schema.Validate(value)
	}
}

func TestTheSchemaPassesEveryBuiltInExperimentAndTheManuals(t *testing.T) {
	t.Parallel()
	validate := schemaValidator(t)
	builtins, _ := filepath.Glob("builtin/*.toml")
	pages, _ := filepath.Glob("../docs/*.md")
	if len(builtins) == 0 || len(pages) == 0 {
		t.Fatal("found nothing to validate")
	}
	for _, file := range append(builtins, "testdata/format1/result/experiment.toml") {
		if err := validate(readFile(t, file)); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
	for _, page := range pages {
		for _, block := range regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(readFile(t, page), -1) {
			if err := validate(block[1]); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
	for _, file := range []string{small, inACell} { // with every default spelt out
		if err := validate(mustParse(t, file).loaded.Outline().Text); err != nil {
			t.Error(err)
		}
	}
}

func TestTheSchemaAgreesWithEmu(t *testing.T) {
	t.Parallel()
	validate := schemaValidator(t)
	for line, valid := range map[string]bool{
		`seeds = 1`:                                        false,
		`seed = -1`:                                        false,
		`show = ["stall"]`:                                 false,
		`backhaul.rate = 8`:                                false,
		`backhaul.rate = "8"`:                              false,
		`backhaul.rate = "8Mb"`:                            false,
		`backhaul.rate = "1_000 kbit/s"`:                   true,
		`backhaul.rate = [["0s", "1e3kbps"]]`:              true,
		`edge.proxy = "relay"`:                             false,
		`edge.cache = "10 segments"`:                       true,
		`clients.abr = "bolla"`:                            false,
		`clients.abr = { name = "bba", gp = 5 }`:           false,
		`clients.abr = { name = "bola", gp = 0 }`:          false,
		`clients.abr.maxBufferLength = 5`:                  true,
		`clients.arrival = { normal = "1s" }`:              false,
		`clients.watch = "1m30s"`:                          true,
		`clients.group = [{ count = 3, bufer = "9s" }]`:    false,
		`variant = [{ edge.cache = "1GB" }]`:               false,
		`variant = [{ name = "a", edge.cash = "1GB" }]`:    false,
		`check = [{ max = 1 }]`:                            false,
		`sweep."edge.proxy" = ["relay"]`:                   false,
		`sweep."clients.abr.maxBufferLength" = [1, 2]`:     true,
		`sweep.duration = { from = "1s", count = 2 }`:      false,
		`sweep.load = [{ name = "a", clients.count = 0 }]`: false,
	} {
		_, byEmu := Parse("test.toml", onLinks+line, Options{})
		if bySchema := validate(onLinks + line); (bySchema == nil) != valid || (byEmu == nil) != valid {
			t.Errorf("%s: the schema says %v, and emu %v", line, bySchema, byEmu)
		}
	}
	var out strings.Builder
	testenv.Must(t, Writer{To: &out}.Schema())
	if !strings.Contains(out.String(), "How long a fade lasts") {
		t.Error("a key's help is missing")
	}
}
