//go:build thorough

package experiments

import (
	"path/filepath"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func TestThoroughAPointCanBeChosenAndItsFiguresSaved(t *testing.T) {
	out := t.TempDir()
	mustRun(t, mustParse(t, twoWinners), RunOptions{Out: out})
	_, err := Explain(t.Context(), out, ExplainOptions{Variants: []string{"high", "low"}, Out: filepath.Join(out, "why.html")})
	testenv.Must(t, err)
	// Each saved file is caught on its way to the browser's download.
	const use = `(async () => {
		const seen = [document.documentElement.scrollWidth > innerWidth ? "OVERFLOW" : "fits"];
		const menu = document.querySelector("select");
		if (menu) {
			menu.selectedIndex = 2;
			menu.dispatchEvent(new Event("change"));
		}
		const figure = [...document.querySelectorAll("#places figure, .beside figure")].find((f) => f.checkVisibility());
		const scroller = [...document.querySelectorAll(".scroll")].findLast((s) => s.checkVisibility());
		if (scroller) {
			scroller.scrollLeft = 1e4;
			seen.push(scroller.querySelector("td.name").getBoundingClientRect().left >= 0 ? "named" : "NAMELESS");
		}
		HTMLAnchorElement.prototype.click = () => {};
		for (const button of [...figure.querySelectorAll(".save"), document.querySelector(".table .save")]) {
			const file = await new Promise((resolve) => { URL.createObjectURL = resolve; button.click(); });
			seen.push(file.type, (await file.text()).slice(0, file.type === "image/png" ? 4 : 1e6));
		}
		return seen.join(" ");
	})()`
	b := openBrowser(t)
	for file, wanted := range map[string][]string{
		"report.html": {"fits named image/svg+xml <svg", ">access.rate = 9Mbps<", "Share of sessions", "image/png \ufffdPNG", `text/csv "variant"`},
		"why.html":    {"fits image/svg+xml <svg", "of high at access.rate = 1Mbps<", "image/png \ufffdPNG", `text/csv "at (s)","request"`},
	} {
		for _, width := range []int64{1280, 380} {
			found, events := b.visit(t, filepath.Join(out, file), width, use)
			for _, want := range wanted {
				if !strings.Contains(found, want) || len(events) != 1 {
					t.Errorf("%s at %d pixels: no %q in %.60q, after %q", file, width, want, found, events)
				}
			}
		}
	}
}
