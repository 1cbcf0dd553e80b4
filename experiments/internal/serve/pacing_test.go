package serve

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"dashemu/experiments/internal/world"
	"dashemu/internal/testenv"
)

const (
	ownLinks   = ladder + `access = { rate = "2Mbps", latency = "40ms" }` + "\n"
	sharedLink = ladder + `access = { rate = "2Mbps", latency = "40ms", shared = true }` + "\n"
	noCompany  = `clients.arrival = "10h"` + "\n"
)

func TestASegmentArrivesBitByBit(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		began := time.Now()
		response := r.open(http.MethodGet, "v1/1.m4s")
		r.expect("the headers", time.Since(began).Seconds(), 0.04)
		body := make([]byte, 500_000)
		for read := 0; read < len(body); read += 50_000 {
			_, err := io.ReadFull(response.Body, body[read:read+50_000])
			testenv.Must(r, err)
			late := time.Since(began).Seconds() - (0.04 + float64(read+50_000)*8/2e6)
			if late < 0 || late > 0.0111 {
				r.Errorf("byte %d came %v s late", read+50_000, late)
			}
		}
		r.expect("the last byte", time.Since(began).Seconds(), 2.04)
		if !bytes.Equal(body, r.file("v1/1.m4s")) {
			r.Error("the bytes differ from the file's")
		}
		r.sessions()
		if len(r.warnings) > 0 {
			r.Error(r.warnings)
		}
	})
}

func TestTheClockStartsAtTheFirstRequestForTheVideo(t *testing.T) {
	serving(t, ladder+`access.rate = [["0s", "1Mbps"], ["1s", "4Mbps"], ["2s", "2Mbps"]]`, func(r *rig) {
		r.get("")
		r.get("s/a/status.json")
		time.Sleep(time.Minute)
		r.expect("1 Mbit, then 3 of 4", r.get("s/a/v1/1.m4s").took, 1.75)
		r.expect("a later session's 1 Mbit, then 3 at 2 Mbit/s", r.get("s/b/v1/1.m4s").took, 0.25+1.5)
	})
}

func TestWhoSharesALink(t *testing.T) {
	for name, c := range map[string]struct {
		experiment string
		paths      []string
		want       float64
	}{
		"one session":   {ownLinks, []string{"s/a/v0/1.m4s", "s/a/v0/2.m4s"}, 1.04},
		"own links":     {ownLinks, []string{"s/a/v0/1.m4s", "s/b/v0/1.m4s"}, 0.54},
		"a shared link": {sharedLink + noCompany, []string{"s/a/v0/1.m4s", "s/b/v0/1.m4s"}, 1.04},
		"simulated clients": {
			sharedLink + `clients = { count = 3, arrival = "0s", abr = { name = "fixed", level = 1 } }`, []string{"v0/1.m4s"}, 2.04,
		},
	} {
		t.Run(name, func(t *testing.T) {
			serving(t, c.experiment, func(r *rig) {
				for _, took := range r.getAll(c.paths...) {
					r.expect("a download", took, c.want)
				}
			})
		})
	}
}

const cached = ownLinks + noCompany + `backhaul = { rate = "1Mbps", latency = "100ms" }
edge.cache = "1GB"`

func TestTheEdgeCaches(t *testing.T) {
	serving(t, cached, func(r *rig) {
		r.expect("a miss", r.get("s/a/v0/1.m4s").took, 0.04+0.1+1)
		r.expect("another session's hit", r.get("s/b/v0/1.m4s").took, 0.04+0.5)
		r.sessions()
		if r.log[0].Outcome != "miss" || r.log[1].Outcome != "hit" {
			r.Errorf("the log is %v", r.log)
		}
	})
}

// A model player that asks for the same segments at the same times is the reference.
func TestDownloadsTakeWhatTheyTakeInARun(t *testing.T) {
	for name, network := range map[string]string{
		"tcp":  `access = { rate = "20Mbps", latency = "60ms", transport = "tcp" }`,
		"cell": `radio = { blocks = 25 }` + "\nclients.snr = \"8dB\"",
	} {
		t.Run(name, func(t *testing.T) {
			experiment := ladder + network + "\n" + `clients.abr = { name = "fixed", level = 1 }` + "\n"
			record, err := world.Run(t.Context(), idealWorld(t, experiment), 1, 0)
			testenv.Must(t, err)
			serving(t, experiment+noCompany, func(r *rig) {
				for i, download := range record.Sessions[0].Downloads {
					took := r.get("v1/" + string(rune('1'+i)) + ".m4s").took
					testenv.Near(r, "a download", took, download.Elapsed().Seconds(), 0.003)
				}
			})
		})
	}
}

