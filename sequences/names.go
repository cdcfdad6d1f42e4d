package sequences

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// maxLookups bounds the work of one expression, since parameters can refer to each other twice over.
const maxLookups = 2000

// names is what expressions can refer to.
type names struct {
	walker     *walker
	parameters []setting
	variables  map[string]expr.Value // of let, for and search
	outcomes   map[string][]field    // of named steps
	parsed     map[string]*expr.Expr

	evaluating []string // parameters being worked out, to find a cycle
	lookups    int
	work       int  // characters of expressions evaluated so far
	realSigns  bool // limits judge results as they are reported, not mirrored
}

// field is one value of a step, such as the vt of first.vt.
type field struct {
	name    string
	value   expr.Value
	signed  bool   // changes sign with polarity
	missing string // why there is no value
}

// parse reads each text once, however often a loop comes back to it.
func (n *names) parse(text string) (*expr.Expr, error) {
	if e := n.parsed[text]; e != nil {
		return e, nil
	}
	e, err := expr.Parse(text)
	if err == nil {
		n.parsed[text] = e
	}
	return e, err
}

func (n *names) parameter(name string) *setting {
	if at := slices.IndexFunc(n.parameters, func(s setting) bool { return s.name == name }); at >= 0 {
		return &n.parameters[at]
	}
	return nil
}

// Given implements [expr.Scope].
func (n *names) Given(name string) (bool, error) {
	if s := n.parameter(name); s != nil {
		return len(s.items) > 0, nil
	}
	return false, badinput.Errorf("there is no parameter %q", name).WithFix("%s", badinput.Suggest(name, n.known()))
}

// Word implements [expr.Scope].
func (n *names) Word(name string) (word string, choices []string) {
	if s := n.parameter(name); s != nil {
		return joinTexts(s.items), s.Choices
	}
	return "", nil
}

// Lookup implements [expr.Scope].
func (n *names) Lookup(name string) (expr.Value, error) {
	if len(n.evaluating) == 0 {
		n.lookups = 0
	}
	n.lookups++
	if n.lookups > maxLookups {
		return expr.Value{}, badinput.Errorf("the parameters refer to each other more than %d times", maxLookups).
			WithFix("use let steps")
	}
	if owner, member, dotted := strings.Cut(name, "."); dotted {
		return n.member(owner, member)
	}
	if value, ok := n.variables[name]; ok {
		return value, nil
	}
	switch name {
	case "phit":
		return expr.Of(quantity.ThermalVoltage(n.walker.wanted.temperature()), "V"), nil
	case "true", "True", "TRUE": // as YAML spells it
		return expr.Of(1, ""), nil
	case "false", "False", "FALSE":
		return expr.Of(0, ""), nil
	}
	s := n.parameter(name)
	switch {
	case s == nil:
		return expr.Value{}, badinput.Errorf("nothing is called %q here", name).
			WithFix("%s", badinput.Suggest(name, n.known()))
	case len(s.items) == 0:
		return expr.Value{}, badinput.Errorf("parameter %s has no value", name).
			WithFix("add %s", setOption.With(name+"=VALUE"))
	case len(s.items) > 1 && !s.isList():
		return expr.Value{}, s.items[0].Errorf("%s takes one value, not a list", name).WithFix("make a run for each")
	case len(s.items) > 1 || len(s.Choices) > 0:
		return expr.Value{}, badinput.Errorf("parameter %s is not a single number", name).
			WithFix("use a list in a for step, and a word on its own")
	}
	values, err := n.valuesOf(s)
	if err != nil {
		return expr.Value{}, err
	}
	return values[0], nil
}

func (n *names) known() []string {
	known := append([]string{"phit"}, slices.Sorted(maps.Keys(n.variables))...)
	for _, s := range n.parameters {
		known = append(known, s.name)
	}
	return known
}

