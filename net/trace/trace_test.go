package trace

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"dashemu/internal/testenv"
)

const sabre = `[{"duration_ms": 1000, "bandwidth_kbps": 4000, "latency_ms": 20},
{"duration_ms": 3000, "bandwidth_kbps": 0, "latency_ms": 20}]`

func describe(r *Recording, err error) string {
	if err != nil {
		return err.Error()
	}
	out := r.Format
	for p := range r.Periods() {
		out += fmt.Sprintf(" %v@%v", p.Rate, p.Duration)
	}
	return out + "."
}

var samples = map[string]string{
	sabre:                     "sabre 4Mbps@1s 0bps@3s.",
	"0\n2\n2\n2\n3\n# end\n5": "mahimahi 24Mbps@2ms 12Mbps@1ms 6Mbps@2ms.",
	"Bus 7\n\n10 9\n11.5\t2\n11.5 7\n12,0;3,5\n":    "pensieve 2Mbps@1.5s 3.5Mbps@500ms.",
	"1 1 59.9 10.7 1000 0\n2 2 59.9 10.7 1000 2000": "drive-log 8kbps@2s.",

	"a,THROUGHPUT_MBPS\nx,1\ny,2":                         "csv 1Mbps@1s 2Mbps@1s.",
	"Throughput\n\nTime (ms);Rate (kB/s)\n0;1,5\n500;2":   "csv 12kbps@500ms 16kbps@500ms.",
	"time_s  ul_kbps dl_kbps\n0 9 1\n2 9 7\n2 9 2\n3 9 3": "csv 1kbps@2s 2kbps@1s 3kbps@1s.",
	"duration_ms,bandwidth_kbps\n100,1\n300,2":            "csv 1kbps@100ms 2kbps@300ms.",
	"timestamp,mbps\n1700000000000,1\n1700000000250,2":    "csv 1Mbps@250ms 2Mbps@250ms.",

	"time,mbps\n2024-05-31T23:59:59+01:00,1\n2024-05-31 23:00:01Z,2": "csv 1Mbps@2s 2Mbps@2s.",
	"time,mbps\n1/2/2024 11:59:59 PM,1\n1/3/2024 12:00:02 AM,2":      "csv 1Mbps@3s 2Mbps@3s.",
	"time_ms\n1\n2":      "mahimahi 12Mbps@2ms.",
	"Bus ride\n0 1\n1 2": "pensieve 2Mbps@1s.",
	"Timestamp,DL_bitrate,UL_bitrate\n2018.01.27_13.58.29,5,1\n" + gNetRows: "g-nettrack 5kbps@4s 7kbps@1s.",

	" \n":                          "empty",
	"[]":                           "empty",
	"<html>":                       "not a known kind of trace",
	"time_s\n1\n2":                 "not a known kind of trace",
	"time_s snr_db\n\n0 1\n1 2":    "not a known kind of trace",
	"time_ms Latency_ms\n0 1\n1 2": "not a known kind of trace",
	"5\n3":                         "line 2: time runs backwards, from 5 to 3 ms; if these are rates",
	"1.5\n2.5":                     "line 1: 1.5 is not a whole millisecond",
	"0 1\n1 -1":                    "line 2: the trace has a negative value",
	"n/a 1\n1 2\n2 2":              `line 1: "n/a" is not a number`,
	"about 0 1.5\n1 2\n2 2":        `line 1: "about" is not a number`,
	"\"0\"\t\"1\"\n\"1\"\t\"2\"":   "pensieve 2Mbps@1s.",
	"0 1\n1 2 3":                   "line 2: 3 numbers",
	"time_s,throughput\n0,1":       `"throughput" has no unit`,
	"time,mbps\n0,1":               `line 2: the column "time" has no unit`,
	"sample_time,mbps\n0,1":        "may be the time",
	"a_mbps,b_mbps\n0,1":           "name one with rate_column",
	"time_s,mbps\n2,1\n1,1":        "line 3: time runs backwards, from 2 to 1",
	"time_s,mbps\n1,1\n1e30,1":     "longer than a year",
	"t,mbps\n1/2/24 1:00:00,1\n3/4/24 1:00:00,1": "may have the day or the month first",
	sabre[:80]:                               "line 2: not valid JSON",
	strings.Replace(sabre, "4000", "0", 1):   "zero throughout",
	strings.Replace(sabre, "3000", "-3", 1):  "line 2: period 2: duration_ms is -3",
	strings.Replace(sabre, "4000", `"a"`, 1): `line 1: period 1: bandwidth_kbps: expected a number, got "a"`,
	strings.Replace(sabre, "_kbps", "", 1):   "line 1: period 1: bandwidth_kbps is missing",
}

const gNetRows = "2018.01.27_13.58.31,-,1\n2018.01.27_13.58.33,9,1\n2018.01.27_13.58.33,7,1\n"

func TestFormatsAndTheirFaults(t *testing.T) {
	for data, want := range samples {
		if got := describe(parse([]byte(data), Options{})); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", data, got, want)
		}
	}
}

