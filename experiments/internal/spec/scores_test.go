package spec

import (
	"fmt"
	"strings"
	"testing"
)

func TestScores(t *testing.T) {
	for file, want := range map[string]string{
		"Bitrate (Mbps);MOS;viewport\n1,5;4;1280x720\n0,5;3;360p": "[{500000 3 360} {1.5e+06 4 720}]",
		"bitrate,mos\n1,2":               "expected a table with the columns bitrate_kbps and mos",
		"rate_kbps,mos\n0,2":             "line 2: expected a bitrate above zero",
		"rate_kbps,mos,viewport\n1,2,HD": `line 2: viewport is "hd"`,
	} {
		if rows, err := parseScores([]byte(file)); !strings.Contains(fmt.Sprint(rows, err), want) {
			t.Errorf("%q: got %v, %v", file, rows, err)
		}
	}
}

func FuzzScores(f *testing.F) {
	f.Add([]byte("bitrate_kbps,mos,height\n100,2,720\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if rows, err := parseScores(data); err == nil && (len(rows) == 0 || rows[0].bitrate <= 0) {
			t.Errorf("accepted %v", rows)
		}
	})
}
