package datafile

import (
	"reflect"
	"slices"
	"strings"
)

// keithleySettings is the Settings sheet of a Keithley 4200 workbook: a section for each run, with a column for each terminal.
type keithleySettings []keithleyRun

type keithleyRun struct {
	title string
	rows  map[string][]string // by the key of their first cell
}

func findKeithleySettings(sheets []sheet) keithleySettings {
	at := slices.IndexFunc(sheets, func(s sheet) bool { return s.name == "Settings" })
	if at < 0 {
		return nil
	}
	var runs keithleySettings
	run, afterRule := keithleyRun{rows: map[string][]string{}}, false
	closeRun := func(title string) {
		if len(run.rows["deviceterminal"]) > 0 && len(runs) < maxCurves {
			runs = append(runs, run)
		}
		run = keithleyRun{title: title, rows: map[string][]string{}}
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
		case key == "deviceterminal" && run.rows[key] != nil:
			closeRun("")
		}
		if len(run.rows) < maxHeaderLines {
			run.rows[key] = cells[1:]
		}
		afterRule = strings.HasPrefix(cells[0], "===")
	}
	closeRun("")
	return runs
}

// factsFor returns the biases of the run on a sheet. Runs differ in them, so another run's never stand in.
func (k keithleySettings) factsFor(r *reading, sheet string) facts {
	if len(k) == 0 {
		return facts{}
	}
	key := nameKey(sheet)
	for _, run := range k {
		if run.title == key || key == "data" && (run.title == "latestrun" || run.title == "initialrun") {
			return run.facts()
		}
	}
	first := k[0].facts()
	if slices.ContainsFunc(k[1:], func(run keithleyRun) bool { return !reflect.DeepEqual(run.facts(), first) }) {
		r.assume("no section of Settings is named for sheet " + quote(sheet) + ", so only its columns give its biases")
		return facts{}
	}
	if strings.HasPrefix(key, "append") {
		r.assume("sheet " + quote(sheet) + " has the settings of the other runs")
	}
	return first
}

// cell returns a terminal's setting. KITE and Clarius have different names for the rows.
func (run keithleyRun) cell(terminal int, names ...string) string {
	for _, name := range names {
		if row := run.rows[name]; terminal < len(row) {
			return row[terminal]
		}
	}
	return ""
}

func (run keithleyRun) facts() facts {
	var f facts
	for i, name := range run.rows["deviceterminal"] {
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
