package spec

import (
	"reflect"
	"time"

	"dashemu/experiments/internal/bind"
	"dashemu/internal/units"
)

// This file tells editors what the types that bind themselves accept.

// Schema describes the keys of a world.
func Schema(b *bind.SchemaBuilder) bind.Schema {
	world := bind.SchemaOf[World](b, "")
	for table, group := range map[string]bind.Schema{
		"clients": bind.SchemaOf[Group](b, ""),
		"catalog": bind.SchemaOf[VideoGroup](b, ""),
	} {
		keys := world.Properties()[table].Properties()
		groups := bind.TablesOf(b.Define(table+".group", group))
		groups["description"] = keys["group"]["description"]
		keys["group"] = groups
	}
	return world
}

// distributions allows a value, or a table with one of some distributions of it.
func distributions(value bind.Schema, ofLists, ofOne []string) bind.Schema {
	kinds := map[string]bind.Schema{}
	for _, kind := range ofLists {
		kinds[kind] = bind.ListOf(value)
	}
	for _, kind := range ofOne {
		kinds[kind] = value
	}
	table := bind.Object(kinds)
	table["minProperties"], table["maxProperties"] = 1, 1
	return bind.AnyOf(value, table)
}

// Schema implements bind.Schemer.
func (*Draw[T]) Schema(b *bind.SchemaBuilder, tag reflect.StructTag) bind.Schema {
	ofLists, ofOne := []string{"choice", "cycle"}, []string(nil)
	if zero := reflect.ValueOf(*new(T)); zero.CanFloat() || zero.CanInt() {
		ofLists = append(ofLists, "uniform")
		if tag.Get("unbounded") != "" {
			ofOne = []string{"exponential"}
		}
	}
	return distributions(bind.SchemaOf[T](b, tag), ofLists, ofOne)
}

// Schema implements bind.Schemer.
func (*Arrival) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	return distributions(bind.SchemaOf[time.Duration](b, ""),
		[]string{"choice", "cycle", "uniform"}, []string{"exponential", "poisson", "every"})
}

// Schema implements bind.Schemer. A size passes for a duration, as both are a number with a unit.
func (*Buffer) Schema(b *bind.SchemaBuilder, tag reflect.StructTag) bind.Schema {
	return bind.SchemaOf[Draw[time.Duration]](b, tag)
}

// Schema implements bind.Schemer.
func (*Threshold) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	return bind.AnyOf(bind.SchemaOf[int](b, `min:"1"`), bind.SchemaOf[time.Duration](b, ""), bind.Words("full"))
}

// Schema implements bind.Schemer.
func (*Rate) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	rate := bind.SchemaOf[units.Rate](b, "")
	step := bind.Schema{
		"type":  "array",
		"items": []bind.Schema{bind.SchemaOf[time.Duration](b, ""), rate}, "minItems": 2, "maxItems": 2,
	}
	return bind.AnyOf(rate, bind.ListOf(step))
}

// Schema implements bind.Schemer.
func (*Offset) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	return bind.AnyOf(bind.SchemaOf[time.Duration](b, ""), bind.Words("random"))
}

// Schema implements bind.Schemer.
func (*CacheSize) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	return bind.AnyOf(bind.SchemaOf[units.Size](b, ""), bind.Words("none"))
}

// Schema implements bind.Schemer.
func (*AudioTrack) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	return bind.AnyOf(bind.SchemaOf[units.Rate](b, ""), bind.Words("manifest", "none"))
}

// Schema implements bind.Schemer.
func (*InitSegment) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	return bind.AnyOf(bind.SchemaOf[units.Size](b, ""), bind.Words("manifest", "none"))
}

// Schema implements bind.Schemer.
func (*Player) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	table := bind.SchemaOf[RealPlayer](b, "")
	return bind.AnyOf(table.Properties()["name"], table)
}

// Schema implements bind.Schemer.
func (*Path) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	return bind.SchemaOf[string](b, "")
}

// Schema implements bind.Schemer.
func (*Paths) Schema(b *bind.SchemaBuilder, _ reflect.StructTag) bind.Schema {
	return bind.SchemaOf[oneOrMore[string]](b, "")
}

// Schema implements bind.Schemer.
func (*oneOrMore[T]) Schema(b *bind.SchemaBuilder, tag reflect.StructTag) bind.Schema {
	one := bind.SchemaOf[T](b, tag)
	return bind.AnyOf(one, bind.ListOf(one))
}
