package render

import (
	"encoding/xml"
	"io"

	"dashemu/experiments/result"
)

type junitSuites struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Failure *junitFailure `xml:"failure"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Type    string `xml:"type,attr"`
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit writes checks as a suite of test cases.
func JUnit(w io.Writer, name string, checks []result.Check) error {
	suite := junitSuite{Name: name, Tests: len(checks)}
	for _, c := range checks {
		test := junitCase{Class: name, Name: c.Text, Output: c.Detail}
		if !c.Passed {
			test.Failure, test.Output = &junitFailure{string(c.Verdict), c.Detail, c.Detail}, ""
			suite.Failures++
		}
		suite.Cases = append(suite.Cases, test)
	}
	body, err := xml.MarshalIndent(junitSuites{Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, xml.Header+string(body)+"\n")
	return err
}
