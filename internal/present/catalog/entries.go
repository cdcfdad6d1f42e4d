package catalog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/sequences"
)

const notStated = "-"

func (e *Entry) fact(label, value string) {
	if value != "" {
		e.Facts = append(e.Facts, []string{label, value})
	}
}

func (e *Entry) row(cells ...string) { e.Table = append(e.Table, cells) }

func stated(value float64, unit string) string {
	if value == 0 {
		return notStated
	}
	return quantity.Format(value, unit)
}

func describeLimits(l configs.Limits) string {
	text := stated(l.Voltage, "V") + ", " + stated(l.Current, "A")
	if l.Power > 0 {
		text += ", " + stated(l.Power, "W")
	}
	if l.Slew > 0 {
		text += ", " + stated(l.Slew, "V/s")
	}
	return text
}

func loadSequence(nameOrPath string) (Entry, error) {
	s, err := sequences.Load(nameOrPath)
	if err != nil {
		return Entry{}, err
	}
	e := Entry{Name: s.Name, Description: s.Description, Text: s.Source.Text}
	if len(s.Parameters) > 0 {
		e.row(option.Name("set").String(), "Default", "Meaning")
	}
	for _, p := range s.Parameters {
		e.row(p.Name, cmp.Or(p.Default, notStated), p.Description)
	}
	return e, nil
}

func loadStation(nameOrPath string) (Entry, error) {
	s, err := configs.LoadStation(nameOrPath)
	if err != nil {
		return Entry{}, err
	}
	e := Entry{Name: s.Name, Description: s.Description, Text: s.Source.Text}
	port := "none; give " + option.Name("port").String()
	if s.Simulation != nil {
		port = "simulated"
	}
	e.fact("Port", cmp.Or(s.Port, port))
	if s.Analyzer.Model != "" {
		e.fact("Analyzer", fmt.Sprintf("%s at address %d", s.Analyzer.Model, s.Analyzer.Address))
	}
	if s.Meter != nil {
		e.fact("LCR meter", fmt.Sprintf("%s at address %d", s.Meter.Model, s.Meter.Address))
	}
	e.fact("Wiring", describeWiring(s.Wiring))
	e.fact("Monitors", describeWiring(s.Monitors))
	e.fact("Limits", describeLimits(s.Limits))
	return e, nil
}

func describeWiring(w configs.Wiring) string {
	all := []string{"source " + w.Source, "drain " + w.Drain, "gate " + w.Gate, "bulk " + w.Bulk}
	return strings.Join(slices.DeleteFunc(all, func(s string) bool { return strings.HasSuffix(s, " ") }), ", ")
}

func loadDevices(nameOrPath string) (Entry, error) {
	f, err := configs.LoadDevices(nameOrPath)
	if err != nil {
		return Entry{}, err
	}
	e := Entry{Name: f.Name, Description: f.Description, Text: f.Source.Text}
	e.row("Id", "Type", "Width", "Length", "Oxide", "Temperature", "Limits", "Model")
	for i, d := range f.Devices {
		model := notStated
		if f.Models[i] != nil {
			model = f.Models[i].Kind
		}
		e.row(d.ID, d.Polarity, stated(d.Width, "m"), stated(d.Length, "m"), stated(d.Tox, "m"), stated(d.Temperature, "K"),
			describeLimits(d.Limits), model)
	}
	return e, nil
}

func methodNames() []string {
	var names []string
	for _, m := range extract.Methods() {
		names = append(names, m.Name)
	}
	return names
}

func loadMethod(name string) (Entry, error) {
	m, found := extract.Lookup(name)
	if !found {
		return Entry{}, badinput.Errorf("no method is called %q", name).WithFix("%s", badinput.Suggest(name, methodNames()))
	}
	e := Entry{Name: m.Name, Description: m.Summary}
	e.fact("Needs", m.Region)
	e.fact("Threshold", extract.DefinitionText(m.Definition))
	e.fact("Source", m.Reference)
	e.row("Gives", "Unit", "Meaning")
	for _, p := range m.Parameters {
		e.row(p.Name, cmp.Or(p.Unit, notStated), p.Summary)
	}
	return e, nil
}

func codeNames() []string {
	var names []string
	for _, entry := range codes.All() {
		names = append(names, string(entry.Code))
	}
	return names
}

func loadCode(name string) (Entry, error) {
	names := codeNames()
	at := slices.Index(names, name)
	if at < 0 {
		return Entry{}, badinput.Errorf("there is no code %q", name).WithFix("%s", badinput.Suggest(name, names))
	}
	code := codes.All()[at]
	return Entry{Name: name, Description: code.Meaning + " Remedy: " + code.Remedy}, nil
}

func loadMonitor(nameOrPath string) (Entry, error) {
	plan, err := configs.LoadMonitor(nameOrPath)
	if err != nil {
		return Entry{}, err
	}
	e := Entry{Name: plan.Name, Description: plan.Description, Text: plan.Source.Text}
	e.fact("Every", quantity.Format(plan.Every.Seconds(), "s"))
	e.row("Device", "Station", "Sequence", "Tracks")
	for _, d := range plan.Devices {
		var tracked []string
		for _, t := range d.Track {
			tracked = append(tracked, t.Parameter+" by "+t.Method)
		}
		e.row(cmp.Or(d.Name, d.ID, d.Device), d.Station, d.Sequence, strings.Join(tracked, ", "))
	}
	return e, nil
}