func TestRanges(t *testing.T) {
	serving(t, cached, func(r *rig) {
		whole := r.file("v0/1.m4s")
		for _, c := range []struct {
			ranges string
			status int
			body   []byte
			took   float64
		}{
			{"bytes=100-25099", 206, whole[100:25100], 0.14 + 0.2}, // passed on to the origin
			{"bytes=0-", 206, whole, 0.14 + 1},
			{"bytes=-25000", 206, whole[100_000:], 0.04 + 0.1}, // from the copy
			{"bytes=100000-999999", 206, whole[100_000:], 0.04 + 0.1},
			{"bytes=125000-", 416, nil, 0},
		} {
			a := r.get("v0/1.m4s", "Range", c.ranges)
			if a.StatusCode != c.status || c.body != nil && !bytes.Equal(a.body, c.body) {
				r.Errorf("%s: status %d with %d bytes", c.ranges, a.StatusCode, len(a.body))
			}
			r.expect(c.ranges, a.took, c.took)
		}
		if a := r.get("v0/1.m4s", "Range", "bytes=0-9,50-59"); !bytes.Contains(a.body, whole[50:60]) {
			r.Errorf("two ranges gave %q", a.body)
		}
		head := r.ask(http.MethodHead, "v1/1.m4s")
		r.expect("HEAD", head.took, 0.04)
		if head.ContentLength != 500_000 {
			r.Errorf("HEAD gave a length of %d", head.ContentLength)
		}
	})
}

func TestACancelledRequestFreesTheLink(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		response := r.open(http.MethodGet, "v1/1.m4s")
		_, err := io.ReadFull(response.Body, make([]byte, 100_000))
		testenv.Must(r, err)
		testenv.Must(r, response.Body.Close())
		r.expect("the next download", r.get("v0/1.m4s").took, 0.54)
		s := r.sessions()[0]
		if s.Requests != 2 || s.Cancelled != 1 || r.log[0].Outcome != cancelled {
			r.Errorf("the session is %+v, and the log %v", s, r.log)
		}
		testenv.Near(r, "bytes", float64(s.Bytes), 100_000+125_000, 2e6/8*0.011)
	})
}

func TestStoppingEndsOpenResponses(t *testing.T) {
	serving(t, ownLinks, func(r *rig) {
		response := r.open(http.MethodGet, "v1/1.m4s")
		reading := make(chan error)
		go func() {
			_, err := io.ReadAll(response.Body)
			reading <- err
		}()
		time.Sleep(time.Second)
		s := r.sessions()[0]
		if err := <-reading; err == nil || s.Cancelled != 1 || len(r.log) != 1 {
			r.Errorf("reading gave %v, the session is %+v, and the log %v", err, s, r.log)
		}
		testenv.Near(r, "bytes", float64(s.Bytes), 250_000, 2e6/8*0.011)
	})
}

// slowWorld takes a fifth longer to play than it lasts, and fails at a time.
type slowWorld struct {
	World
	failsAt time.Duration
	failure error
}

var errBroken = errors.New("broken")

func (w slowWorld) RunTo(t time.Duration) error {
	if t > w.failsAt {
		return w.failure
	}
	time.Sleep((t - w.Clock().Now()) * 6 / 5)
	return w.World.RunTo(t)
}

func TestAHostThatCannotKeepUpIsReported(t *testing.T) {
	slow := func(c *Config) { c.World = slowWorld{c.World, time.Hour, nil} }
	serving(t, ownLinks, func(r *rig) {
		r.get("v0/1.m4s")
		time.Sleep(20 * time.Second)
		s := r.sessions()[0]
		all := strings.Join(r.warnings, "\n")
		if s.Late != 1 || !strings.Contains(all, "longer than the emulated 540ms") ||
			!strings.Contains(all, "behind real") {
			r.Errorf("%d downloads were late, with the warnings\n%s", s.Late, all)
		}
	}, slow)
}

func TestAWorldThatFailsEndsTheServer(t *testing.T) {
	failing := func(c *Config) { c.World = slowWorld{c.World, time.Second, errBroken} }
	serving(t, ownLinks, func(r *rig) {
		_, reading := io.ReadAll(r.open(http.MethodGet, "v1/1.m4s").Body)
		if sessions, err := r.stop(); reading == nil || !errors.Is(err, errBroken) || len(sessions) != 1 {
			r.Errorf("reading gave %v, and the server %v with %v", reading, err, sessions)
		}
	}, failing)
}

func TestAnInterruptThatReachesTheWorldFirstIsNoError(t *testing.T) {
	interrupted := func(c *Config) { c.World = slowWorld{c.World, time.Second, context.Canceled} }
	serving(t, ownLinks, func(r *rig) {
		_, _ = io.ReadAll(r.open(http.MethodGet, "v1/1.m4s").Body)
		if s := r.sessions()[0]; s.Cancelled != 1 {
			r.Errorf("%+v", s)
		}
	}, interrupted)
}

func TestAFaultsStatusReachesThePlayer(t *testing.T) {
	const faults = `fault = [{ status = 503, level = 1 }, { hang = true, level = 0, stop = "5s" }]`
	serving(t, ladder+"access.rate = '1Mbps'\n"+faults, func(r *rig) {
		response := r.open("GET", "/s/a/v1/1.m4s")
		body, err := io.ReadAll(response.Body)
		if err != nil || response.StatusCode != 503 || len(body) > 0 {
			t.Errorf("got %d with %d bytes, and %v", response.StatusCode, len(body), err)
		}
		began := time.Now()
		r.get("/s/a/v0/1.m4s")
		r.expect("a segment that hangs", time.Since(began).Seconds(), 5+1-0.0016) // less the time that the error took
	})
}
