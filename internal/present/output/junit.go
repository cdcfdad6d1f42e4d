package output

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/present/layout"
	"github.com/vtstation/vtstation/results"
)

type junitTotals struct {
	Name     string  `xml:"name,attr"`
	Tests    int     `xml:"tests,attr"`
	Failures int     `xml:"failures,attr"`
	Errors   int     `xml:"errors,attr"`
	Time     float64 `xml:"time,attr"`
}

type junitFile struct {
	XMLName xml.Name `xml:"testsuites"`
	junitTotals
	Suite junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	junitTotals
	Properties []junitProperty `xml:"properties>property"`
	Cases      []junitCase     `xml:"testcase"`
	Warnings   string          `xml:"system-err,omitempty"`
}

type junitProperty struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value,attr"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Type    string `xml:"type,attr"`
	Message string `xml:"message,attr"`
}

// JUnit writes a test case for each result and each verdict. A value outside its limits is a failure.
// A refusal or an unfinished run is an error, so that a loose cable never reads as a bad device.
func JUnit(w io.Writer, doc results.Document) error {
	suite := junitSuite{
		junitTotals: junitTotals{Name: "vtstation", Time: float64(int64(doc.BenchSeconds*1000)) / 1000},
		Properties:  []junitProperty{{"simulated", fmt.Sprint(doc.Simulated)}},
		Warnings:    strings.Join(doc.Warnings, "\n"),
	}
	if doc.Simulated {
		suite.Name += " (SIMULATED)"
	}
	if doc.Run != "" {
		suite.Properties = append(suite.Properties, junitProperty{"run", doc.Run})
	}
	suite.Properties = append(suite.Properties, labelProperties("", doc.Labels)...)
	for _, input := range doc.Inputs {
		if input.Source != doc.Run {
			suite.Properties = append(suite.Properties, labelProperties(input.Source+".", input.Labels)...)
		}
	}
	// CI servers follow a case by its name, so names are unique and hold nothing measured.
	uses := map[[2]string]int{}
	for _, c := range junitCases(doc) {
		name := [2]string{c.Class, c.Name}
		if uses[name]++; uses[name] > 1 {
			c.Name += fmt.Sprintf(" (%d)", uses[name])
		}
		suite.Cases = append(suite.Cases, c)
		suite.Tests++
		if c.Failure != nil {
			suite.Failures++
		}
		if c.Error != nil {
			suite.Errors++
		}
	}
	text, err := xml.MarshalIndent(junitFile{junitTotals: suite.junitTotals, Suite: suite}, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	return err
}

// under tells apart the cases of one file's curves.
func under(conditions extract.Conditions) string {
	if text := layout.Describe(extract.Result{Conditions: conditions}); text != "" {
		return " (" + text + ")"
	}
	return ""
}

func junitCases(doc results.Document) []junitCase {
	var cases []junitCase
	for _, v := range doc.Verdicts {
		text := layout.Judged(v) + "; limits: " + layout.Limits(v)
		if v.Marginal {
			text += "; marginal"
		}
		c := junitCase{
			Class: layout.Subject(v), Name: v.Method + " " + v.Parameter + " within limits" + under(v.Conditions), Output: text,
		}
		if !v.Passed {
			c.Failure = &junitProblem{"out of limits", text}
		}
		cases = append(cases, c)
	}
	for _, r := range doc.Results {
		lines := []string{layout.Describe(r)}
		for _, p := range r.Parameters {
			lines = append(lines, layout.Label(p.Name)+" "+layout.Estimate(p))
		}
		for _, warning := range r.Warnings {
			lines = append(lines, "warning: "+warning)
		}
		c := junitCase{
			Class:  layout.Subject(results.Verdict{Source: r.Source, Device: r.Device}),
			Name:   cmp.Or(r.Method, "the file") + " gives a result" + under(r.Conditions),
			Output: strings.Join(lines, "\n"),
		}
		if r.Error != "" {
			c.Error = &junitProblem{"refused", r.Error}
		}
		cases = append(cases, c)
	}
	if doc.Error != "" {
		cases = append(cases, junitCase{
			Class: "run", Name: "the run finishes", Error: &junitProblem{"did not finish", doc.Error},
		})
	}
	return cases
}

func labelProperties(prefix string, labels results.Labels) (properties []junitProperty) {
	add := func(name, value string) {
		if value != "" {
			properties = append(properties, junitProperty{prefix + name, value})
		}
	}
	add("date", labels.Date)
	add("note", labels.Note)
	for _, key := range slices.Sorted(maps.Keys(labels.Tags)) {
		add("tag."+key, labels.Tags[key])
	}
	for _, device := range slices.Sorted(maps.Keys(labels.DeviceTags)) {
		tags := labels.DeviceTags[device]
		for _, key := range slices.Sorted(maps.Keys(tags)) {
			add(device+".tag."+key, tags[key])
		}
	}
	return properties
}
