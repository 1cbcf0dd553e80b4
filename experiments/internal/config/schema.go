package config

import (
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"dashemu/internal/units"
)

// A Schema is a JSON Schema of draft 7, the latest that TOML editors agree on.
type Schema map[string]any

// A Schemer is a Custom type that describes its values. Any value passes for one that does not.
type Schemer interface {
	Schema(b *SchemaBuilder, tag reflect.StructTag) Schema
}

// A SchemaBuilder derives schemas from the tags that binding reads.
type SchemaBuilder struct {
	Kinds Kinds
	// Definitions gathers the schemas that others refer to.
	Definitions map[string]Schema
}

// AnyOf allows what any of some schemas does.
func AnyOf(choices ...Schema) Schema { return Schema{"anyOf": choices} }

// Words allows some strings.
func Words(words ...string) Schema { return Schema{"type": "string", "enum": words} }

// ListOf allows a list of items.
func ListOf(item Schema) Schema { return Schema{"type": "array", "items": item} }

// Object allows a table with some keys, and no others.
func Object(properties map[string]Schema) Schema {
	return Schema{"type": "object", "properties": properties, "additionalProperties": false}
}

// Properties returns the keys of a schema that Object made, or nil.
func (s Schema) Properties() map[string]Schema {
	properties, _ := s["properties"].(map[string]Schema)
	return properties
}

// Define names a schema, and returns a reference to it. The reference is wrapped,
// since draft 7 ignores a description beside one.
func (b *SchemaBuilder) Define(name string, s Schema) Schema {
	b.Definitions[name] = s
	return Schema{"allOf": []Schema{{"$ref": "#/definitions/" + name}}}
}

// SchemaOf describes what may be written for a T.
func SchemaOf[T any](b *SchemaBuilder, tag reflect.StructTag) Schema {
	return b.of(reflect.TypeFor[T](), tag)
}

func (b *SchemaBuilder) of(t reflect.Type, tag reflect.StructTag) Schema {
	switch custom := reflect.New(t).Interface().(type) {
	case Schemer:
		return custom.Schema(b, tag)
	case Custom:
		return Schema{}
	}
	if q, ok := quantities[t]; ok {
		return Schema{"type": "string", "pattern": quantityPattern(t), "examples": []string{q.example}}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return b.of(t.Elem(), tag)
	case reflect.Slice:
		if isTable(t.Elem()) {
			return TablesOf(b.of(t.Elem(), tag), RequiredKeys(t.Elem())...)
		}
		return ListOf(b.of(t.Elem(), tag))
	case reflect.Struct:
		return b.table(t, reflect.Value{})
	case reflect.Bool:
		return Schema{"type": "boolean"}
	case reflect.String:
		if words := strings.Fields(tag.Get("oneof")); len(words) > 0 {
			return Words(words...)
		}
		if tag.Get("numbered") != "" {
			return Schema{"type": []string{"string", "integer"}}
		}
		return Schema{"type": "string"}
	case reflect.Float32, reflect.Float64:
		return numberSchema("number", tag)
	}
	return numberSchema("integer", tag)
}

// quantityPattern asks for a number with a unit. Only emu knows every unit.
func quantityPattern(t reflect.Type) string {
	const number = `^\s*[-+−]?[0-9.][0-9._]*([eE][-+]?[0-9]+)?[^0-9.,]`
	if t == reflect.TypeFor[units.Rate]() {
		return number + `.*([pP][sS]|/[sS]([eE][cC])?)\s*$`
	}
	return number
}

func numberSchema(kind string, tag reflect.StructTag) Schema {
	s := Schema{"type": kind}
	for name, keyword := range map[string]string{"min": "minimum", "above": "exclusiveMinimum", "max": "maximum"} {
		if limit, err := strconv.ParseFloat(tag.Get(name), 64); err == nil {
			s[keyword] = limit
		}
	}
	return s
}

// TablesOf allows a list of tables, or an override that names some of them.
func TablesOf(table Schema, required ...string) Schema {
	s := Schema{"type": []string{"array", "object"}, "items": table, "additionalProperties": table}
	if len(required) > 0 {
		whole := maps.Clone(table)
		whole["required"] = required
		s["items"] = whole
	}
	return s
}

// RequiredKeys lists the keys that a table must have. A schema only asks for them
// where no override can add them later.
func RequiredKeys(t reflect.Type) []string {
	var keys []string
	for _, f := range keyed(t) {
		if f.Tag.Get("required") != "" {
			keys = append(keys, f.Tag.Get("key"))
		}
	}
	return keys
}

// table describes a struct. Defaults come from its tags, or from a value if that is valid.
func (b *SchemaBuilder) table(t reflect.Type, defaults reflect.Value) Schema {
	properties := map[string]Schema{}
	for _, f := range keyed(t) {
		s := b.of(f.Type, f.Tag)
		s["description"] = f.Tag.Get("help") + ". Expects " + expects(f.Type, f.Tag) + "."
		literal := f.Tag.Get("default")
		if defaults.IsValid() {
			literal = literalOf(defaults.FieldByIndex(f.Index))
		}
		switch n := ParseValue(literal, Position{}); {
		case n.Is(String) && n.Text != "":
			s["default"] = n.Text
		case n.Is(Integer), n.Is(Float):
			s["default"] = n.Number
		case n.Is(Bool):
			s["default"] = n.Text == "true"
		}
		properties[f.Tag.Get("key")] = s
	}
	return Object(properties)
}

// Schema implements Schemer.
func (*Raw) Schema(*SchemaBuilder, reflect.StructTag) Schema { return Schema{"type": "object"} }

// Schema implements Schemer. A table without a name has parameters for whichever
// algorithm it overrides, so it may have those of any.
func (*Algorithm[T]) Schema(b *SchemaBuilder, _ reflect.StructTag) Schema {
	kind := reflect.TypeFor[T]()
	var names, cases []Schema
	all := map[string]Schema{}
	for _, e := range b.Kinds[kind] {
		names = append(names, Schema{"const": e.Name, "description": e.Help})
		own := b.table(reflect.TypeOf(e.Defaults), reflect.ValueOf(e.Defaults))
		for _, key := range slices.Sorted(maps.Keys(own.Properties())) {
			if all[key] == nil {
				all[key] = Schema{"description": "For " + e.Name + ": " + own.Properties()[key]["description"].(string)}
			}
		}
		own.Properties()["name"] = Schema{}
		named := Schema{"properties": Schema{"name": Schema{"const": e.Name}}, "required": []string{"name"}}
		cases = append(cases, Schema{"if": named, "then": own})
	}
	name := b.Define(kind.String()+".name", AnyOf(names...))
	all["name"] = name
	table := Object(all)
	table["allOf"] = cases
	return b.Define(kind.String(), AnyOf(name, table))
}