func TestOptionsSupplyWhatAFileLacks(t *testing.T) {
	for _, c := range []struct {
		Options
		data, want string
	}{
		{Options{RateColumn: "2", RateUnit: "kB/s", TimeColumn: "1", TimeUnit: "ms"}, "0,1\n10,2",
			"csv 8kbps@10ms 16kbps@10ms."},
		{Options{RateColumn: "1", RateUnit: "Mbps", Interval: time.Minute, Scale: 2}, "5\n3",
			"csv 10Mbps@1m0s 6Mbps@1m0s."},
		{Options{RateColumn: "x", RateUnit: "bps", TimeColumn: "when", TimeUnit: "s"}, "when,X\n0,1\n2,3",
			"csv 1bps@2s 3bps@2s."},
		{Options{RateUnit: "kbps"}, "mbps\n1", "agrees with the heading"},
		{Options{Format: "pensieve"}, "0\n1", "1 numbers, where the pensieve format has 2"},
		{Options{RateUnit: "kbps"}, sabre, "has its own columns and units"},
	} {
		if got := describe(parse([]byte(c.data), c.Options)); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.data, got, c.want)
		}
	}
}

func TestGzip(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(sabre))
	testenv.Must(t, w.Close())
	for size, want := range map[int]string{packed.Len(): samples[sabre], packed.Len() - 9: "gzip"} {
		path := filepath.Join(t.TempDir(), "trace")
		testenv.Must(t, os.WriteFile(path, packed.Bytes()[:size], 0o600))
		if got := describe(Read(path, Options{})); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAGNetTrackLogGivesItsSNR(t *testing.T) {
	s, err := parseSNR([]byte("Timestamp,SNR,DL_bitrate\n2018.01.27_13.58.29,-,1\n2018.01.27_13.58.30,3.0,1\n2018.01.27_13.58.31,-,1\n2018.01.27_13.58.32,-2,1\n"))
	testenv.Must(t, err)
	first, until := s.At(0)
	if last, _ := s.At(7 * time.Second); first != 3 || until != 2*time.Second || last != -2 ||
		s.Duration() != 4*time.Second || len(s.Warnings) != 1 {
		t.Errorf("got %+v", s)
	}
}

func TestRealTraces(t *testing.T) {
	for _, row := range testenv.ReadCSV(t, testenv.Reference(t, "traces", "expected.csv")) {
		r, err := Read(testenv.Reference(t, "traces", row["file"]), Options{})
		testenv.Must(t, err)
		testenv.Near(t, row["file"]+": duration", r.Duration().Seconds(), row.Number("duration_s"), 0.00051)
		testenv.Near(t, row["file"]+": mean", r.Mean().Kbps(), row.Number("mean_kbps"), 0.00051)
		if idle := strings.Contains(fmt.Sprint(r.Notes), "idle"); idle != strings.Contains(row["file"], "Netflix") {
			t.Errorf("%s: notes %q", row["file"], r.Notes)
		}
	}
}

func checkSound(t *testing.T, data []byte, options Options) {
	r, err := parse(data, options)
	if err != nil {
		return
	}
	if sound := r.Duration() > 0 && r.Mean() >= 0 && r.Mean() < 1e16; !sound {
		t.Errorf("accepted %v at %v", r.Duration(), r.Mean())
	}
}

func FuzzParse(f *testing.F) {
	for data := range samples {
		f.Add([]byte(data), false)
	}
	for _, c := range slices.Concat(savedCases, refusedCases) {
		f.Add([]byte(c.data), false)
	}
	f.Add([]byte("time_s,snr\n0,1\n1,2"), true)
	f.Fuzz(func(t *testing.T, data []byte, numbered bool) {
		var options Options
		if numbered {
			options = Options{RateColumn: "2", RateUnit: "Mbps", TimeColumn: "1", TimeUnit: "s"}
		}
		checkSound(t, data, options)
		if s, err := parseSNR(data); err == nil {
			if _, until := s.At(time.Hour); until <= time.Hour {
				t.Errorf("the SNR holds until %v", until)
			}
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, format := range []struct{ name, head, row string }{
		{"mahimahi", "", "%[1]d\n"},
		{"pensieve", "", "%d.25\t%.6f\n"},
		{"csv", "time_ms,rate_mbps\n", "%d,%.6f\n"},
		{"csv-with-labels", "time_ms,rate_mbps,network\n", "%d,%.6f,LTE\n"},
		{"iperf3", "", "[  5] %[1]d.00-%[1]d.50 sec 1 MBytes %.2[2]f Mbits/sec\n"},
		{"sabre", `[{"duration_ms": 1, "bandwidth_kbps": 1, "latency_ms": 0}`,
			`,{"duration_ms": 1%.0[1]d, "bandwidth_kbps": %.3[2]f, "latency_ms": 20}`},
	} {
		for _, megabytes := range []int{10, 100} {
			b.Run(fmt.Sprintf("%s/%dMB", format.name, megabytes), func(b *testing.B) {
				data := []byte(format.head)
				for i := 1; len(data) < megabytes*1e6; i++ {
					if at := 3*i + i*i%3; format.name == "sabre" {
						data = fmt.Appendf(data, format.row, 0, float64(i%977))
					} else {
						data = fmt.Appendf(data, format.row,
							[]any{at, float64(i%977) / 7}[:min(strings.Count(format.row, "%"), 2)]...)
					}
				}
				if format.name == "sabre" {
					data = append(data, ']')
				}
				path := filepath.Join(b.TempDir(), "trace")
				testenv.Must(b, os.WriteFile(path, data, 0o600))
				for b.Loop() {
					b.StopTimer()
					debug.FreeOSMemory() // as in a new process; only a small file would find its room ready
					b.StartTimer()
					_, err := Read(path, Options{})
					testenv.Must(b, err)
				}
			})
		}
	}
}
