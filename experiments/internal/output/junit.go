package output

import (
	"encoding/xml"
	"fmt"
	"io"
	"time"

	"dashemu/experiments/result"
	"dashemu/internal/text"
)

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	junitTotals
	Suite junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	junitTotals
	Cases []junitCase `xml:"testcase"`
}

type junitTotals struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Time     string `xml:"time,attr"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitFailure `xml:"failure"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Type    string `xml:"type,attr"`
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit writes checks as a suite of test cases, which share the time that the runs
// took. CI systems tell cases apart by name, and many fail on a report without any.
func JUnit(w io.Writer, name string, checks []result.Check, took time.Duration) error {
	if len(checks) == 0 {
		checks = []result.Check{{Text: "the experiment runs to its end", Passed: true, Detail: "it has no checks"}}
	}
	seconds := func(d time.Duration) string { return text.Fixed(d.Seconds(), 3) }
	suite := junitSuite{junitTotals: junitTotals{Name: name, Tests: len(checks), Time: seconds(took)}}
	taken, repeats := map[string]bool{}, map[string]int{}
	for _, c := range checks {
		test := junitCase{Class: name, Name: c.Text, Time: seconds(took / time.Duration(len(checks))), Output: c.Detail}
		for taken[test.Name] {
			repeats[c.Text]++
			test.Name = fmt.Sprintf("%s (%d)", c.Text, repeats[c.Text]+1)
		}
		taken[test.Name] = true
		if !c.Passed {
			test.Failure, test.Output = &junitFailure{string(c.Verdict), c.Detail, c.Detail}, ""
			suite.Failures++
		}
		suite.Cases = append(suite.Cases, test)
	}
	body, err := xml.MarshalIndent(junitSuites{junitTotals: suite.junitTotals, Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(body)+"\n")
	return err
}
