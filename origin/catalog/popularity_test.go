package catalog

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var weightTables = map[string]string{
	"5\n3\n0.5\n":                                         "[5 3 0.5]",
	"Top titles\nTitle;Views\na;12\nb;0\n":                "[12 0]",
	"rank,count,share\n1,9,0.9\n2,1,0.1\n":                "[0.9 0.1]",
	"video,views\na,\"1,200\"\nb,45\n":                    "[1200 45]",
	"title,views\n#fyp dance,90000\nMean,100\nCats,100\n": "[90000 100 100]",
	"1,5\n2,3\n":            "expected one number a line",
	"likes\n5\n-3\n":        "line 3: the weight is -3",
	"video,views\na,many\n": `line 2: views is "many"`,
}

func TestTablesOfWeights(t *testing.T) {
	for table, want := range weightTables {
		weights, err := parseWeights([]byte(table))
		if got := fmt.Sprint(weights, err); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", table, got, want)
		}
	}
}

func FuzzWeights(f *testing.F) {
	for table := range weightTables {
		f.Add([]byte(table))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		weights, err := parseWeights(data)
		if err == nil && (len(weights) == 0 || slices.ContainsFunc(weights, func(w float64) bool { return !(w >= 0) })) {
			t.Errorf("accepted %v", weights)
		}
	})
}
