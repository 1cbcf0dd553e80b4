package load

import (
	"maps"
	"reflect"

	"dashemu/experiments/internal/bind"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
)

// Schema describes the experiment file, with the given algorithms.
func Schema(kinds bind.Kinds) bind.Schema {
	b := &bind.SchemaBuilder{Kinds: kinds, Definitions: map[string]bind.Schema{}}
	file := bind.SchemaOf[Settings](b, "")
	file["$schema"], file["title"] = "http://json-schema.org/draft-07/schema#", "An emu experiment"
	file["definitions"] = b.Definitions
	keys := file.Properties()

	world := spec.Schema(b).Properties()
	overrides := map[string]bind.Schema{"name": {"type": "string", "description": "What results call it."}}
	for key, s := range world {
		keys[key] = b.Define(key, s)
		keys[key]["description"] = s["description"]
		overrides[key] = keys[key]
	}
	namedCase := bind.Object(maps.Clone(overrides))
	namedCase["required"] = []string{"name"}
	overrides["versus"] = bind.Schema{"type": "string", "description": "The variant that differences are taken from."}
	variant := bind.Object(overrides)
	variant["required"] = []string{"name"}
	variant = b.Define("variant", variant)

	var names []bind.Schema
	for _, m := range metrics.All {
		names = append(names, bind.Schema{"const": m.Name, "description": m.Help})
	}
	metric := b.Define("metric", bind.AnyOf(names...))
	check := bind.SchemaOf[Check](b, "")
	check["required"] = bind.RequiredKeys(reflect.TypeFor[Check]())
	maps.Copy(check.Properties()["metric"], metric)
	keys["precision"]["required"] = bind.RequiredKeys(reflect.TypeFor[Precision]())
	keys["precision"].Properties()["metrics"]["items"] = metric
	for key, item := range map[string]bind.Schema{"show": metric, "rank": metric, "variant": variant, "check": check} {
		keys[key] = bind.Schema{"type": "array", "items": item, "description": keys[key]["description"]}
	}
	maps.Copy(keys["sweep"], sweepSchema(b, world, b.Define("case", namedCase)))
	return file
}

// sweepSchema offers each key of a world with a list of its values. It also lets pass the
// keys that it cannot list, such as an algorithm's parameters, and keys without quotes.
func sweepSchema(b *bind.SchemaBuilder, world map[string]bind.Schema, namedCase bind.Schema) bind.Schema {
	span := bind.SchemaOf[Range](b, "")
	span["required"] = bind.RequiredKeys(reflect.TypeFor[Range]())
	span = b.Define("range", span)
	withoutQuotes := bind.Schema{"type": "object", "not": bind.Schema{"required": []string{"from"}}}

	swept := map[string]bind.Schema{}
	var add func(key, pointer string, s bind.Schema)
	add = func(key, pointer string, s bind.Schema) {
		swept[key] = bind.AnyOf(bind.ListOf(bind.Schema{"$ref": pointer}), span, withoutQuotes)
		swept[key]["description"] = s["description"]
		for name, inner := range s.Properties() {
			add(key+"."+name, pointer+"/properties/"+name, inner)
		}
	}
	for key, s := range world {
		add(key, "#/definitions/"+key, s)
	}
	return bind.Schema{
		"properties":           swept,
		"patternProperties":    bind.Schema{`\.`: bind.Schema{"type": []string{"array", "object"}}},
		"additionalProperties": bind.ListOf(namedCase),
	}
}

// Schema implements bind.Schemer.
func (*RangeEnd) Schema(*bind.SchemaBuilder, reflect.StructTag) bind.Schema {
	return bind.Schema{"type": []string{"number", "string"}}
}
