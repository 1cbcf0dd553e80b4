package browser

import (
	"fmt"
	"strings"
)

// Driver returns a script with which a real browser starts the player just as the stand-in does. After the player's
// script and this one, the page calls emuPage.prepare(video, settingsJSON), runs any setup script, and calls
// emuPage.play(manifestURL). Failures go to the console, and to the window as "emuerror" events with a detail.
func (l Library) Driver() string {
	var b strings.Builder
	b.WriteString(`(() => {
const report = (what) => { console.error(what); dispatchEvent(new CustomEvent('emuerror', { detail: String(what) })); };
const loaded = { '../host.js': { fail: report, giveUp: report, lacks() {} } };
const load = (body) => {
  const module = { exports: {} };
  body((name) => loaded[name], module, module.exports);
  return module.exports;
};
`)
	for _, file := range []string{"players/guard.js", "players/settings.js", "players/start.js", l.driver} {
		source, _ := web.ReadFile("web/" + file)
		fmt.Fprintf(&b, "loaded['./%s'] = load(function (require, module, exports) {%s});\n",
			strings.TrimPrefix(file, "players/"), source)
	}
	fmt.Fprintf(&b, `const { prepare, play } = loaded['./start.js'];
window.emuPage = { prepare: (video, json) => prepare(loaded['./%s'], video, json), play };
})();
`, strings.TrimPrefix(l.driver, "players/"))
	return b.String()
}
