package experiments

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

var update = flag.Bool("update", false, "rewrite docs/reference.md")

func TestTheReferencePageIsCurrent(t *testing.T) {
	var page strings.Builder
	page.WriteString("# Reference\n\nEvery key, metric and algorithm, as `emu list` prints them. This page is generated:\n`go test ./experiments -run ReferencePage -update`.\n\n")
	testenv.Must(t, Writer{To: &page, Format: Markdown}.List("keys", "metrics", "algorithms"))
	if *update {
		writeFile(t, page.String(), "../docs/reference.md")
	}
	if readFile(t, "../docs/reference.md") != page.String() {
		t.Error("docs/reference.md is out of date; run this test with -update")
	}
}

// A block marked toml is a whole experiment if it has a catalogue, or else an addition to a small one.
func TestTheManualsExamplesLoad(t *testing.T) {
	pages, _ := filepath.Glob("../docs/*.md")
	blocks := 0
	for _, page := range append(pages, "../README.md") {
		text := readFile(t, page)
		for _, block := range regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(text, -1) {
			var set []string
			if !strings.Contains(block[1], "catalog") && !strings.Contains(block[1], "requests.log") {
				set = []string{"catalog.bitrates=[1Mbps, 2Mbps]", "access.rate=5Mbps"}
			}
			if _, err := Parse(page, block[1], Options{Set: set}); err != nil && !namesOnlyMissingFiles(err) {
				t.Error(err)
			}
			blocks++
		}
	}
	if blocks == 0 {
		t.Error("found no example")
	}
}

func TestTheManualsLinksLead(t *testing.T) {
	pages, _ := filepath.Glob("../docs/*.md")
	link := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	anchored := 0
	for _, page := range append(pages, "../README.md", "../CHANGELOG.md") {
		for _, match := range link.FindAllStringSubmatch(readFile(t, page), -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" {
				anchored++
				if !slices.Contains(anchors(readFile(t, target)), anchor) {
					t.Errorf("%s: %s has no heading for #%s", page, target, anchor)
				}
			}
		}
	}
	if anchored == 0 {
		t.Error("found no link to a heading")
	}
}

// anchors names a page's headings as GitHub does.
func anchors(page string) (names []string) {
	prose := regexp.MustCompile("(?s)```.*?```").ReplaceAllString(page, "")
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(prose, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func namesOnlyMissingFiles(err error) bool {
	text := err.Error()
	return strings.Count(text, "no such file")+strings.Count(text, "no file matches") == strings.Count(text, "\n")+1
}
