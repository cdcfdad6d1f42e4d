package sequences

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

// Fixture is one way of wiring the instruments to the device.
type Fixture string

// The fixtures. A run starts in StandardWiring.
const (
	StandardWiring  Fixture = "standard"
	DiodeWiring     Fixture = "diode"
	MeterWiring     Fixture = "lcr"
	ExtractorWiring Fixture = "extractor"
	CVWiring        Fixture = "cv"
	SplitCVWiring   Fixture = "split-cv"
)

// fixture is a row of the table of fixtures. The steps ask it what is on a terminal, never which fixture it is.
type fixture struct {
	name Fixture
	// text says what goes where. {gate}, {drain} and {source} stand for the SMUs that the station has on those
	// terminals, and {bulk} for a clause about the bulk's SMU, if there is one.
	text  string
	leads leads
	// The LCR meter's readings are stored in these columns, where the fixture has the meter.
	conductance, capacitance runs.Column
}

var fixtures = []*fixture{
	{
		name: StandardWiring,
		text: "{gate} to the gate, {drain} to the drain, {source} to the source{bulk}",
		leads: leads{
			bias.Gate: {smu, bias.Gate}, bias.Drain: {smu, bias.Drain},
			bias.Source: {smu, bias.Source}, bias.Bulk: {smu, bias.Bulk},
		},
	},
	{
		name: DiodeWiring,
		text: "{drain} to the gate and drain together, {source} to the source{bulk}; {gate} disconnected",
		leads: leads{
			bias.Gate: {tied, bias.Drain}, bias.Drain: {smu, bias.Drain},
			bias.Source: {smu, bias.Source}, bias.Bulk: {smu, bias.Bulk},
		},
	},
	{
		name: MeterWiring,
		text: "LCR high to the drain, LCR low to the source, {gate} to the gate{bulk}; " +
			"{drain} and {source} disconnected",
		leads: leads{
			bias.Gate: {smu, bias.Gate}, bias.Drain: {kind: meterHigh},
			bias.Source: {kind: meterLow}, bias.Bulk: {smu, bias.Bulk},
		},
		conductance: runs.GDS, capacitance: runs.CDS,
	},
	{
		name: CVWiring,
		text: "LCR high to the gate, LCR low to the source, drain and bulk together; nothing else connected",
		leads: leads{
			bias.Gate: {kind: meterHigh}, bias.Drain: {kind: meterLow},
			bias.Source: {kind: meterLow}, bias.Bulk: {kind: meterLow},
		},
		conductance: runs.GGG, capacitance: runs.CGG,
	},
	{
		name: SplitCVWiring,
		text: "LCR high to the gate, LCR low to the source and drain together, the LCR cables' shield to the bulk; " +
			"nothing else connected",
		leads: leads{
			bias.Gate: {kind: meterHigh}, bias.Drain: {kind: meterLow},
			bias.Source: {kind: meterLow}, bias.Bulk: {kind: meterShield},
		},
		conductance: runs.GGC, capacitance: runs.CGC,
	},
	{
		name: ExtractorWiring,
		text: "{drain} to the drain and the op-amp's + input, {gate} to its − input, " +
			"VSU1 and VSU2 to its + and − supplies, its output to the gate and VMU1, {source} to the source{bulk}",
		leads: leads{
			bias.Gate: {kind: amplifier}, bias.Reference: {smu, bias.Gate}, bias.Drain: {smu, bias.Drain},
			bias.Source: {smu, bias.Source}, bias.Bulk: {smu, bias.Bulk},
		},
	},
}

// leads says what is connected to each terminal.
type leads map[bias.Terminal]lead

type lead struct {
	kind leadKind
	to   bias.Terminal
}

type leadKind int

const (
	absent      leadKind = iota // the fixture has no such terminal
	smu                         // the SMU that the station's file puts on the terminal `to`
	tied                        // a wire to the terminal `to`
	meterHigh                   // the LCR meter's high side, which carries its signal and its bias
	meterLow                    // the LCR meter's low side, which is at 0 V
	meterShield                 // the shield of its cables, which is at 0 V too, and whose current is not measured
	amplifier                   // the output of an op-amp that VSU1 and VSU2 supply
)

// amplifierMonitor reads the op-amp's output.
const amplifierMonitor = instruments.VMU1

func fixtureNames() []string {
	names := make([]string, len(fixtures))
	for i, f := range fixtures {
		names[i] = string(f.name)
	}
	return names
}

// fixtureCalled takes one of fixtureNames.
func fixtureCalled(name string) *fixture { return fixtures[slices.Index(fixtureNames(), name)] }

// on lists the terminals that have this kind of lead.
func (f *fixture) on(kind leadKind) []bias.Terminal {
	terminals := slices.Sorted(maps.Keys(f.leads))
	return slices.DeleteFunc(terminals, func(t bias.Terminal) bool { return f.leads[t].kind != kind })
}

func (f *fixture) hasSMU(t bias.Terminal) bool { return f.leads[t].kind == smu }
func (f *fixture) needsMeter() bool            { return f.conductance != "" }
func (f *fixture) meterOnGate() bool           { return f.leads[bias.Gate].kind == meterHigh }
func (f *fixture) hasAmplifier() bool          { return f.leads[bias.Gate].kind == amplifier }

// meterProbes names the terminals that the LCR meter is on, as in "drain and source".
func (f *fixture) meterProbes() string {
	var names []string
	for _, t := range slices.Concat(f.on(meterHigh), f.on(meterLow)) {
		names = append(names, string(t))
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " and " + names[last]
}

// describe says what goes where on a station with these units.
func (f *fixture) describe(units configs.Wiring) string {
	bulk := ""
	if units.Bulk != "" {
		bulk = ", " + units.Bulk + " to the bulk"
	}
	text := f.text
	if units.Source == configs.Common {
		text = strings.Replace(text, "{source} disconnected", "the source's lead to LO disconnected", 1)
	}
	return strings.NewReplacer("{gate}", units.Gate, "{drain}", units.Drain, "{source}", cmp.Or(units.Source, "nothing"), "{bulk}", bulk).
		Replace(text)
}

// unitOn is the unit that a station's file puts on one of the device's four terminals.
func unitOn(wiring configs.Wiring, t bias.Terminal) instruments.Unit {
	switch t {
	case bias.Gate:
		return instruments.Unit(wiring.Gate)
	case bias.Drain:
		return instruments.Unit(wiring.Drain)
	case bias.Source:
		return instruments.Unit(wiring.Source)
	}
	return instruments.Unit(wiring.Bulk)
}
