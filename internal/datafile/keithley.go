package datafile

import (
	"reflect"
	"slices"
	"strings"
)

// keithleySettings is the Settings sheet of a Keithley 4200 workbook: a section for each run, with a column for each terminal.
type keithleySettings struct {
	byTitle map[string]facts
	first   facts
	differ  bool
}

// keithleyRun is a section's rows, by the key of their first cell.
type keithleyRun map[string][]string

// findKeithleySettings returns nil for any other workbook.
func findKeithleySettings(sheets []sheet) *keithleySettings {
	at := slices.IndexFunc(sheets, func(s sheet) bool { return s.name == "Settings" })
	if at < 0 || len(sheets[at].text) > maxTextBytes {
		return nil
	}
	var k *keithleySettings
	run, title, afterRule := keithleyRun{}, "", false
	closeRun := func(next string) {
		if len(run["deviceterminal"]) > 0 {
			f := run.facts()
			if k == nil {
				k = &keithleySettings{byTitle: map[string]facts{}, first: f}
			}
			k.byTitle[title], k.differ = f, k.differ || !reflect.DeepEqual(f, k.first)
		}
		run, title = keithleyRun{}, next
	}
	for line := range strings.Lines(sheets[at].text) {
		cells := trimCells(dialect{separator: '\t'}.split(line, nil))
		if len(cells) == 0 {
			continue
		}
		key := nameKey(cells[0])
		switch {
		case afterRule && len(cells) == 1 && key != "":
			closeRun(key)
		case key == "deviceterminal" && run[key] != nil:
			closeRun("")
		}
		run[key], afterRule = cells[1:], strings.HasPrefix(cells[0], "===")
	}
	closeRun("")
	return k
}

// factsFor returns the biases of the run on a sheet. Runs may differ in them, so another run's never stand in.
func (k *keithleySettings) factsFor(r *reading, sheet string) facts {
	if k == nil {
		return facts{}
	}
	key := nameKey(sheet)
	titles := []string{key}
	if key == "data" {
		titles = append(titles, "initialrun", "latestrun")
	}
	for _, title := range titles {
		if f, ok := k.byTitle[title]; ok {
			return f
		}
	}
	if k.differ {
		r.assume("no section of Settings is named for sheet " + quote(sheet) + ", so only its columns give its biases")
		return facts{}
	}
	if strings.HasPrefix(key, "append") {
		r.assume("sheet " + quote(sheet) + " has the settings of the other runs")
	}
	return k.first
}

// cell returns a terminal's setting. KITE and Clarius have different names for the rows.
func (run keithleyRun) cell(terminal int, names ...string) string {
	for _, name := range names {
		if row := run[name]; terminal < len(row) {
			return row[terminal]
		}
	}
	return ""
}

func (run keithleyRun) facts() facts {
	var f facts
	for i, name := range run["deviceterminal"] {
		r := parseHeading(run.cell(i, "name")).role
		if !r.isVoltage() {
			r = parseHeading(name + " voltage").role
		}
		function := nameKey(run.cell(i, "forcingfunction", "operationmode"))
		if !r.isVoltage() || strings.Contains(function, "current") {
			continue
		}
		start, _, hasStart := parseQuantity(run.cell(i, "startlevel", "startbias", "bias", "level", "start"), volts, unit{})
		switch {
		case function == "common":
			f.set(r, 0)
		case hasStart && strings.Contains(function, "step"):
			step, _, hasStep := parseQuantity(run.cell(i, "step"), volts, unit{})
			if stop, _, hasStop := parseQuantity(run.cell(i, "stop"), volts, unit{}); hasStep && hasStop {
				f.setRange(r, start, stop, step)
			}
		case hasStart && (function == "" || strings.Contains(function, "bias")):
			f.set(r, start)
		}
		if limit, _, ok := parseQuantity(run.cell(i, "compliance"), amperes, unit{}); ok && r == drainV {
			f.set(compliance, limit)
		}
	}
	return f
}
