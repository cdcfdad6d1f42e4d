package sequences

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

// relays is what the walker has had the switch matrix do.
type relays struct {
	route    []instruments.Crosspoint
	switched bool // the route has been set in this sitting
	bypassed bool // the operator has cabled the fixture round the matrix
}

// checkPins refuses a device that is on outputs which the matrix lacks, or uses for something else.
func (s Setup) checkPins() error {
	m := s.Station.Matrix
	if m == nil {
		return nil
	}
	reserved := append(outputsOf(m.Probes), m.Open.High, m.Open.Low, m.Short.High, m.Short.Low)
	at := position{File: s.Devices.Source.Origin}
	for _, device := range s.Devices.Devices {
		for _, output := range outputsOf(device.Pins) {
			switch {
			case output > m.Outputs():
				return at.Errorf("device %q is on output %d, and the matrix of station %q has %d",
					device.ID, output, s.Station.Name, m.Outputs()).WithFix("correct its pins, or the station's cards")
			case output != 0 && slices.Contains(reserved, output):
				return at.Errorf("device %q is on output %d, which station %q has for its probes or a correction",
					device.ID, output, s.Station.Name).WithFix("correct its pins, or remove them if it is under the probes")
			}
		}
	}
	return nil
}

var deviceTerminals = []bias.Terminal{bias.Source, bias.Drain, bias.Gate, bias.Bulk}

// outputsOf lists the pins in the order of deviceTerminals.
func outputsOf(p configs.Pins) []int { return []int{p.Source, p.Drain, p.Gate, p.Bulk} }

// checkReach refuses a step that biases or reads a terminal to which no pin leads. An open passes any limit on leakage.
// A bulk check is let through, since the library has one everywhere and it reports a bulk that does nothing.
func (w *walker) checkReach(m *measurement) error {
	if !w.selects(w.wanted) || w.wanted.standard != "" || w.route(w.wanted) == nil {
		return nil
	}
	for i, output := range outputsOf(w.wanted.device.Pins) {
		t := deviceTerminals[i]
		d := m.bias.On(t)
		if output != 0 || d == nil || d.Unit == "" || t == bias.Bulk && m.check {
			continue
		}
		isRead := m.reading != nil && slices.ContainsFunc(m.reading.probes, func(p instruments.Probe) bool {
			return p.Unit == d.Unit
		})
		if isRead || !d.Pending && d.Extent() != [2]float64{} {
			return m.position.Errorf("this step biases or reads the %s, and device %q has no pin for it",
				t, w.wanted.device.ID).WithFix("add the %s to its pins, or leave it out of the step and its measure", t)
		}
	}
	return nil
}

// standardPair returns the outputs that lead to a correction standard, if the matrix has them.
func standardPair(m *configs.Matrix, standard string) configs.OutputPair {
	return map[string]configs.OutputPair{openStandard: m.Open, shortStandard: m.Short}[standard]
}

// selects reports whether the matrix alone chooses what is measured. A device under the probes has no pins, and the
// probes' own strays can only be corrected for by lifting them.
func (w *walker) selects(a arrangement) bool {
	m := w.setup.Station.Matrix
	return m != nil && a.device.Pins != configs.Pins{} &&
		(a.standard == "" || standardPair(m, a.standard) != configs.OutputPair{})
}

// route returns the relays that make an arrangement, or none if the matrix cannot make it.
func (w *walker) route(a arrangement) []instruments.Crosspoint {
	m := w.setup.Station.Matrix
	var route []instruments.Crosspoint
	for i, output := range outputsOf(cmp.Or(a.device.Pins, m.Probes)) {
		input, wanted := w.inputFor(a.fixture, deviceTerminals[i])
		switch {
		case output == 0 || !wanted:
		case input == 0:
			return nil
		default:
			route = append(route, instruments.Crosspoint{Input: input, Output: output})
		}
	}
	if pair := standardPair(m, a.standard); route != nil && a.standard != "" && w.selects(a) {
		return []instruments.Crosspoint{
			{Input: m.Inputs.MeterHigh, Output: pair.High}, {Input: m.Inputs.MeterLow, Output: pair.Low},
		}
	}
	return route
}

