package runs

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
)

// Column is the name of a column of a step's CSV file. Values are in SI base units.
type Column string

// The columns. A voltage is as set, unless a monitor read it: then the setting is in a column with SetSuffix.
const (
	Time        Column = "time" // since the run started
	VG          Column = "VG"
	VD          Column = "VD"
	VS          Column = "VS"
	VB          Column = "VB"
	IG          Column = "IG"
	ID          Column = "ID"
	IS          Column = "IS"
	IB          Column = "IB"
	GDS         Column = "GDS"
	CDS         Column = "CDS"
	CGG         Column = "CGG" // from the gate to everything else
	GGG         Column = "GGG"
	CGC         Column = "CGC" // from the gate to the source and drain
	GGC         Column = "GGC"
	Frequency   Column = "frequency" // of the LCR meter's reading
	Temperature Column = "T"
	StressTime  Column = "stress_time"
	Recovery    Column = "recovery_time"
	Delay       Column = "delay" // since the stress ended

	Leg   Column = "leg"   // of a double sweep: 1 on the way there, and 2 on the way back
	Stage Column = "stage" // of an adaptive measurement; only the highest is its curve, and 0 reads the offset

	SetSuffix = "_set"

	statusColumn = "status"
	statusOK     = "ok"
)

// statusWords are in the order of the bits of [instruments.Status].
var statusWords = []string{"compliance", "other-compliance", "oscillation", "overflow", "invalid"}

// Table is the points of one step.
type Table struct {
	Columns []Column
	Rows    []Row
}

// Row is one point: a value for each column, NaN where the instrument gave none.
type Row struct {
	Values []float64
	Status instruments.Status
}

// compliance is the marks of a point at which some source was limited.
const compliance = instruments.Compliance | instruments.OtherCompliance

// InCompliance reports whether any source was limited at this point.
func (r Row) InCompliance() bool { return r.Status&compliance != 0 }

// Readable reports whether the point has every value, and no doubt other than compliance.
func (r Row) Readable() bool {
	return r.Status&^compliance == 0 && !slices.ContainsFunc(r.Values, math.IsNaN)
}

// Column returns one column's values, or nil if the table has none of that name.
func (t Table) Column(name Column) []float64 {
	at := slices.Index(t.Columns, name)
	if at < 0 {
		return nil
	}
	values := make([]float64, len(t.Rows))
	for i, row := range t.Rows {
		values[i] = row.Values[at]
	}
	return values
}

// StatusText names the doubts about a reading as the CSV files do.
func StatusText(status instruments.Status) string {
	var words []string
	for bit, word := range statusWords {
		if status&(1<<bit) != 0 {
			words = append(words, word)
		}
	}
	if words == nil {
		return statusOK
	}
	return strings.Join(words, "+")
}

// statusPhrases say in plain words what statusWords name.
var statusPhrases = []string{
	"in compliance", "read while another terminal was in compliance", "oscillating", "out of range", "invalid",
}

// DescribeStatus says what the doubts about some readings are, for a message.
func DescribeStatus(status instruments.Status) string {
	var phrases []string
	for bit, phrase := range statusPhrases {
		if status&(1<<bit) != 0 {
			phrases = append(phrases, phrase)
		}
	}
	return strings.Join(phrases, ", or ")
}

func parseStatus(text string) instruments.Status {
	if text == statusOK {
		return 0
	}
	var status instruments.Status
	for word := range strings.SplitSeq(text, "+") {
		if bit := slices.Index(statusWords, word); bit >= 0 {
			status |= 1 << bit
		} else {
			status |= instruments.Invalid
		}
	}
	return status
}

func appendHeader(out []byte, columns []Column) []byte {
	for _, column := range columns {
		out = append(append(out, column...), ',')
	}
	return append(out, statusColumn+"\n"...)
}

// appendRow writes each number in full, so that what is read back is what was measured.
func appendRow(out []byte, row Row) []byte {
	for _, value := range row.Values {
		if !math.IsNaN(value) {
			out = strconv.AppendFloat(out, value+0, 'g', -1, 64) // adding zero turns -0 into 0
		}
		out = append(out, ',')
	}
	return append(append(out, StatusText(row.Status)...), '\n')
}

func parseTable(path string, data []byte) (Table, error) {
	reader := csv.NewReader(bytes.NewReader(data))
	header, err := reader.Read()
	if err != nil || header[len(header)-1] != statusColumn {
		return Table{}, damaged(path, 1, "the header does not end in a status column")
	}
	var table Table
	for _, name := range header[:len(header)-1] {
		table.Columns = append(table.Columns, Column(name))
	}
	for line := 2; ; line++ {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return table, nil
		}
		if err != nil {
			return Table{}, damaged(path, line, "the row does not match the header")
		}
		row := Row{Values: make([]float64, len(table.Columns)), Status: parseStatus(cells[len(table.Columns)])}
		for i := range row.Values {
			if cells[i] == "" {
				row.Values[i] = math.NaN()
			} else if row.Values[i], err = strconv.ParseFloat(cells[i], 64); err != nil {
				return Table{}, damaged(path, line, strconv.Quote(cells[i])+" is not a number")
			}
		}
		table.Rows = append(table.Rows, row)
	}
}

func damaged(path string, line int, cause string) error {
	return badinput.Position{File: path, Line: line}.Errorf("%s", cause).WithFix("restore the run's file from a copy")
}
