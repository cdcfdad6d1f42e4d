package formats

import (
	"reflect"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/table"
	"github.com/vtstation/vtstation/internal/datafile/workbook"
)

func isKeithley(src *source) bool     { return findKeithleySettings(src.sheets) != nil }
func keithleyName(src *source) string { return "Keithley 4200 " + src.extension }

func readKeithley(src *source) error {
	settings := findKeithleySettings(src.sheets)
	if src.Options.Sheet == "" {
		src.sheets = slices.DeleteFunc(src.sheets, func(s workbook.Sheet) bool {
			return s.Name == "Settings" || s.Name == "Calc"
		})
	}
	return src.scanSheets(func(name string) table.Facts { return settings.factsFor(src.Reading, name) })
}

// keithleySettings is the Settings sheet of a Keithley 4200 workbook.
// It has a section for each run, with a column for each terminal.
type keithleySettings struct {
	byTitle map[string]table.Facts
	first   table.Facts
	differ  bool
}

// keithleyRun is a section's rows, by the key of their first cell.
type keithleyRun map[string][]string

// findKeithleySettings returns nil for any other workbook.
func findKeithleySettings(sheets []workbook.Sheet) *keithleySettings {
	at := slices.IndexFunc(sheets, func(s workbook.Sheet) bool { return s.Name == "Settings" })
	if at < 0 || len(sheets[at].Text) > table.MaxTextBytes {
		return nil
	}
	var k *keithleySettings
	run := keithleyRun{}
	title := ""
	afterRule := false
	closeRun := func(next string) {
		if len(run["deviceterminal"]) > 0 {
			f := run.facts()
			if k == nil {
				k = &keithleySettings{byTitle: map[string]table.Facts{}, first: f}
			}
			k.byTitle[title] = f
			k.differ = k.differ || !reflect.DeepEqual(f, k.first)
		}
		run = keithleyRun{}
		title = next
	}
	for line := range strings.Lines(sheets[at].Text) {
		cells := table.TrimCells(table.Dialect{Separator: '\t'}.Split(line, nil))
		if len(cells) == 0 {
			continue
		}
		key := role.Key(cells[0])
		switch {
		case afterRule && len(cells) == 1 && key != "":
			closeRun(key)
		case key == "deviceterminal" && run[key] != nil:
			closeRun("")
		}
		run[key] = cells[1:]
		afterRule = strings.HasPrefix(cells[0], "===")
	}
	closeRun("")
	return k
}

// factsFor returns the biases of the run on a sheet. Runs may differ in them, so another run's never stand in.
func (k *keithleySettings) factsFor(r *reading.Reading, sheet string) table.Facts {
	key := role.Key(sheet)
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
		r.Assume("no section of Settings is named for sheet %s, so only its columns give its biases",
			reading.Quote(sheet))
		return table.Facts{}
	}
	if strings.HasPrefix(key, "append") {
		r.Assume("sheet %s has the settings of the other runs", reading.Quote(sheet))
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

func (run keithleyRun) facts() table.Facts {
	var f table.Facts
	for i, name := range run["deviceterminal"] {
		h := role.ParseHeading(run.cell(i, "name"))
		if !h.Role.IsVoltage() {
			h = role.ParseHeading(name + " voltage")
		}
		r := h.Role
		if h.Side != role.NoSide {
			f.Known[r] = table.Fact{} // it may hold the other gate's bias
		}
		function := role.Key(run.cell(i, "forcingfunction", "operationmode"))
		if !r.IsVoltage() || strings.Contains(function, "current") {
			continue
		}
		level := run.cell(i, "startlevel", "startbias", "bias", "level", "start")
		start, hasStart := notation.ParseSI(level, notation.Volts)
		switch {
		case function == "common":
			f.Set(r, 0)
		case hasStart && strings.Contains(function, "step"):
			step, hasStep := notation.ParseSI(run.cell(i, "step"), notation.Volts)
			if stop, hasStop := notation.ParseSI(run.cell(i, "stop"), notation.Volts); hasStep && hasStop {
				f.SetRange(r, start, stop, step)
			}
		case hasStart && (function == "" || strings.Contains(function, "bias")):
			f.Set(r, start)
		}
		f.KeepSide(h)
		if limit, ok := notation.ParseSI(run.cell(i, "compliance"), notation.Amperes); ok && r == role.DrainV {
			f.Set(role.Compliance, limit)
		}
	}
	return f
}
