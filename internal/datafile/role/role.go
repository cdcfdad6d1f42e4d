// Package role works out what a column or a setting stands for, from its name or from the user's choice.
package role

import (
	"github.com/vtstation/vtstation/internal/datafile/notation"
)

// Role is what a column or a setting stands for.
type Role uint8

const (
	None Role = iota
	GateV
	DrainV
	SourceV
	BulkV
	DrainI
	GateI
	SourceI
	Conductance
	Length
	Width
	Temperature
	Status
	Device
	Repeat
	Oxide      // only ever a setting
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

var Voltages = [...]Role{GateV, SourceV, DrainV, BulkV} // in order of claim to be the swept one

func (r Role) String() string                { return roles[r].name }
func (r Role) Dimension() notation.Dimension { return roles[r].dimension }
func (r Role) IsVoltage() bool               { return r.Dimension() == notation.Volts }
func (r Role) IsElectrical() bool            { return r >= GateV && r <= Conductance }
