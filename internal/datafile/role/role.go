// Package role works out what a column or a setting stands for, from its name or from the user's choice.
package role

import (
	"github.com/vtstation/vtstation/internal/datafile/notation"
)

// Role is what a column or a setting stands for.
type Role uint8

// The roles. Those up to Conductance are electrical, and those up to Repeat can be columns.
const (
	None Role = iota
	GateV
	DrainV
	SourceV
	BulkV
	SecondGateV // the gate of a double-gate device that is not swept
	DrainI
	GateI
	SourceI
	Capacitance
	Conductance
	Frequency
	Length
	Width
	Temperature
	Status
	Device
	Repeat
	Area       // only ever a setting
	Oxide      // likewise
	Compliance // of the drain current; likewise
	Count
)

var roles = [Count]struct {
	name      string
	dimension notation.Dimension
}{
	GateV:       {"VG", notation.Volts},
	DrainV:      {"VD", notation.Volts},
	SourceV:     {"VS", notation.Volts},
	BulkV:       {"VB", notation.Volts},
	SecondGateV: {"VG2", notation.Volts},
	Capacitance: {"C", notation.Farads},
	Frequency:   {"f", notation.Hertz},
	Area:        {"area", notation.SquareMetres},
	DrainI:      {"ID", notation.Amperes},
	GateI:       {"IG", notation.Amperes},
	SourceI:     {"IS", notation.Amperes},
	Conductance: {"GDS", notation.Siemens},
	Length:      {"L", notation.Metres},
	Width:       {"W", notation.Metres},
	Temperature: {"T", notation.Kelvins},
	Status:      {name: "status"},
	Device:      {name: "device"},
	Repeat:      {name: "repeat"},
	Oxide:       {"tox", notation.Metres},
	Compliance:  {"compliance", notation.Amperes},
}

// Voltages are in order of their claim to be the swept one.
var Voltages = [...]Role{GateV, SourceV, DrainV, BulkV, SecondGateV}

func (r Role) String() string                { return roles[r].name }
func (r Role) Dimension() notation.Dimension { return roles[r].dimension }
func (r Role) IsVoltage() bool               { return r.Dimension() == notation.Volts }
func (r Role) IsElectrical() bool            { return r >= GateV && r <= Conductance }

// Side says which gate of a double-gate device a name means.
type Side uint8

// The sides. A plain name such as VG has none.
const (
	NoSide Side = iota
	Top
	Back
	SideCount
)
