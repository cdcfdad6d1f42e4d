package monitor

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/monitor/chart"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// tracked is one charted parameter, with its limits as numbers.
type tracked struct {
	method, parameter, source string
	lowest, highest           *float64
	worth                     chart.Worth
	tempco                    *float64 // the change for each kelvin
	lessReference             bool
}

func parseTrack(file string, entries []configs.MonitorTracked) ([]tracked, error) {
	var track []tracked
	for _, entry := range entries {
		at := badinput.Position{File: file, Line: entry.Line}
		t, err := parseTracked(entry)
		if bad, ok := errors.AsType[*badinput.Error](err); ok {
			bad.Position = at
		}
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(track, func(o tracked) bool {
			return o.method == t.method && o.parameter == t.parameter && o.source == t.source
		}) {
			return nil, at.Errorf("%s by %s is tracked twice", t.parameter, t.method).WithFix("keep one entry")
		}
		track = append(track, t)
	}
	return track, nil
}

func parseTracked(entry configs.MonitorTracked) (tracked, error) {
	t := tracked{method: entry.Method, parameter: entry.Parameter, source: entry.Source}
	unit, err := unitOf(entry.Method, entry.Parameter)
	if err != nil {
		return t, err
	}
	if t.lowest, err = parseOptional("min", entry.Min, unit); err != nil {
		return t, err
	}
	if t.highest, err = parseOptional("max", entry.Max, unit); err != nil {
		return t, err
	}
	if t.lowest != nil && t.highest != nil && *t.lowest >= *t.highest {
		return t, badinput.Errorf("min, %s, is not below max, %s", entry.Min, entry.Max).
			WithFix("swap them; a p-channel threshold is negative")
	}
	if t.tempco, err = parseTempco(entry.Tempco, unit); err != nil {
		return t, err
	}
	t.lessReference = entry.LessReference
	if t.lessReference && t.tempco != nil {
		return t, badinput.Errorf("the reference shares the temperature, so tempco would correct for it twice").
			WithFix("give either tempco or less_reference")
	}
	into := &t.worth.SmallestShift
	if strings.HasSuffix(entry.SmallestShift, "%") {
		into, unit = &t.worth.SmallestShare, ""
	}
	shift, err := parseOptional("smallest_shift", entry.SmallestShift, unit)
	if shift != nil {
		*into = math.Abs(*shift)
	}
	return t, err
}

var perDegree = regexp.MustCompile(`/\s*(K|°?C)$`)

func parseTempco(text, unit string) (*float64, error) {
	const steepest = 0.2 // V/K, which is several times that of an organic thin film
	tempco, err := parseOptional("tempco", perDegree.ReplaceAllString(text, ""), unit)
	if err == nil && tempco != nil && unit == "V" && math.Abs(*tempco) > steepest {
		return nil, badinput.Errorf("tempco: %q is more than any device moves", text).
			WithFix("did you mean %smV/K?", strconv.FormatFloat(*tempco, 'g', -1, 64))
	}
	return tempco, err
}

func parseOptional(key, text, unit string) (*float64, error) {
	if text == "" {
		return nil, nil
	}
	value, err := quantity.Parse(text, unit)
	if bad, ok := errors.AsType[*badinput.Error](err); ok {
		bad.Cause = key + ": " + bad.Cause
	}
	return &value, err
}

func unitOf(method, parameter string) (string, error) {
	var names []string
	m, known := analysis.Lookup(method)
	if !known {
		names = append(names, analysis.SpotMethod)
		for _, m := range extract.Methods() {
			names = append(names, m.Name)
		}
		return "", badinput.Errorf("there is no method %q", method).WithFix("%s", badinput.Suggest(method, names))
	}
	for _, info := range m.Parameters {
		if info.Name == parameter {
			return info.Unit, nil
		}
		names = append(names, info.Name)
	}
	return "", badinput.Errorf("%s gives no parameter %q", method, parameter).
		WithFix("%s", badinput.Suggest(parameter, names))
}

func (t tracked) wants(r extract.Result) bool {
	return r.Method == t.method && strings.Contains(r.Source, t.source)
}

// candidates are the results of the spot that the source names in full, so that ioff does not also take ioff-hot.
// If it names none in full, they are all the results.
func (t tracked) candidates(results []extract.Result) []extract.Result {
	named := slices.DeleteFunc(slices.Clone(results), func(r extract.Result) bool {
		_, file, _ := strings.Cut(r.Source, "-") // after the step's number
		return r.Method != analysis.SpotMethod || r.Method != t.method || file != t.source+".csv"
	})
	if len(named) == 0 {
		return results
	}
	return named
}

// read takes the parameter from a result, if it is there.
func (t tracked) read(r extract.Result) (logbook.Reading, bool) {
	p, found := r.Parameters.Get(t.parameter)
	c := r.Conditions
	reading := logbook.Reading{
		Quantity: logbook.Quantity{
			Method: r.Method, Definition: r.Definition, Parameter: p.Name, Unit: p.Unit,
			Conditions: extract.Conditions{VDS: c.VDS, VBS: c.VBS, VG: c.VG, Temperature: c.Temperature},
		},
		Value: p.Value, U: repeatability(p), Min: t.lowest, Max: t.highest, Worth: t.worth,
	}
	if limit := (analysis.Limit{Min: t.lowest, Max: t.highest}); limit.JudgesSize(r.Method, p) {
		reading.Min, reading.Max = signedBounds(limit, p.Value)
	}
	return reading, found && t.wants(r)
}

// signedBounds turns limits on the size of a value into bounds on the value, which is charted with its sign.
func signedBounds(size analysis.Limit, value float64) (lowest, highest *float64) {
	negated := func(bound *float64) *float64 {
		if bound == nil {
			return nil
		}
		return new(-*bound)
	}
	if value < 0 {
		return negated(size.Max), negated(size.Min)
	}
	return size.Min, size.Max
}

// repeatability is the part of an uncertainty that differs from night to night. The other parts are the same every
// night, so they cancel in a chart, and would only blunt it. A result stored without a budget had no other parts.
func repeatability(p extract.Parameter) float64 {
	if p.Budget == (extract.Budget{}) {
		return p.U
	}
	return p.Budget.Scatter
}

// readingsOf returns every tracked value of a run, with the warnings that came with them.
// If one is missing there are none: what spoiled it may have bent the others.
func readingsOf(track []tracked, results []extract.Result) (readings []logbook.Reading, warnings []string, err error) {
	for _, t := range track {
		before := len(readings)
		for _, r := range t.candidates(results) {
			reading, found := t.read(r)
			switch {
			case t.wants(r) && r.Error != "":
				return nil, nil, fmt.Errorf("%s: %s", r.Method, r.Error)
			case !found:
				continue
			case slices.ContainsFunc(readings, func(other logbook.Reading) bool { return other.Same(reading.Quantity) }):
				return nil, nil, fmt.Errorf("the sequence gives %s by %s more than once at one bias; choose one with source: in "+
					"the plan, such as %q",
					t.parameter, t.method, r.Source)
			}
			readings, warnings = append(readings, reading), appendNew(warnings, r.Warnings)
		}
		if len(readings) == before {
			from := ""
			if t.source != "" {
				from = fmt.Sprintf(" from a source with %q in its name", t.source)
			}
			return nil, nil, fmt.Errorf("the run gave no %s by %s%s; see its report, and check the plan's track: "+
				"against the sequence", t.parameter, t.method, from)
		}
	}
	return readings, warnings, nil
}

func appendNew(list, more []string) []string {
	for _, text := range more {
		if !slices.Contains(list, text) {
			list = append(list, text)
		}
	}
	return list
}
