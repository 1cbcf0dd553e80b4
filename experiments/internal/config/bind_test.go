package config

import (
	"reflect"
	"strings"
	"testing"
	"time"
)

type boundLink struct {
	Delay time.Duration `key:"delay" default:"'40ms'" unless:"trace"`
	Trace string        `key:"trace"`
	Count int           `key:"count" required:"true" min:"1"`
	Hops  []int         `key:"hops"`
}

func bindLink(t *testing.T, document string) (link boundLink, problems []Problem) {
	t.Helper()
	root, problems := Parse("f", []byte(document))
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	b := &Binder{}
	b.Root(root).Into(&link, "")
	return link, b.Problems
}

func TestADefaultGivesWayToItsKeyAndToTheKeyThatSuspendsIt(t *testing.T) {
	for document, want := range map[string]boundLink{
		"count = 1\nhops = [2, 3]": {Delay: 40 * time.Millisecond, Count: 1, Hops: []int{2, 3}},
		"count = 1\ndelay = '0s'":  {Count: 1},
		"count = 1\ntrace = 'a'":   {Count: 1, Trace: "a"},
	} {
		if got, problems := bindLink(t, document); len(problems) > 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", document, got, problems)
		}
	}
}

func TestEachMistakeIsOneProblemAtItsKey(t *testing.T) {
	for document, want := range map[string][2]string{
		"trace = 'a'":                {"count", "missing"},
		"count = 0":                  {"count", "at least 1"},
		"coutn = 1":                  {"coutn", `did you mean "count"`},
		"count = 1\nhops = [1, 'x']": {"hops.1", "expected a whole number"},
		"count = 1\ndelay = 5":       {"delay", "expected a duration"},
	} {
		_, got := bindLink(t, document)
		if len(got) != 1 || got[0].Key != want[0] || !strings.Contains(got[0].Message, want[1]) {
			t.Errorf("%q: got %v, want %q", document, got, want)
		}
	}
}
