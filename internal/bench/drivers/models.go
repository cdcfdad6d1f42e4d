// Package drivers holds the one table of instrument models and the one table of links.
// Running, halting, surveying a bus and the doctor all read them, and know no model or link by name.
//
// To add an instrument, write its driver under instruments, describe it as a [Model] in a file here, and add
// that to the table below. An analyzer in the table is put through this package's conformance suite.
package drivers

import (
	"cmp"
	"context"
	"slices"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/link/direct"
)

// models is in the order in which an unknown instrument is questioned. Those that cannot name themselves come last.
var models = slices.Concat(
	keithley2600Family(),
	agilent4156Family(),
	[]*Model{&hp4284A},
	[]*Model{switchMatrix("B2200A"), switchMatrix("B2201A"), switchMatrix("E5250A"), lakeShore("336"), lakeShore("335")},
	hp4145Family(),
)

// Role is what an instrument does on a bench. Its value is the instrument's key in a station file.
type Role string

const (
	Analyzer Role = "analyzer"
	Meter    Role = "lcr"
	Matrix   Role = "matrix"
	Chuck    Role = "chuck"
)

// Noun is what a message calls an instrument in this role.
func (r Role) Noun() string { return cmp.Or(nouns[r], string(r)) }

var nouns = map[Role]string{
	Meter:  "LCR meter",
	Matrix: "switch matrix",
	Chuck:  "temperature controller",
}

// IsSource reports whether an instrument in this role can put a bias on the device.
func (r Role) IsSource() bool { return r == Analyzer || r == Meter }

// Instrument is what every driver offers. Its role says which other interface it has:
// [instruments.Analyzer], [instruments.Meter], [instruments.Matrix] or [Controller].
type Instrument interface {
	Identity() string
	Halt(ctx context.Context) error
}

// HandBacker is an [Instrument] with something to undo, once it is halted, before its front panel is of use.
type HandBacker interface {
	HandBack(ctx context.Context)
}

// Model is one row of the table.
type Model struct {
	Name string // as a station file spells it
	Role Role
	// Sister is set for every model of a family but its first. One driver runs them all, and any of them halts the others.
	Sister bool

	// An analyzer has the first three, and a meter has MeterSpec.
	AnalyzerSpec func(instruments.Wiring) instruments.AnalyzerSpec
	SMUs         []instruments.Unit
	UsualWiring  string // as a station file has it
	MeterSpec    func(configs.Meter) instruments.MeterSpec

	// Direct is how to talk to it on a serial port or socket of its own. It is nil for one that needs GPIB.
	Direct *direct.Line

	// Open checks that the instrument is this model. It first zeroes a source, from any state.
	Open func(context.Context, instruments.Conn, instruments.Options) (Instrument, error)
	// Halt zeroes a source, opens a matrix or puts a controller at rest, from any state, and confirms it.
	Halt func(context.Context, instruments.Conn, instruments.Options) error
	// Recognise reports whether an unknown instrument is this model. It applies no bias.
	Recognise func(context.Context, *Interview) (bool, error)

	// Describe tells the doctor what the instrument is and how it is set. It applies no bias.
	Describe func(context.Context, Trial) (Description, error)
	// CheckSwitches, if there is one, finds a wrong setting that shows only under bias. It returns the problem.
	CheckSwitches func(context.Context, Trial) (problem string, err error)
	// Assumptions are the doctor's trials. docs/bench.md or docs/rack.md lists them in the same words.
	Assumptions []Assumption
	// Timings are the delays that the doctor measures, since no source gives them.
	Timings []Timing
}

const fourSMUWiring = "source: SMU1, drain: SMU2, gate: SMU3, bulk: SMU4"

// Description is what the doctor learns of an instrument without applying bias.
type Description struct {
	Text       string
	Problems   []string // each says what to do about it
	BiasOption bool     // a meter has a DC bias source
}

// member is one model of an analyzer's driver.
type member[Dev Instrument] interface {
	Name() string
	SpecFor(instruments.Wiring) instruments.AnalyzerSpec
	New(context.Context, instruments.Conn, instruments.Options) (Dev, error)
	Halt(context.Context, instruments.Conn, instruments.Options) error
}

// family makes a row for each model of a driver. describe gives all of the row that the driver does not.
func family[Dev Instrument, Member member[Dev]](members []Member, describe func(name string) Model) (rows []*Model) {
	for i, m := range members {
		row := describe(m.Name())
		row.Name, row.Role, row.Sister = m.Name(), Analyzer, i > 0
		row.AnalyzerSpec, row.Open, row.Halt = m.SpecFor, opener(m.New), m.Halt
		rows = append(rows, &row)
	}
	return rows
}

// opener adapts a driver's constructor to [Model.Open].
func opener[Dev Instrument](
	open func(context.Context, instruments.Conn, instruments.Options) (Dev, error),
) func(context.Context, instruments.Conn, instruments.Options) (Instrument, error) {
	return func(ctx context.Context, conn instruments.Conn, options instruments.Options) (Instrument, error) {
		dev, err := open(ctx, conn, options)
		if err != nil {
			return nil, err
		}
		return dev, nil
	}
}

// Models returns the whole table.
func Models() []*Model { return slices.Clone(models) }

// WithRole returns the models that can take a role.
func WithRole(role Role) []*Model {
	return slices.DeleteFunc(Models(), func(m *Model) bool { return m.Role != role })
}

// Families returns the first model of each family that can take a role.
func Families(role Role) []*Model {
	return slices.DeleteFunc(WithRole(role), func(m *Model) bool { return m.Sister })
}

// Names lists the names of the models.
func Names(list []*Model) []string {
	names := make([]string, len(list))
	for i, m := range list {
		names[i] = m.Name
	}
	return names
}

// Find returns the model of this name among those that can take the role.
func Find(role Role, name string) (*Model, error) {
	candidates := WithRole(role)
	for _, m := range candidates {
		if m.Name == name {
			return m, nil
		}
	}
	unknown := badinput.Errorf("%q is not an %s that vtstation drives", name, role.Noun()).
		WithFix("%s", badinput.Suggest(name, Names(candidates)))
	return nil, codes.UnknownInstrument.Wrap(unknown)
}

// WiringOf is what an analyzer's driver is told of a station: a bias comes on as source, bulk, gate, drain.
func WiringOf(station configs.Station) instruments.Wiring {
	units := func(names ...string) (wired []instruments.Unit) {
		for _, name := range names {
			if name != "" && name != configs.Common {
				wired = append(wired, instruments.Unit(name))
			}
		}
		return wired
	}
	w := station.Wiring
	return instruments.Wiring{Order: units(w.Source, w.Bulk, w.Gate, w.Drain), Insulated: units(w.Gate, w.Bulk)}
}
