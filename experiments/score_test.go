package experiments

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"dashemu/internal/testenv"
)

// ranks gives equal values the mean of their ranks.
func ranks(values []float64) (ranked []float64) {
	sorted := slices.Sorted(slices.Values(values))
	for _, v := range values {
		first, _ := slices.BinarySearch(sorted, v)
		end, _ := slices.BinarySearch(sorted, math.Nextafter(v, math.Inf(1)))
		ranked = append(ranked, float64(first+end)/2)
	}
	return ranked
}

// agreement is Spearman's correlation of mos with people's ratings, averaged over the devices.
// The log's columns that are named are hidden from emu.
func agreement(t *testing.T, hidden ...string) (mean float64) {
	t.Helper()
	head, rows, _ := strings.Cut(readFile(t, testenv.Reference(t, "ratings", "segments.csv")), "\n")
	for _, column := range hidden {
		head = strings.Replace(head, column, "no "+column, 1)
	}
	log := writeFile(t, head+"\n"+rows, t.TempDir(), "log.csv")
	rated := map[string]testenv.Row{}
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "ratings", "ratings.csv")) {
		rated[row["session"]] = row
	}
	for device, set := range map[string]string{"phone": "qoe.device=mobile", "hdtv": "qoe.device=pc", "uhdtv": "qoe.display=3840x2160"} {
		scores, err := Score(log, Options{Set: []string{set}})
		testenv.Must(t, err)
		var ours, theirs []float64
		for _, s := range scores.Sessions {
			if row := rated[s.Session]; row["device"] == device {
				ours, theirs = append(ours, s.Metrics["mos"]), append(theirs, row.Number("rating"))
			}
		}
		correlation := stat.Correlation(ranks(ours), ranks(theirs), nil)
		t.Logf("without %s, on %d %s sessions: %.3f", cmp.Or(strings.Join(hidden, " or "), "nothing"), len(ours), device, correlation)
		mean += correlation / 3
	}
	return mean
}

func TestMOSRanksSessionsAsPeopleDo(t *testing.T) {
	standard, withCodec, withVMAF := agreement(t, "vmaf", "codec"), agreement(t, "vmaf"), agreement(t)
	t.Logf("the standard %.4f, with the codec %.4f, with VMAF %.4f", standard, withCodec, withVMAF)
	if !(withVMAF >= 0.82 && withCodec >= standard-0.005) {
		t.Error("expected 0.82 with VMAF, and no loss from the codec")
	}
}

func TestThePictureFollowsTheCodecAndVMAF(t *testing.T) {
	scored := func(rows string) (picture float64, notes []string) {
		scores, err := Score(writeFile(t, "session,duration_s,stall_s,height,bitrate_kbps,codec,vmaf\n"+rows, t.TempDir(), "log.csv"), Options{})
		testenv.Must(t, err)
		return scores.Means["mos_video"], scores.Notes
	}
	emulated := func(set ...string) float64 {
		set = append(set, "catalog.length=8s", `catalog.resolutions=["3840x2160"]`)
		return runTOML(t, plainViewing, set...).Points[0].Metrics["mos_video"].Mean
	}
	// At 2160p, HEVC is worth twice its bits.
	doubled, _ := scored("a,4,0,2160,2000,avc1.640028,\n")
	hevc, _ := scored("a,4,0,2160,1000,H.265,\n")
	testenv.Near(t, "HEVC in a log", hevc, doubled, 1e-9)
	testenv.Near(t, "HEVC in a run", emulated("catalog.codec=h265"), doubled, 1e-9)
	if avc := emulated(); avc >= hevc {
		t.Errorf("H.264 scores %v, and HEVC %v", avc, hevc)
	}

	want := 1 + 3.5*(1+0.5*0.5*0.5)/2
	logged, _ := scored("a,4,0,2160,1000,hevc,100\na,4,0,2160,1000,hevc,50\n")
	testenv.Near(t, "VMAF in a log", logged, want, 1e-9)
	table := func(rows string) string { return "qoe.quality=" + writeFile(t, rows, t.TempDir(), "q.csv") }
	testenv.Near(t, "VMAF in a run", emulated(table("segment,a\n0,100\n1,50\n")), want, 1e-9)
	testenv.Near(t, "PSNR in a run", emulated(table("segment,a\n0,45\n1,41\n"), "qoe.utility=quality"), emulated(), 0)

	partly, notes := scored("a,4,0,2160,1000,hevc,100\na,4,0,2160,1000,hevc,\n")
	if math.Abs(partly-hevc) > 1e-9 || len(notes) != 1 {
		t.Errorf("with a VMAF missing: %v and %q", partly, notes)
	}
}
