package a4156

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/analog"
	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/rig"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

const (
	invalidValue = "+9.91E+307"
	// statusNoData marks a point that the run never reached.
	statusNoData = 4
	// statusShift moves a reading's flags to their place in :DATA:STATus?.
	statusShift = 4
	// timeStep is the resolution of @TIME, in seconds.
	timeStep = 10e-6
)

type columnKind int

const (
	measured columnKind = iota
	forced
	counted
	timed
)

// column is one variable's data. NaN stands for an invalid value.
type column struct {
	name   string
	kind   columnKind
	unit   rig.Unit
	index  int // of its probe or track
	values []float64
	status []uint16
}

// record is the data of the last measurement.
type record struct {
	columns []column
}

// extend adds rows that have not been measured yet, to be filled as the columns say, and returns the first.
func (r *record) extend(columns []column, rows int) int {
	first := len(r.columns[0].values)
	for i, c := range columns {
		c.values = slices.Concat(r.columns[i].values, slices.Repeat([]float64{math.NaN()}, rows))
		c.status = slices.Concat(r.columns[i].status, slices.Repeat([]uint16{statusNoData}, rows))
		r.columns[i] = c
	}
	return first
}

func (r *record) store(row int, began time.Duration, readings []analog.Reading, level func(track int) float64) {
	for _, c := range r.columns {
		c.status[row] = 0
		switch c.kind {
		case measured:
			reading := readings[c.index]
			c.values[row] = reading.Value
			c.status[row] = uint16(reading.Flags) << statusShift
			if reading.Flags&analog.Overflow != 0 {
				c.values[row] = math.NaN()
			}
		case forced:
			c.values[row] = level(c.index)
		case counted:
			c.values[row] = float64(row + 1)
		case timed:
			c.values[row] = analog.Quantize(began.Seconds(), timeStep)
		}
	}
}

// thin drops every other row from first on, and returns how many are left there.
func (r *record) thin(first int) int {
	kept := (len(r.columns[0].values) - first + 1) / 2
	for _, c := range r.columns {
		values, status := c.values[first:], c.status[first:]
		for i := range values {
			if i < kept {
				values[i], status[i] = values[2*i], status[2*i]
			} else {
				values[i], status[i] = math.NaN(), statusNoData
			}
		}
	}
	return kept
}

// addData adds the commands that send the data (p92 to 98), and their format (p113, p114).
func addData(t *table) {
	for _, root := range []string{":DATA", ":TRACe"} {
		t.Add(root+"[:DATA]", dataQuery((*Analyzer).formatValues))
		t.Add(root+":STATus", dataQuery((*Analyzer).formatStatus))
		t.Add(root+":CATalog", scpi.Answer(func(a *Analyzer) string {
			var names []string
			for _, c := range a.data.columns {
				names = append(names, c.name)
			}
			return strings.Join(names, ",")
		}))
	}
	t.Add(":FORMat:BORDer", scpi.Keyword(func(a *Analyzer) *string { return &a.setup.byteOrder }, "NORMal", "SWAPped"))
	format := scpi.Answer(func(a *Analyzer) string {
		if a.setup.format == "ASC" {
			return "ASC"
		}
		return "REAL," + scpi.Integer(a.setup.bits)
	})
	format.Set = (*Analyzer).setFormat
	t.Add(":FORMat[:DATA]", format)
}

func (a *Analyzer) setFormat(args []scpi.Arg) error {
	if err := scpi.Count(args, 1, 2); err != nil {
		return err
	}
	format, err := args[0].Keyword("ASCii", "REAL")
	if err != nil {
		return err
	}
	bits := 64
	if len(args) == 2 {
		bits, _ = strconv.Atoi(args[1].Text)
		if bits != 32 && bits != 64 {
			return scpi.ErrIllegal
		}
	}
	a.setup.format, a.setup.bits = format, bits
	return nil
}

func dataQuery(format func(*Analyzer, column) string) command {
	return command{Query: scpi.Single(func(a *Analyzer, name scpi.Arg) error {
		at := slices.IndexFunc(a.data.columns, func(c column) bool { return c.name == name.Text })
		if at >= 0 {
			a.Reply(format(a, a.data.columns[at]))
			return nil
		}
		if _, known := a.setup.lookUp(name.Text); !known {
			return errUnknownName
		}
		// A variable that was not on the display page has no data.
		rows := 1
		if len(a.data.columns) > 0 {
			rows = len(a.data.columns[0].values)
		}
		empty := record{columns: []column{{}}}
		empty.extend(empty.columns, rows)
		a.Reply(format(a, empty.columns[0]))
		return nil
	})}
}

func (a *Analyzer) byteOrder() binary.AppendByteOrder {
	if a.setup.byteOrder == "SWAP" {
		return binary.LittleEndian
	}
	return binary.BigEndian
}

func (a *Analyzer) formatValues(c column) string {
	var data []byte
	for _, value := range c.values {
		switch {
		case a.setup.format == "ASC" && math.IsNaN(value):
			data = append(data, invalidValue+","...)
		case a.setup.format == "ASC":
			data = append(scpi.AppendNR3(data, value, 6, 3), ',')
		case a.setup.bits == 32:
			data = a.byteOrder().AppendUint32(data, math.Float32bits(float32(value)))
		default:
			data = a.byteOrder().AppendUint64(data, math.Float64bits(value))
		}
	}
	return a.frame(data)
}

func (a *Analyzer) formatStatus(c column) string {
	if a.quirks.Has(quirk.OneStatus) {
		var all uint16
		for _, status := range c.status {
			all |= status
		}
		c.status = []uint16{all}
	}
	var data []byte
	for _, status := range c.status {
		if a.setup.format == "ASC" {
			data = append(append(data, scpi.Integer(int(status))...), ',')
		} else {
			data = a.byteOrder().AppendUint16(data, status)
		}
	}
	return a.frame(data)
}

// frame finishes a list in which each ASCII item ends in a comma.
func (a *Analyzer) frame(data []byte) string {
	if a.setup.format == "ASC" {
		return string(data[:len(data)-1])
	}
	return scpi.Block(data)
}