func (n *names) member(owner, name string) (expr.Value, error) {
	fields, ok := n.outcomes[owner]
	if owner == "device" {
		fields, ok = n.deviceFields(), true
	}
	if !ok {
		owners := append([]string{"device"}, slices.Sorted(maps.Keys(n.outcomes))...)
		return expr.Value{}, badinput.Errorf("no earlier step is called %q", owner).
			WithFix("%s", badinput.Suggest(owner, owners))
	}
	var known []string
	for _, f := range fields {
		known = append(known, f.name)
		if f.name != name {
			continue
		}
		if f.missing != "" {
			return expr.Value{}, badinput.Errorf("%s.%s has no value: %s", owner, name, f.missing)
		}
		if f.signed && !n.realSigns {
			f.value.Number *= n.walker.sign()
		}
		return f.value, nil
	}
	return expr.Value{}, badinput.Errorf("%s has no %q", owner, name).WithFix("%s", badinput.Suggest(name, known))
}

func (n *names) deviceFields() []field {
	device, limits := n.walker.device(), n.walker.limits()
	stated := func(name string, number float64, unit string) field {
		f := field{name: name, value: expr.Of(number, unit)}
		if number == 0 || math.IsInf(number, 0) {
			f.missing = fmt.Sprintf("the file of device %q does not state it; add it there", device.ID)
		}
		return f
	}
	return []field{
		stated("width", device.Width, "m"), stated("length", device.Length, "m"), stated("tox", device.Tox, "m"),
		stated("temperature", device.Temperature, "K"),
		stated("max_voltage", limits.Voltage, "V"), stated("max_current", limits.Current, "A"),
		stated("max_power", limits.Power, "W"),
	}
}

func (n *names) assign(name scalar, value expr.Value) error {
	if err := syntax.CheckName(name); err != nil {
		return err
	}
	if n.parameter(name.Text) != nil {
		return name.Errorf("%s is already a parameter", name.Text).WithFix("choose another name")
	}
	n.variables[name.Text] = value
	return nil
}

// merge takes in the variables as another path through the sequence left them.
// One that the two paths disagree on is known only to the run.
func (n *names) merge(other map[string]expr.Value) {
	for name, value := range other {
		if here, ok := n.variables[name]; ok && here != value {
			value.Pending = true
		}
		n.variables[name] = value
	}
}

// defineReadings offers the mean of each column of a measurement, as name.id and so on.
func (n *names) defineReadings(done recorded) {
	var fields []field
	for _, column := range done.table.Columns {
		unit, signed := columnUnit(column)
		if unit == "" {
			continue
		}
		f := field{name: strings.ToLower(string(column)), value: standIn(unit), signed: signed && !done.pending}
		if !done.pending {
			f.value = expr.Of(stat.Mean(done.table.Column(column), nil), unit)
			if at := slices.IndexFunc(done.table.Rows, func(r runs.Row) bool { return r.Status != 0 }); at >= 0 {
				f.missing = fmt.Sprintf("a reading in %s is marked as %s", done.step.File,
					runs.DescribeStatus(done.table.Rows[at].Status))
			}
		}
		fields = append(fields, f)
	}
	n.outcomes[done.step.Name] = fields
}

func columnUnit(column runs.Column) (unit string, signed bool) {
	switch column {
	case runs.VG, runs.VD, runs.VS, runs.VB:
		return "V", true
	case runs.IG, runs.ID, runs.IS, runs.IB:
		return "A", true
	case runs.GDS, runs.GGG, runs.GGC:
		return "S", false
	case runs.CDS, runs.CGG, runs.CGC:
		return "F", false
	}
	return "", false
}

// standIn takes the place of a measured value in a dry run. Its size matters only to the estimate of time.
func standIn(unit string) expr.Value {
	value := expr.Of(1, unit)
	switch unit {
	case "V":
		value.Number = 0.5
	case "A":
		value.Number = 1e-6
	}
	value.Pending = true
	return value
}
