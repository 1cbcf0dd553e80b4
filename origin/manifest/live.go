package manifest

import (
	"cmp"
	"strconv"
	"strings"
	"time"
)

// readPublishing takes a live MPD's target latency and its chunk. A segment that is available
// before it is complete becomes so with its first chunk, which is therefore the rest of its duration.
func (r *reader) readPublishing(mpd *element, p *period) {
	suggested, _ := parseISO(mpd.Delay) // only advice, which a player would ignore too
	target := cmp.Or(mpd.Latency.Milliseconds, mpd.Periods[p.number].Latency.Milliseconds)
	r.Publishing.Target = cmp.Or(signedSeconds(max(0, target)/1000), suggested)
	for _, e := range p.videoElements {
		if a := e.Template; a != nil && a.Complete == "false" && positiveSeconds(a.Early) > 0 {
			r.Publishing.Chunk = max(a.usualDuration()-positiveSeconds(a.Early), shortestChunk).Round(time.Microsecond)
		}
	}
}

// takePublishing reads the same from a playlist's tags.
func (r *reader) takePublishing(attributes map[string]string) {
	target := cmp.Or(attributes["PART-HOLD-BACK"], attributes["HOLD-BACK"])
	r.Publishing.Target = cmp.Or(positiveSeconds(target), r.Publishing.Target)
	if part := positiveSeconds(attributes["PART-TARGET"]); part > 0 {
		r.Publishing.Chunk = max(part, shortestChunk)
	}
}

const shortestChunk = 10 * time.Millisecond

// positiveSeconds reads a number of seconds, and gives 0 for anything else, such as INF.
func positiveSeconds(text string) time.Duration {
	if seconds, err := strconv.ParseFloat(strings.TrimSpace(text), 64); err == nil && seconds > 0 && seconds < 1e6 {
		return signedSeconds(seconds)
	}
	return 0
}
