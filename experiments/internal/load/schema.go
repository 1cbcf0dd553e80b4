package load

import (
	"maps"
	"reflect"

	"dashemu/experiments/internal/config"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
)

// Schema describes the experiment file, with the given algorithms.
func Schema(kinds config.Kinds) config.Schema {
	b := &config.SchemaBuilder{Kinds: kinds, Definitions: map[string]config.Schema{}}
	file := config.SchemaOf[Settings](b, "")
	file["$schema"], file["title"] = "http://json-schema.org/draft-07/schema#", "An emu experiment"
	file["definitions"] = b.Definitions
	keys := file.Properties()

	world := spec.Schema(b).Properties()
	overrides := map[string]config.Schema{"name": {"type": "string", "description": "What results call it."}}
	for key, s := range world {
		keys[key] = b.Define(key, s)
		keys[key]["description"] = s["description"]
		overrides[key] = keys[key]
	}
	namedCase := config.Object(maps.Clone(overrides))
	namedCase["required"] = []string{"name"}
	overrides["versus"] = config.Schema{"type": "string", "description": "The variant that differences are taken from."}
	variant := config.Object(overrides)
	variant["required"] = []string{"name"}
	variant = b.Define("variant", variant)

	var names []config.Schema
	for _, m := range metrics.All {
		names = append(names, config.Schema{"const": m.Name, "description": m.Help})
	}
	metric := b.Define("metric", config.AnyOf(names...))
	check := config.SchemaOf[Check](b, "")
	check["required"] = config.RequiredKeys(reflect.TypeFor[Check]())
	maps.Copy(check.Properties()["metric"], metric)
	keys["precision"]["required"] = config.RequiredKeys(reflect.TypeFor[Precision]())
	keys["precision"].Properties()["metrics"]["items"] = metric
	for key, item := range map[string]config.Schema{"show": metric, "rank": metric, "variant": variant, "check": check} {
		keys[key] = config.Schema{"type": "array", "items": item, "description": keys[key]["description"]}
	}
	maps.Copy(keys["sweep"], sweepSchema(b, world, b.Define("case", namedCase)))
	return file
}

// sweepSchema offers each key of a world with a list of its values. It also lets pass the
// keys that it cannot list, such as an algorithm's parameters, and keys without quotes.
func sweepSchema(b *config.SchemaBuilder, world map[string]config.Schema, namedCase config.Schema) config.Schema {
	span := config.SchemaOf[Range](b, "")
	span["required"] = config.RequiredKeys(reflect.TypeFor[Range]())
	span = b.Define("range", span)
	withoutQuotes := config.Schema{"type": "object", "not": config.Schema{"required": []string{"from"}}}

	swept := map[string]config.Schema{}
	var add func(key, pointer string, s config.Schema)
	add = func(key, pointer string, s config.Schema) {
		swept[key] = config.AnyOf(config.ListOf(config.Schema{"$ref": pointer}), span, withoutQuotes)
		swept[key]["description"] = s["description"]
		for name, inner := range s.Properties() {
			add(key+"."+name, pointer+"/properties/"+name, inner)
		}
	}
	for key, s := range world {
		add(key, "#/definitions/"+key, s)
	}
	return config.Schema{
		"properties":           swept,
		"patternProperties":    config.Schema{`\.`: config.Schema{"type": []string{"array", "object"}}},
		"additionalProperties": config.ListOf(namedCase),
	}
}

// Schema implements config.Schemer.
func (*RangeEnd) Schema(*config.SchemaBuilder, reflect.StructTag) config.Schema {
	return config.Schema{"type": []string{"number", "string"}}
}
