package runs

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
)

// Table reads a step's points.
func (r *Run) Table(step Step) (Table, error) {
	if step.File == "" {
		return Table{}, nil
	}
	path := filepath.Join(r.Dir, step.File)
	data, err := r.readFile(step.File)
	if errors.Is(err, fs.ErrNotExist) {
		return Table{}, damaged(path, 0, "the file is missing")
	}
	if err != nil {
		return Table{}, err
	}
	// A copy through Windows may have changed the line ends, which changes no number.
	if sum := sha256.Sum256([]byte(strings.ReplaceAll(string(data), "\r\n", "\n"))); fmt.Sprintf("%x",
		sum) != step.Checksum {
		return Table{}, damaged(path, 0,
			"the file has changed since it was measured (to extract from it as it is, name the file itself)")
	}
	return parseTable(path, data)
}

// Curves reads one step as curves: several for a stepped sweep, none for a stress.
func (r *Run) Curves(step Step) ([]extract.Curve, error) {
	return r.CurvesOf([]Step{step})
}

// CurvesOf reads steps as curves, joining the spot readings that belong together.
func (r *Run) CurvesOf(steps []Step) ([]extract.Curve, error) {
	var curves []extract.Curve
	for len(steps) > 0 {
		first := steps[0]
		var joined Table
		taken := 0
		for ; taken < len(steps) && (taken == 0 || continues(first, steps[taken])); taken++ {
			table, err := r.Table(steps[taken])
			if err != nil {
				return nil, err
			}
			if taken > 0 && !slices.Equal(table.Columns, joined.Columns) {
				break
			}
			joined = Table{Columns: table.Columns, Rows: append(joined.Rows, table.Rows...)}
		}
		curves = append(curves, split(first, joined)...)
		steps = steps[taken:]
	}
	return curves, nil
}

func continues(first, next Step) bool {
	return (first.Sampling == Spots || first.Sampling == Searched) && next.Sampling == first.Sampling &&
		next.Name == first.Name && next.Series == first.Series && next.nominalDevice() == first.nominalDevice() &&
		sameStress(first.Stress, next.Stress)
}

// nominalDevice is the device as it was asked for. A measured temperature differs a little from step to step.
func (s Step) nominalDevice() configs.Device {
	s.Device.Temperature = cmp.Or(s.NominalTemperature, s.Device.Temperature)
	return s.Device
}

func sameStress(a, b *Stress) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Stressed == b.Stressed && a.Recovered == b.Recovered
}

// Arriving returns what there is of the step in progress, or of the one that was cut short.
func (r *Run) Arriving() ([]extract.Curve, error) {
	file, table, err := r.ArrivingTable()
	return split(Step{File: file}, table), err
}

// ArrivingTable returns the same points as a table, and the name that their file will have.
func (r *Run) ArrivingTable() (string, Table, error) {
	entries, err := os.ReadDir(r.Dir)
	if err != nil {
		return "", Table{}, err
	}
	for _, e := range entries {
		name, partial := strings.CutSuffix(e.Name(), partialSuffix)
		if !partial {
			continue
		}
		data, err := r.readFile(e.Name())
		if errors.Is(err, fs.ErrNotExist) || err == nil && len(wholeLines(data)) == 0 {
			continue // it has just been finished, or just begun
		}
		if err != nil {
			return "", Table{}, err
		}
		table, err := parseTable(filepath.Join(r.Dir, e.Name()), wholeLines(data))
		return name, table, err
	}
	return "", Table{}, nil
}

func split(step Step, table Table) []extract.Curve {
	if len(table.Rows) == 0 || step.Sampling == Stressed {
		return nil
	}
	table = lastStage(table)
	length := len(table.Rows)
	if step.CurvePoints > 0 {
		length = step.CurvePoints
	}
	var curves []extract.Curve
	for rows := range slices.Chunk(table.Rows, length) {
		curves = append(curves, curve(step, Table{Columns: table.Columns, Rows: rows}))
	}
	return curves
}

// lastStage is the curve of an adaptive measurement, in order of gate voltage. Other tables pass unchanged.
func lastStage(t Table) Table {
	gate, stage := slices.Index(t.Columns, VG), slices.Index(t.Columns, Stage)
	if gate < 0 || stage < 0 {
		return t
	}
	last := slices.Max(t.Column(Stage))
	t.Rows = slices.DeleteFunc(t.Rows, func(row Row) bool { return row.Values[stage] < last })
	slices.SortStableFunc(t.Rows, func(a, b Row) int { return cmp.Compare(a.Values[gate], b.Values[gate]) })
	return t
}

func curve(step Step, t Table) extract.Curve {
	c := extract.Curve{
		Source: step.File, Device: step.Device.ID,
		VG: t.Column(VG), VD: t.Column(VD), VS: t.Column(VS), VB: t.Column(VB),
		ID: t.Column(ID), IG: t.Column(IG), GDS: t.Column(GDS),
		Flags:    make([]extract.Flag, len(t.Rows)),
		Polarity: extract.Polarity(step.Device.Polarity), Temperature: step.Device.Temperature,
		Width: step.Device.Width, Length: step.Device.Length, Tox: step.Device.Tox,
		Cox: step.Device.Cox, Permittivity: step.Device.Permittivity,
		VoltageError: step.VoltageError, Stress: (*extract.StressHistory)(step.Stress),
	}
	for i := range c.ID {
		c.ID[i] -= step.Offset.Value
	}
	c.Capacitance = t.Column(CGG)
	if c.Capacitance == nil {
		c.Capacitance = t.Column(CGC)
	}
	if frequencies := t.Column(Frequency); len(frequencies) > 0 && frequencies[0] > 0 {
		c.Frequency = frequencies[0]
	}
	if c.GDS != nil {
		c.BiasResistance = meterBiasResistance
	}
	c.MeasuredVDS = slices.Contains(t.Columns, VD+SetSuffix) && slices.Contains(t.Columns, VS+SetSuffix)
	switch step.Sampling {
	case Forced:
		c.Sampling = extract.Forced
	case Searched:
		c.Sampling = extract.Searched
	}
	for i, row := range t.Rows {
		if row.InCompliance() {
			c.Flags[i] |= extract.InCompliance
		}
		if row.Status&compliance == instruments.OtherCompliance {
			c.Flags[i] |= extract.OtherCompliance
		}
		if row.Status&^compliance != 0 {
			c.Flags[i] |= extract.Invalid
		}
	}
	return c
}

// meterBiasResistance is the resistance behind which the LCR meter's DC bias sits.
const meterBiasResistance = 100
