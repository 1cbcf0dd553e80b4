package experiments

import (
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/client/abr"
	"dashemu/edge/cache"
	"dashemu/edge/placement"
	"dashemu/edge/prefetch"
	"dashemu/engine"
	"dashemu/experiments/internal/spec"
	"dashemu/internal/testenv"
	"dashemu/origin"
)

// mixed has groups that differ in ladder, length, segments and retention.
const mixed = `
runs = 1
[catalog]
vbr = 0.2
[[catalog.group]]
name = "clips"
videos = 6
share = 0.75
bitrates = ["300kbps", "900kbps"]
resolutions = ["240p", "480p"]
segment = "1s"
length = { uniform = ["3s", "9s"] }
retention = "linear"
[[catalog.group]]
name = "films"
videos = 2
bitrates = ["500kbps", "1Mbps", "2Mbps", "3Mbps"]
resolutions = ["360p", "480p", "720p", "1080p"]
length = { cycle = ["41s", "20s"] }
popularity = { name = "table", weights = [1, 3] }
[access]
rate = "6Mbps"
[backhaul]
rate = "60Mbps"
[edge]
cache = "8MB"
[clients]
count = 12
arrival = { every = "3s" }
`

func catalogOf(t testing.TB, toml string, set ...string) *spec.Catalog {
	t.Helper()
	return &mustParse(t, toml, set...).loaded.Points[0].World.Catalog
}

func TestViewersPickByShareAndThenByPopularity(t *testing.T) {
	c := catalogOf(t, mixed, "catalog.group.clips.popularity.exponent=1")
	const harmonic = 1 + 1.0/2 + 1.0/3 + 1.0/4 + 1.0/5 + 1.0/6
	var want []float64
	for rank := range 6 {
		want = append(want, 0.75/float64(rank+1)/harmonic)
	}
	want = append(want, 0.25*1/4, 0.25*3/4)

	const draws = 50_000
	picks := make([]float64, len(want))
	random := engine.NewStream(1, 0)
	for range draws {
		picks[c.Choose(&random, 0, 0).ID]++
	}
	for id, share := range want {
		testenv.Near(t, fmt.Sprint("the popularity of ", id), c.Built.Popularity(id), share, 1e-12)
		testenv.Near(t, fmt.Sprint("the picks of ", id), picks[id]/draws, share, 4*math.Sqrt(share*(1-share)/draws))
	}
	clip, film := c.Built.Video(5), c.Built.Video(7)
	if clip.Top() != 1 || clip.SegmentDuration() != time.Second || clip.Retention == nil ||
		clip.Length() > 9*time.Second {
		t.Errorf("the last clip is %+v", clip)
	}
	if film.Top() != 3 || film.SegmentDuration() != 4*time.Second || film.Retention != nil ||
		film.Length() != 20*time.Second {
		t.Errorf("the last film is %+v", film)
	}
}

func TestTheCatalogsSizeIsThatOfEveryFile(t *testing.T) {
	for _, set := range [][]string{
		{},
		{"catalog.vbr=0"},
		{"catalog.vbr=0", "catalog.audio=96kbps", "catalog.init=1kB"},
		{"catalog.group.films.audio=96kbps", "catalog.group.clips.init=1kB"},
	} {
		c := catalogOf(t, mixed, set...)
		var want origin.Size
		for id, v := range c.Built.All() {
			if v.ID != id || id >= 8 && c.Built.Popularity(id) != 0 {
				t.Errorf("%v: video %d has the ID %d and the popularity %g", set, id, v.ID, c.Built.Popularity(id))
			}
			for i := range v.Segments() * len(v.Levels) {
				want += v.Size(i/len(v.Levels), i%len(v.Levels))
			}
		}
		if c.Size() != want {
			t.Errorf("%v: got %v, want %v", set, c.Size(), want)
		}
	}
	// 3 videos of 40 s at 1 + 2.5 + 5 Mbit/s.
	inspection, err := Inspect(writeFile(t, small, t.TempDir(), "small.toml"), Options{})
	testenv.Must(t, err)
	testenv.Near(t, "bytes", inspection.Bytes, 3*40*8.5e6/8, 0)
}

