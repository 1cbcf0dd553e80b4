package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func TestTheTutorialOnSearch(t *testing.T) {
	t.Parallel()
	dir, output := follow(t, "search.md")
	page, err := os.ReadFile("../../../docs/search.md")
	testenv.Must(t, err)
	shown := regexp.MustCompile("(?s)```text\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	for _, block := range shown {
		if !strings.Contains(output, block[1]) {
			t.Errorf("the page shows\n%s\nbut the commands print\n%s", block[1], output)
		}
	}
	report, err := os.ReadFile(filepath.Join(dir, "viewers", "report.html"))
	if len(shown) == 0 || err != nil || !strings.Contains(string(report), "<svg") {
		t.Errorf("%d blocks of output, and no figure in the report: %v", len(shown), err)
	}
}
