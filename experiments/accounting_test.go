package experiments

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/client"
	"dashemu/client/abr"
	"dashemu/edge"
	"dashemu/engine"
	"dashemu/experiments/internal/metrics"
	"dashemu/experiments/internal/spec"
	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

// randomWorld writes an experiment from a seed, with every part in play.
func randomWorld(seed int) string {
	random := engine.NewStream(11, seed)
	one := func(options ...string) string { return options[random.IntN(len(options))] + "\n" }
	anyOf := func(key string) string {
		var options []string
		for _, a := range listAlgorithms(spec.Builtin()) {
			if a.Kind == key && a.Name != "external" && a.Name != "neural" { // which need files
				options = append(options, fmt.Sprintf("%s = %q", key[strings.Index(key, ".")+1:], a.Name))
			}
		}
		if pick := one(options...); !strings.Contains(pick, "robust") || random.IntN(8) == 0 { // which is slow to plan
			return pick
		}
		return ""
	}
	packets := func() string {
		return one("", "", `queue = "150ms"`, `queue = "20 packets"`, `queue = "1MB"`) + one("", "", "", "loss = 0.02") +
			one("", "", `transport = { congestion = "bbr" }`, `transport = { http = "1.1", restart = true }`, `transport = { http = "3" }`)
	}
	traffic := func() string {
		return one("", "", `background = [{ kind = "udp", rate = "1.5Mbps", start = "3s", volume = "5MB" }]`,
			`background = [{ kind = "tcp", flows = 2, stop = "30s" }, { kind = "tcp", rate = "300kbps" }]`,
			`background = [{ kind = "on-off", rate = "4Mbps", on = "1s", off = "2s" }]`)
	}
	link := func(table string) string {
		return "[" + table + "]\n" + packets() +
			one(`rate = "2Mbps"`, `rate = "20Mbps"`, `rate = [["0s", "6Mbps"], ["9s", "0bps"], ["21s", "3Mbps"]]`) +
			one("", `latency = "40ms"`) + one("", "fading = 'rayleigh'\ncoherence = '300ms'") + one("", "shared = true") +
			traffic()
	}
	access, client := link("access"), one("", "", `rate = { choice = ["1Mbps", "9Mbps"] }`)
	if random.IntN(2) == 0 {
		access = "[radio]\n" + packets() + traffic() + one("", "cells = 3", "cells = 4\nlayout = 'grid'\nspacing = '200m'") + one(`slot = "50ms"`, `slot = "1s"`) +
			one("", `fading = "rayleigh"`) + one("", "interference = 1") + one("", `shadowing = "8dB"`) + one("", `latency = "30ms"`) + anyOf("radio.scheduler")
		client = one("", `snr = { uniform = ["-12dB", "20dB"] }`, `speed = "30m/s"`, "speed = '50m/s'\nmobility = 'random-waypoint'")
	}
	serve, replace := one("", "", `serve = "cached"`), one("", "", `replace = "earliest"`, `replace = "latest"`)
	if serve != "\n" { // the two exclude each other
		replace = ""
	}
	rule := one(anyOf("clients.abr"), anyOf("clients.abr"), anyOf("clients.abr"),
		one(`abr = "like-hls.js"`, `abr = "like-shaka"`, `abr = "like-dash.js"`), "abr = 'fixed'\n"+one(`requests = "batch"`, `requests = "concurrent"`))
	unplanned := func(keys string) string { // which a plan for the whole video excludes
		if strings.Contains(rule, "requests") || strings.Contains(rule, "planned") {
			return ""
		}
		return keys
	}
	return one("", "", `duration = "33s"`) +
		"[catalog]\nbitrates = ['500kbps', '1Mbps', '3Mbps']\nsegment = '2s'\nlength = '31s'\n" + one("", "vbr = 0.4") + one("", "videos = 3") +
		one("", `retention = "quadratic"`) + one("", `audio = "96kbps"`) + one("", "", `init = "2kB"`) + access + one("", link("backhaul"), link("backhaul")) +
		"[edge]\n" + one("", `cache = "0B"`, `cache = "2MB"`, `cache = "5 segments"`, `cache = "1GB"`) + one("", `proxy = "sag"`) +
		anyOf("edge.policy") + anyOf("edge.placement") + anyOf("edge.steering") + one(anyOf("edge.prefetch"), `prefetch = { name = "smart", cancel = true }`) + serve +
		fmt.Sprintf("[clients]\ncount = %d\n", 1+random.IntN(7)) +
		rule +
		one("", `arrival = { poisson = "2s" }`, `arrival = { uniform = ["0s", "40s"] }`) + one("", `buffer = { uniform = ["4s", "12s"] }`, `buffer = "1MB"`) +
		one("", "startup = 2", `startup = "full"`, `startup = "3s"`) + one("", "resume = 2", `resume = "2.5s"`) +
		one("", "abandon = true") + replace + one("", "first_level = 2") +
		one("", "", `watch = { exponential = "15s" }`, `stay = { uniform = ["10ms", "40s"] }`) + client +
		one("", "", "", `shaper = { rate = "1.5Mbps" }`, `shaper = { rate = "2Mbps", burst = "1MB", excess = "drop" }`) +
		unplanned(one("", "", `seek_every = { exponential = "6s" }`, `actions = [{ after = "9s", seek = "25s" }, { after = "11s", seek = "1s" }]`)) +
		one("", "", `pause_every = { exponential = "8s" }`) + one("", "", `patience = "typical"`, `give_up_after = "5s"`) +
		unplanned(one("", "", "", "[[fault]]\n"+one("status = 503", "hang = true")+one(`at = "edge"`, `at = "origin"`)+
			one("share = 0.3", "level = 1", "start = '4s'\nstop = '19s'")))
}