// inputFor returns the input that a fixture puts on a terminal, or zero if what it wants there is not on the matrix.
func (w *walker) inputFor(f *fixture, t bias.Terminal) (input int, wanted bool) {
	inputs, lead := w.setup.Station.Matrix.Inputs, f.leads[t]
	unit := unitOn(w.setup.Station.Wiring, lead.to)
	switch {
	case lead.kind == meterHigh:
		return inputs.MeterHigh, true
	case lead.kind == meterLow:
		return inputs.MeterLow, true
	case lead.kind == meterShield:
		return inputs.MeterShield, true
	case lead.kind == amplifier:
		return 0, true
	case lead.kind == tied:
		return w.inputFor(f, lead.to)
	case unit == "" && t == bias.Bulk: // with no SMU of its own it must not float
		return w.inputFor(f, bias.Source)
	}
	return inputs.Of(string(unit)), unit != ""
}

// connectThroughMatrix sets the relays, and asks for whatever they cannot do.
func (w *walker) connectThroughMatrix(ctx context.Context) error {
	wanted, actual, route := w.wanted, w.actual, w.route(w.wanted)
	wasBypassed := w.relays.bypassed
	if wasBypassed && route != nil {
		back := Prompt{Wire: wanted.fixture.name, Text: "Put the instruments' cables back on the switch matrix."}
		if err := w.request(ctx, back); err != nil {
			return err
		}
	}
	if !w.relays.switched || !slices.Equal(route, w.relays.route) {
		if err := w.executor.adjust(ctx, w.switching(route)); err != nil {
			return err
		}
	}
	w.relays = relays{route: route, switched: true, bypassed: route == nil}

	mount := w.needsMounting()
	switch {
	case route == nil:
		mount = mount || !wasBypassed
	case w.selects(wanted):
		mount = actual.standard != "" && !w.selects(actual) // the operator has lifted or moved the probes
	}
	if mount {
		if err := w.request(ctx, mountPrompt(wanted)); err != nil {
			return err
		}
	}
	if route == nil && (!wasBypassed || wanted.fixture != actual.fixture) {
		p := w.wirePrompt()
		p.Text = "The switch matrix is open, since its file and the device's give no route for this. " + p.Text
		return w.request(ctx, p)
	}
	if wanted.device.Pins.SharedGate && wanted.fixture.meterOnGate() {
		return w.executor.warn(codes.SharedGate.Warnf(
			"device %q shares its gate with other devices, whose capacitance is measured too", wanted.device.ID))
	}
	return nil
}

// warnOfResistance tells of a step whose current the relays have lowered by more than its errors allow for.
func (l *liveRun) warnOfResistance(m *measurement, table runs.Table) error {
	const (
		pathsResistance = 2 // ohms, to the source and to the drain; recalled, for each of the models
		mostShare       = 0.02
		leastVoltage    = 5e-3 // below this, offsets hide the drop
	)
	drain, source, current := table.Column(runs.VD), table.Column(runs.VS), table.Column(runs.ID)
	if !m.routed || m.check || drain == nil || source == nil {
		return nil
	}
	for i := range current {
		volts := math.Abs(drain[i] - source[i])
		if volts > leastVoltage && math.Abs(current[i])*pathsResistance > mostShare*volts {
			return l.warn(codes.MatrixResistance.Warnf("step %s on device %q: the matrix adds about %d Ω to the channel, "+
				"which lowers the largest currents by over %g %%", m.name, m.device.ID, pathsResistance, 100*mostShare))
		}
	}
	return nil
}

func (w *walker) switching(route []instruments.Crosspoint) adjustment {
	text := "matrix: every relay open"
	if route != nil {
		paths := make([]string, len(route))
		for i, c := range route {
			paths[i] = fmt.Sprintf("%d to %d", c.Input, c.Output)
		}
		text = fmt.Sprintf("matrix: %s in the %s wiring (input %s)",
			w.wanted.mounted(), w.wanted.fixture.name, strings.Join(paths, ", "))
	}
	return adjustment{
		text: text, estimate: switchingTime + w.setup.Station.Matrix.Settle,
		make: func(ctx context.Context, l *liveRun) error {
			if l.bench.Matrix == nil {
				return errNotConnected("switch matrix")
			}
			return l.bench.Matrix.Connect(ctx, route)
		},
	}
}
