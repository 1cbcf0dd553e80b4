package config

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
)

const sample = `name = "a \"b\"\n"
[access]
rate = [
  ["0s", "1Mbps"],
]
[[variant]]
name = "x"
[[variant]]
edge.policy = { name = "lru", n = 0x10 }
[[variant.clients.group]]
count = 1_000
[sweep]
"a.b" = [{ c = 1.5 }]
`

func TestValuesKnowTheirLines(t *testing.T) {
	root, problems := Parse("f", []byte(sample))
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	for path, want := range map[string]int{"access rate": 3, "access rate 0 1": 4, "variant x": 6, "variant 1 edge policy n": 9, "variant 1 clients group 0 count": 11} {
		if got := root.Get(strings.Fields(path)...).At.Line; got != want {
			t.Errorf("%s: line %d, want %d", path, got, want)
		}
	}
}

func TestProblems(t *testing.T) {
	for file, want := range map[string]string{
		"a = 1\nb = 2\na = 3\nb = 4": "[f:3: a: given twice; the first is on line 1 f:4: b: given twice; the first is on line 2]",
		"[a]\n[b]\n[a]":              "f:3: a: given twice",
		"a = 1\n[a.b]":               "f:2: a: given twice",
		"\nrate = 8Mbps":             `f:2: rate: not valid TOML: names and quantities need quotes, as in "8Mbps"`,
		"a = “b”":                    "curly quotes",
		"a = [1,":                    "f:1: not valid TOML",
		"\na = 99999999999999999999": "f:2: ",
		"a = " + strings.Repeat("[", 99) + strings.Repeat("]", 99): "nested too deeply",
	} {
		if _, problems := Parse("f", []byte(file)); !strings.Contains(fmt.Sprint(problems), want) {
			t.Errorf("%q: got %v, want %s", file, problems, want)
		}
	}
}

func TestMerge(t *testing.T) {
	m := Merging{Whole: []string{"name"}, Exclusive: map[string][]string{"trace": {"rate"}}}
	for _, c := range [][3]string{
		{`{ a = { b = 1, c = 2 } }`, `{ a = { c = 3 } }`, `{ a = { b = 1, c = 3 } }`},
		{`{ name = "x", p = 1 }`, `{ name = "y" }`, `{ name = "y" }`},
		{`"bola"`, `{ gp = 2 }`, `{ name = "bola", gp = 2 }`},
		{`{ rate = 1, latency = 2 }`, `{ trace = 3 }`, `{ latency = 2, trace = 3 }`},
		{`[{ a = 1 }, { name = "n" }]`, `{ 0 = { a = 2 }, n = { b = 3 } }`, `[{ a = 2 }, { name = "n", b = 3 }]`},
	} {
		base := ParseValue(c[0], Position{})
		if got := m.Merge(base, ParseValue(c[1], Position{})).String(); got != c[2] || base.String() != c[0] {
			t.Errorf("%s under %s: got %s, and the base is now %v", c[0], c[1], got, base)
		}
	}
}

func FuzzAWrittenFileMeansTheSame(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		root, problems := Parse("f", data)
		if len(problems) > 0 || strings.Contains(string(data), "nan") {
			return
		}
		var want, got map[string]any
		if err := toml.Unmarshal(data, &want); err != nil {
			t.Fatal("accepted what the library refuses: ", err)
		}
		if err := toml.Unmarshal(root.File(), &got); err != nil || len(want) > 0 && !reflect.DeepEqual(got, want) {
			t.Errorf("wrote %s (%v), want %v", root.File(), err, want)
		}
	})
}
