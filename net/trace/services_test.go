package trace

import (
	"fmt"
	"strings"
	"testing"
)

func TestTablesFromServicesAndTools(t *testing.T) {
	const chunks = "bitrate,chunk_size,app_throughput,delivery_time\n300,6000,3000,2.0\n750,2000,4000,0.5\n750,3000,2000,1.5"
	mtp := Options{RateColumn: "mtp", RateUnit: "kbps"}
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{file: "time (ns GMT),session_id,size,cwnd,delivery_rate\n1740000000000000000,s1,5,40,500000\n" +
			"1740000002000000000,s1,5,40,250000\n1740000004000000000,s1,5,40,750000", want: "6s at 4000"},
		{file: "time_s,delivery_rate\n0,5\n1,5", want: `"delivery_rate" has no unit`},
		{chunks, Options{RateColumn: "app_throughput", RateUnit: "kbps"}, "how long each row lasts"},
		{chunks, Options{RateColumn: "app_throughput", RateUnit: "kbps", TimeUnit: "s"}, "4s at 2750"},
		{file: "download_time_ms,kbps\n3000,100\n1000,500", want: "4s at 200"},
		{file: "download_time,kbps\n2025-03-01 10:00:00,100\n2025-03-01 10:00:02,500",
			options: Options{TimeColumn: "download_time"}, want: "4s at 300"},
		{file: "start,download,upload,Time(sec),Heart Rate (bpm)\n2025-03-01 10:00:00,80.0,9.5,500,0",
			want: `"download" has no unit`},
		{file: "nuttcp-r: v8.1.4: socket\n[2025-03-01 10:00:00.0]  2.3842 MB /   0.50 sec =   40.0000 Mbps  0 retrans\n" +
			"   10.7288 MB /   1.50 sec =   60.0000 Mbps\n   13.1 MB /   2.00 sec =   55.0000 Mbps 1 %TX 9 %RX",
			want: "2s at 55000"},
		{"time_s,sid,mtp\n0,a,1\n4,a,2\n60,b,3\n64,b,4", mtp, `choose one with where = "sid=a"`},
		{"time_s,client_ip,mtp\n0,192.0.2.1,1\n4,192.0.2.1,2\n60,192.0.2.2,3", mtp, `where = "client_ip=VALUE"`},
		{file: "time (\xb5s),kbps\n0,100\n1000000,300", want: "2s at 200"}, // in Windows-1252
	} {
		r, err := parse([]byte(c.file), c.options)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%v at %.0f", r.Duration(), r.Mean().Kbps())
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.file, got, c.want)
		}
	}
}

func FuzzNuttcp(f *testing.F) {
	f.Add([]byte("2.3842 MB /   0.50 sec =   40.0000 Mbps\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if r, err := parse(data, Options{Format: "nuttcp"}); err == nil && !(r.Duration() > 0 && r.Mean() > 0) {
			t.Errorf("%v at %v", r.Duration(), r.Mean())
		}
	})
}