func TestRandomWorldsKeepTheirAccounts(t *testing.T) {
	t.Parallel()
	refused, worlds := 0, 1200
	if !testenv.Thorough() {
		worlds = 200
	}
	defer func() {
		if refused > worlds/3 {
			t.Errorf("%d worlds were refused", refused)
		}
	}()
	for seed := range worlds {
		text := randomWorld(seed)
		e, err := Parse("e", text, Options{})
		if err != nil && strings.Contains(err.Error(), "edge.placement: ") || err != nil && strings.Contains(err.Error(), "no level fits") {
			refused++
			continue
		}
		testenv.Must(t, err)
		record, err := world.RunInDetail(context.Background(), e.loaded.Points[0].World, 1, seed)
		if err != nil {
			t.Fatal(err)
		}
		if faults := audit(record); len(faults) > 0 {
			t.Fatalf("world %d: %s\n%s", seed, strings.Join(faults, "; "), text)
		}
	}
}

// audit sets the players', the edges' and the links' own counts against each other.
func audit(r *world.Record) (faults []string) {
	holds := func(ok bool, format string, args ...any) {
		if !ok {
			faults = append(faults, fmt.Sprintf(format, args...))
		}
	}
	var total edge.Totals
	for _, s := range r.Sessions {
		total.Add(s.Totals)
		if s.OnlyDownloads {
			holds(s.Received == s.Bodies, "client %d received %v of %v delivered", s.Client, s.Received, s.Bodies)
			continue
		}
		group := &r.Spec.Clients.Groups[s.Group]
		position, jumped := time.Duration(0), s.Seeks > 0 || s.Video.Live != nil
		end, slowsDown := s.Arrival, s.Video.Live != nil && (group.ABR.Name == "like-shaka" || group.Player.Real != nil)
		for _, span := range s.Spans {
			holds(span.At == end && span.Length >= 0, "client %d: the span %+v does not follow %v", s.Client, span, end)
			inStep := span.Length-span.Played < time.Millisecond || slowsDown && span.Rate() > 0.949
			holds(span.Played == 0 || span.State == client.Playing && inStep, "client %d played in %+v", s.Client, span)
			jumped = jumped || group.Player.Real != nil && span.Position > position+time.Millisecond // over a gap
			end, position = end+span.Length, span.Position+span.Played
		}
		holds(end == s.End, "client %d: its spans end at %v, not %v", s.Client, end, s.End)
		holds(s.Busy <= s.End-s.Arrival && s.Ending != client.Open, "client %d was busy for %v", s.Client, s.Busy)
		// Beside a real player's sound, a segment may come while its time is being played under a frozen picture.
		freezes := s.Video.Audio != nil && (strings.HasPrefix(group.ABR.Name, "like-") || group.Player.Real != nil)
		for shown := range s.Shown() {
			if s.Video.Live != nil {
				holds(freezes || shown.At >= s.Video.Published(shown.Index, 1), "client %d played %+v before it existed", s.Client, shown)
			}
			holds(s.Video.IsChunked() || slices.ContainsFunc(s.Downloads, func(d abr.Download) bool {
				return d.Index == shown.Index && d.Level == shown.Level && (freezes || d.Arrived <= shown.At+time.Microsecond)
			}), "client %d played %+v, which had not arrived", s.Client, shown)
		}
		var whole origin.Size
		for _, d := range s.Downloads {
			whole += d.Size
			holds(d.Size == s.Video.Size(d.Index, d.Level), "client %d got a wrong size", s.Client)
		}
		delivered := s.FromCache + s.Relayed
		holds(whole <= delivered, "client %d: %v whole, %v delivered", s.Client, whole, delivered)
		holds(s.Received == delivered, "client %d received %v of %v delivered", s.Client, s.Received, delivered)
		if s.Attempts != nil {
			received, wasted := sumAttempts(s.Session)
			holds(received == delivered, "client %d: attempts got %v of %v delivered", s.Client, received, delivered)
			holds(wasted == s.Wasted || jumped && s.Wasted >= 0, "client %d: attempts wasted %v, not %v", s.Client, wasted, s.Wasted)
		}
	}
	holds(r.Access.Carried == total.FromCache+total.Relayed+total.Bodies, "access carried %v, not %v from caches + %v relayed", r.Access.Carried, total.FromCache, total.Relayed)
	holds(r.Spec.Backhaul == nil || r.Backhaul.Carried == total.Origin+total.Refreshed, "the backhaul carried %v, not %v", r.Backhaul.Carried, total.Origin)
	holds(total.PrefetchUsed <= total.Prefetched && total.Prefetched <= total.Origin, "%v of %v prefetched were used", total.PrefetchUsed, total.Prefetched)
	holds(total.Requests[origin.LateHit] > 0 || total.Relayed <= total.Origin, "%v were relayed of %v fetched", total.Relayed, total.Origin)
	for _, c := range r.Caches {
		holds(c.Used() <= r.Spec.Edge.Cache.Amount, "a cache holds %d", c.Used())
	}
	values := metrics.Measure(r).Values
	holds(!(values[metrics.Index("min_miss_ratio")] > values[metrics.Index("miss_ratio")]), "the run beat the bound on misses")
	for k, v := range values {
		m := &metrics.All[k]
		holds(!math.IsInf(v, 0) && !(v < 0 && m.Unit != "Mbit/s" && m.Name != "planned_qoe_drop") && !(v > 1+1e-6 && strings.HasPrefix(m.Unit, "share")), "%s is %v", m.Name, v)
	}
	return faults
}

// sumAttempts adds up a session's requests, and those whose media the viewer never saw.
func sumAttempts(s *client.Session) (received, wasted origin.Size) {
	heard := map[int]bool{} // video.js may fetch a segment of audio twice
	for _, a := range s.Attempts {
		received += a.Received
		played := a.Result == client.Kept
		switch a.Track {
		case client.VideoTrack:
			played = played && s.Video.Start(a.Segment.Index) < s.Played()
		case client.AudioTrack:
			played = played && s.Video.Audio.Start(a.Segment.Index) < s.Played() && !heard[a.Segment.Index]
			heard[a.Segment.Index] = heard[a.Segment.Index] || played
		}
		if !played {
			wasted += a.Received
		}
	}
	return received, wasted
}