func TestEveryAlgorithmWorksOnAMixedCatalog(t *testing.T) {
	var settings []string
	for _, e := range abr.Table() {
		settings = append(settings, "clients.abr="+e.Name)
	}
	for _, e := range cache.Table() {
		settings = append(settings, "edge.policy="+e.Name)
	}
	for _, e := range prefetch.Table() {
		settings = append(settings, "edge.prefetch="+e.Name)
	}
	for _, e := range placement.Table() {
		settings = append(settings, "edge.placement="+e.Name)
	}
	const everyVideo = "clients.video={ cycle = [0, 1, 2, 3, 4, 5, 6, 7] }"
	for _, setting := range append(settings, "edge.serve=cached") {
		for _, tracks := range [][]string{nil, {"catalog.audio=64kbps", "catalog.init=1kB"}} {
			if tracks != nil && setting == "edge.placement=epoch-robust" { // which is slow
				continue
			}
			set := append([]string{setting, everyVideo, "clients.count=8", "catalog.group.clips.retention=full"},
				tracks...)
			e := mustParse(t, mixed, set...)
			want := 0.0
			for id := range 8 {
				want += e.loaded.Points[0].World.Catalog.Built.Video(id).Length().Seconds() / 8
			}
			m := mustRun(t, e, RunOptions{}).Points[0].Metrics
			testenv.Near(t, fmt.Sprint(set, ": time played"), m["played_s"].Mean, want, 1e-6)
			for _, name := range []string{"mos_video", "mos_session", "mos_stall", "mos_buffering"} {
				if score := m[name].Mean; !(score >= 1 && score <= 5) {
					t.Errorf("%v: %s is %v", set, name, score)
				}
			}
		}
	}
}

func TestAVideoWithoutViewersDoesNotHideItsLadderFromScreenCache(t *testing.T) {
	plan := func(weights string) float64 {
		e := mustParse(t, small, "edge.placement=screencache",
			`catalog.popularity={ name = "table", weights = `+weights+" }")
		return *e.Plan().Points[0].Plan.QoE
	}
	if first, last := plan("[0, 2, 1]"), plan("[2, 1, 0]"); first != last || first == 0 {
		t.Errorf("the same videos in another order score %v and %v", first, last)
	}
}

func TestAReleaseTakesTheFirstRankAndTheOthersMoveDown(t *testing.T) {
	c := catalogOf(t, small, `catalog.popularity={ name = "table", weights = [0.6, 0.3, 0.1] }`,
		"catalog.release_every=1m", "duration=4m30s")
	// Videos 3 to 6 are the releases.
	for now, byRank := range map[time.Duration][]int{
		59 * time.Second: {0, 1, 2}, time.Minute: {3, 0, 1}, 150 * time.Second: {4, 3, 0}, time.Hour: {6, 5, 4},
	} {
		const draws = 5000
		picks := map[int]float64{}
		random := engine.NewStream(1, 0)
		for range draws {
			picks[c.Choose(&random, now, 0).ID]++
		}
		for rank, share := range []float64{0.6, 0.3, 0.1} {
			testenv.Near(t, fmt.Sprint("at ", now, ", rank ", rank), picks[byRank[rank]]/draws, share, 0.03)
		}
	}

	// With one video on offer and a release every third viewer, an unbounded cache serves two in three.
	m := runTOML(t, small, "runs=1", "catalog.videos=1", "catalog.release_every=3m", "catalog.releases=9", "edge.cache=1TB",
		"clients.abr=fixed", "clients.count=9", `clients.arrival={ every = "1m" }`).Points[0].Metrics
	testenv.Near(t, "the hit ratio", m["hit_ratio"].Mean, 2.0/3, 1e-12)
}

func TestAPatternGivesAVideoForEachManifest(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, "duration_s,360p,720p\n2,1000,3000\n2,1000,3000\n", dir, "a.sizes")
	writeFile(t, "duration_s,360p\n3,5000\n", dir, "b.sizes")
	writeFile(t, "video,views\na,\"1,000,000\"\nb,\"3,000,000\"\n", dir, "views.csv")
	writeFile(t, "1000\n2000\n", dir, "pensieve", "video_size_0")
	writeFile(t, "3000\n4000\n", dir, "pensieve", "video_size_1")
	file := writeFile(t, `
runs = 1
[catalog]
segment = "4s" # only for the files that lack it
[[catalog.group]]
share = 0.8
manifest = "*.sizes"
popularity = { name = "table", file = "views.csv" }
[[catalog.group]]
manifest = ["pensieve", "pensieve/video_size_*"]
popularity = "uniform"
[access]
rate = "1Mbps"
`, dir, "e.toml")
	e := mustLoad(t, file)
	var got []string
	catalog := e.loaded.Points[0].World.Catalog.Built
	for id, v := range catalog.All() {
		got = append(got, fmt.Sprintf("%v at %d levels for %.1f", v.Length(), len(v.Levels), catalog.Popularity(id)))
	}
	want := []string{"4s at 2 levels for 0.2", "3s at 1 levels for 0.6", "8s at 2 levels for 0.1",
		"8s at 2 levels for 0.1"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}

	// The experiment that is saved with the results is the same one.
	out := filepath.Join(dir, "out")
	first := mustRun(t, e, RunOptions{Out: out})
	again := mustRun(t, mustLoad(t, filepath.Join(out, "experiment.toml")), RunOptions{})
	testenv.Near(t, "the bitrate", again.Points[0].Metrics["bitrate_kbps"].Mean,
		first.Points[0].Metrics["bitrate_kbps"].Mean, 0)
}

