package spec

import (
	"reflect"
	"time"

	"dashemu/experiments/internal/config"
	"dashemu/internal/units"
)

// This file tells editors what the types that bind themselves accept.

// Schema describes the keys of a world.
func Schema(b *config.SchemaBuilder) config.Schema {
	world := config.SchemaOf[World](b, "")
	for table, group := range map[string]config.Schema{
		"clients": config.SchemaOf[Group](b, ""),
		"catalog": config.SchemaOf[VideoGroup](b, ""),
	} {
		keys := world.Properties()[table].Properties()
		groups := config.TablesOf(b.Define(table+".group", group))
		groups["description"] = keys["group"]["description"]
		keys["group"] = groups
	}
	return world
}

// distributions allows a value, or a table with one of some distributions of it.
func distributions(value config.Schema, ofLists, ofOne []string) config.Schema {
	kinds := map[string]config.Schema{}
	for _, kind := range ofLists {
		kinds[kind] = config.ListOf(value)
	}
	for _, kind := range ofOne {
		kinds[kind] = value
	}
	table := config.Object(kinds)
	table["minProperties"], table["maxProperties"] = 1, 1
	return config.AnyOf(value, table)
}

// Schema implements config.Schemer.
func (*Draw[T]) Schema(b *config.SchemaBuilder, tag reflect.StructTag) config.Schema {
	ofLists, ofOne := []string{"choice", "cycle"}, []string(nil)
	if zero := reflect.ValueOf(*new(T)); zero.CanFloat() || zero.CanInt() {
		ofLists = append(ofLists, "uniform")
		if tag.Get("unbounded") != "" {
			ofOne = []string{"exponential"}
		}
	}
	return distributions(config.SchemaOf[T](b, tag), ofLists, ofOne)
}

// Schema implements config.Schemer.
func (*Arrival) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return distributions(config.SchemaOf[time.Duration](b, ""),
		[]string{"choice", "cycle", "uniform"}, []string{"exponential", "poisson", "every"})
}

// Schema implements config.Schemer. A size passes for a duration, as both are a number with a unit.
func (*Buffer) Schema(b *config.SchemaBuilder, tag reflect.StructTag) config.Schema {
	return config.SchemaOf[Draw[time.Duration]](b, tag)
}

// Schema implements config.Schemer.
func (*Threshold) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.SchemaOf[int](b, `min:"1"`), config.SchemaOf[time.Duration](b, ""), config.Words("full"))
}

// Schema implements config.Schemer.
func (*Rate) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	rate := config.SchemaOf[units.Rate](b, "")
	step := config.Schema{
		"type":  "array",
		"items": []config.Schema{config.SchemaOf[time.Duration](b, ""), rate}, "minItems": 2, "maxItems": 2,
	}
	return config.AnyOf(rate, config.ListOf(step))
}

// Schema implements config.Schemer.
func (*Offset) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.SchemaOf[time.Duration](b, ""), config.Words("random"))
}

// Schema implements config.Schemer.
func (*CacheSize) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.SchemaOf[units.Size](b, ""), config.Words("none"))
}

// Schema implements config.Schemer.
func (*AudioTrack) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.SchemaOf[units.Rate](b, ""), config.Words("manifest", "none"))
}

// Schema implements config.Schemer.
func (*InitSegment) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.SchemaOf[units.Size](b, ""), config.Words("manifest", "none"))
}

// Schema implements config.Schemer.
func (*Player) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	table := config.SchemaOf[RealPlayer](b, "")
	return config.AnyOf(table.Properties()["name"], table)
}

// Schema implements config.Schemer.
func (*Limit) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.SchemaOf[time.Duration](b, ""), config.Words("never"))
}

// Schema implements config.Schemer.
func (*Patience) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.Words("none", "typical"), config.SchemaOf[PatienceLimits](b, ""))
}

// Schema implements config.Schemer.
func (*Downloads) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.SchemaOf[string](b, ""), config.SchemaOf[RepeatedDownload](b, ""))
}

// Schema implements config.Schemer.
func (*Path) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.SchemaOf[string](b, "")
}

// Schema implements config.Schemer.
func (*Paths) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.SchemaOf[oneOrMore[string]](b, "")
}

// Schema implements config.Schemer.
func (*oneOrMore[T]) Schema(b *config.SchemaBuilder, tag reflect.StructTag) config.Schema {
	one := config.SchemaOf[T](b, tag)
	return config.AnyOf(one, config.ListOf(one))
}

// Schema implements config.Schemer.
func (*QueueSize) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.SchemaOf[string](b, "")
}

// Schema implements config.Schemer.
func (*Shaper) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.Words("none"), config.SchemaOf[TokenBucket](b, ""))
}

// Schema implements config.Schemer.
func (*httpVersion) Schema(b *config.SchemaBuilder, _ reflect.StructTag) config.Schema {
	return config.AnyOf(config.Words("1.1", "2", "3"), config.SchemaOf[float64](b, `min:"1.1" max:"3"`))
}
