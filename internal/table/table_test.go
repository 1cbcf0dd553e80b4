package table

import (
	"fmt"
	"strings"
	"testing"

	"dashemu/internal/testenv"
)

func readB(file string) string {
	table, err := Find(Of([]byte(file)), func(head []string) bool { return Column(head, "b_s") >= 0 && len(head) > 1 })
	if err != nil {
		return err.Error()
	}
	var values []float64
	for table.Next() {
		values = append(values, table.Number(Column(table.Head, "b_s")))
	}
	if table.Err() != nil {
		return table.Err().Error()
	}
	return fmt.Sprint(values)
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	for file, want := range map[string]string{
		"a,b_s\n1,1.5\n2,-2":                                    "[1.5 -2]",
		"Title\n\n# a; B (s) \n1;1,5\n;\n#x\n2;−2;\n":           "[1.5 -2]",
		"a\tb_s\n\t1.5\na\tb_s\n2\t-2":                          "[1.5 -2]",
		"\"a\",\"b_s\"\n1, \"1,234.5\"\n1,\"2,000,000\"":        "[1234.5 2e+06]",
		"a;b_s\n1;1,234\n1;2,5\n1;1 000":                        "[1.234 2.5 1000]",
		"a,b_s\nx,1\nTotal,1":                                   "[1]",
		"a,b_s\n#DIV/0!,1\n2,2":                                 "line 2: #DIV/0! is a spreadsheet's error",
		"a,b_s\nm,s\n1,2":                                       `line 2: b_s is "s"`,
		"a,b_s\n#fyp dance,9\nx,1\n# a note, 2024\n#1 hit,3":    "[9 1 3]",
		"a,b_s\n#a,9\n#b,1":                                     "[9 1]",
		"a,b_s\n1,1\n#2,5\n#off,5\n3,2":                         "[1 2]",
		"a,b_s\nTotal,6\nx,1\nMean,2\ny,3\nSum,6\nMean,2":       "[1 2 3]",
		"a,b_s\n\"two\nlines\",1\n12\" single,2\n\"Al\" live,3": "[1 2 3]",
		"a;b_s\nCaf\xe9;1\xa0000":                               "[1000]",
		"#Fields: a b_s\n1 2\n#Fields: b_s c a\n3 4 5":          "[2 3]",
		"a,b_s\n1,1.234":                                        "[1.234]",
		"a;b_s\n1;1.234\n1;7":                                   `line 2: b_s is "1.234", which may have decimals or thousands`,
		"a;b_s\n1;1.234\n1;2,5":                                 "line 2: ",
		"a;b_s\n1;2,5\n1;1.234":                                 "line 3: ",
		"a,b_s\n1,2,5":                                          "line 2: 3 cells under a header of 2",
		"t\na,b_s\n\n1,NaN":                                     `line 4: b_s is "NaN"; expected a number`,
		"a,b_s\n1":                                              `line 2: b_s is ""`,
		"a,b_s\n1,\"2":                                          "line 2: a quote is not closed",
		"b_s,b_s\n1,2":                                          "no line is such a header",
		"":                                                      "the file is empty",
	} {
		if got := readB(file); !strings.HasPrefix(got, want) {
			t.Errorf("%q: got %s, want %s", file, got, want)
		}
	}
}

func FuzzTable(f *testing.F) {
	f.Add("t\na;b_s\n1;1,5\n")
	f.Fuzz(func(t *testing.T, file string) {
		if got := readB(file); got[0] == '[' && strings.ContainsAny(got, "NI") {
			t.Errorf("read %s", got)
		}
	})
}

func TestWholeNumbersMayHaveMarksBetweenThousands(t *testing.T) {
	for file, want := range map[string]string{
		"a,b\n1,\"750,000\"\n1,\"1,570,000\"": "[750000 1.57e+06]",
		"a;b\n1;750.000\n1;1.570.000":         "[750000 1.57e+06]",
		"a\tb\n1\t750,000\n1\t12":             "[750000 12]",
		"a,b\n1,750.000":                      "[750]",
		"a;b\n1,5;750,000":                    "[750]",
	} {
		table, err := Find(Of([]byte(file)), func(head []string) bool { return len(head) == 2 })
		testenv.Must(t, err)
		var got []float64
		for table.Next() {
			table.Number(0)
			got = append(got, table.Whole(1))
		}
		if fmt.Sprint(got) != want || table.Err() != nil {
			t.Errorf("%q: got %v, %v; want %s", file, got, table.Err(), want)
		}
	}
}

// A stream's window must not show: its rows are those of the same text in memory.
func TestAStreamHasTheRowsOfTheWholeText(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		var file strings.Builder
		file.WriteString("a,b" + end)
		const rows = 100_000
		for i := range rows {
			fmt.Fprintf(&file, "\"x%sy\",%d%s", end, i, end)
		}
		lines, err := Stream(strings.NewReader(file.String()))
		testenv.Must(t, err)
		table, err := Find(lines, func([]string) bool { return true })
		testenv.Must(t, err)
		i := 0
		for table.Next() && table.Cell(0) == "x\ny" && table.Number(1) == float64(i) {
			i++
		}
		if i != rows || table.Err() != nil {
			t.Errorf("%q: read %d rows, up to %q: %v", end, i, table.Row(), table.Err())
		}
	}
}