// Level 0 has 400 kbit/s at 640x360 and 15 frames a second. The equations
// give 1.67 for that, and 1.85 at the top level's 60.
func TestP1203TakesEachLevelsFrameRateAndWarnsOfOtherCodecs(t *testing.T) {
	const world = "runs = 1\n[access]\nrate = \"9Mbps\"\n[clients]\nabr = \"fixed\"\n"
	const folder = "catalog.manifest=../origin/manifest/testdata/dash/"
	for set, want := range map[string]float64{"seed=1": 1.67, "catalog.frame_rate=60": 1.85} {
		s := runTOML(t, world, folder+"fps.mpd", set)
		testenv.Near(t, set, s.Points[0].Metrics["mos_video"].Mean, want, 0.005)
		if strings.Contains(fmt.Sprint(s.Warnings), "P.1203") {
			t.Errorf("H.264 gave %q", s.Warnings)
		}
	}
	if s := runTOML(t, world, folder+"av1.mpd"); !strings.Contains(fmt.Sprint(s.Warnings),
		"extrapolated for the codec av1") {
		t.Errorf("AV1 gave %q", s.Warnings)
	}
}

func TestAMillionVideosAreBuiltOnlyAsTheyAreWatched(t *testing.T) {
	inUse := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before := inUse()
	e := mustParse(t, mixed, "catalog.group.films.videos=1000000", "catalog.group.films.popularity=zipf",
		`catalog.group.films.length={ uniform = ["80m", "2h"] }`, "catalog.audio=128kbps", "clients.watch=10s")
	mustRun(t, e, RunOptions{})
	// Each film alone would take over 20 kB.
	if each := (inUse() - before) / 1e6; each > 100 {
		t.Errorf("a video takes %.0f bytes", each)
	}
	runtime.KeepAlive(e)
}

// listReader is a policy that reads the catalogue's list, as a program's own may.
type listReader struct{}

func (listReader) New(env cache.Env) cache.Policy {
	if last := env.Catalog.Videos[4999]; last.ID != 4999 {
		panic("the list is not in order")
	}
	return cache.Table()[0].Defaults.New(env)
}

func TestAProgramsOwnPolicySeesEveryVideo(t *testing.T) {
	e, err := Parse("e", small, Options{
		Set:        []string{"catalog.videos=5000", "edge.policy=listReader", "runs=1"},
		Algorithms: Algorithms{Policies: []cache.Entry{{Name: "listReader", Defaults: listReader{}}}},
	})
	testenv.Must(t, err)
	mustRun(t, e, RunOptions{})
}

func TestMistakesInACatalogAreNamed(t *testing.T) {
	for set, want := range map[string]string{
		"catalog.group.clips.share=1":                         "leaves no viewers for the groups without one",
		"catalog.group.films.name=clips":                      `another group is called "clips"`,
		"catalog.group.films.videos=3":                        "it has 2 weights for 3 videos",
		"catalog.group.films.popularity.weights=[0, 0]":       "no weight is above 0",
		"catalog.group.films.segment=30s":                     "cannot hold a segment of 30s",
		"catalog.group.films.resolutions=['360p']":            "expected one for each of 4 levels",
		"catalog.release_every=1m":                            "it needs releases",
		"catalog.releases=5":                                  "it needs release_every",
		"catalog.audio=manifest":                              "there is no manifest to take it from",
		"catalog.init=1":                                      `it may also be "manifest" or "none"`,
		"clients.video=8":                                     "video 8 does not exist",
		`clients.abr={ name = "fixed", level = 3 }`:           "level",
		`catalog.group.clips.length={ choice = ["9000h"] }`:   "longer than a year",
		`catalog.group.clips.length={ uniform = ["1s", 20] }`: "with its unit",
	} {
		if _, err := Parse("e", mixed, Options{Set: []string{"clients.buffer=25s", set}}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}
