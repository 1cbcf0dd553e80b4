package text

import (
	"fmt"
	"strings"
	"testing"
)

func readB(file string) string {
	table, err := FindTable([]byte(file), func(head []string) bool { return Column(head, "b_s") >= 0 && len(head) > 1 })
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
		"a,b_s\n1,1.5\n2,-2":                             "[1.5 -2]",
		"Title\n\n# a; B (s) \n1;1,5\n;\n#x\n2;−2;\n":    "[1.5 -2]",
		"a\tb_s\n\t1.5\na\tb_s\n2\t-2":                   "[1.5 -2]",
		"\"a\",\"b_s\"\n1, \"1,234.5\"\n1,\"2,000,000\"": "[1234.5 2e+06]",
		"a;b_s\n1;1,234\n1;2,5\n1;1 000":                 "[1.234 2.5 1000]",
		"a,b_s\nx,1\nTotal,1":                            "[1]",
		"a,b_s\n#DIV/0!,1\n2,2":                          "line 2: #DIV/0! is a spreadsheet's error",
		"a,b_s\nm,s\n1,2":                                `line 2: b_s is "s"`,
		"a,b_s\n1,1.234":                                 "[1.234]",
		"a;b_s\n1;1.234\n1;7":                            `line 2: b_s is "1.234", which may have decimals or thousands`,
		"a;b_s\n1;1.234\n1;2,5":                          "line 2: ",
		"a;b_s\n1;2,5\n1;1.234":                          "line 3: ",
		"a,b_s\n1,2,5":                                   "line 2: 3 cells under a header of 2",
		"t\na,b_s\n\n1,NaN":                              `line 4: b_s is "NaN"; expected a number`,
		"a,b_s\n1":                                       `line 2: b_s is ""`,
		"a,b_s\n1,\"2":                                   "line 2: extraneous or missing",
		"b_s,b_s\n1,2":                                   "no line is such a header",
		"":                                               "the file is empty",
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
