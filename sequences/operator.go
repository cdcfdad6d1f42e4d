package sequences

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// Prompt is something for the operator, or for a command of the station, to do.
// Every output is zero while it is asked.
// At most one of Mount, Wire and Chuck is set; with none, the sequence has only words for the operator.
type Prompt struct {
	Text  string
	Mount string // a device's id, or "(open)" or "(short)" for a correction
	Wire  Fixture
	Chuck float64 // kelvin
}

// command returns the line that a station runs in place of the prompt, if it has one.
func (p Prompt) command(commands configs.Commands) string {
	switch {
	case p.Mount != "":
		return commands.Mount
	case p.Wire != "":
		return commands.Wire
	case p.Chuck != 0:
		return commands.Chuck
	}
	return ""
}

// roomTemperature is assumed, with a warning, for a device whose file states none.
const roomTemperature = 300.15

// widestUsual is the width, in metres, above which a lost prefix is likelier than a real channel.
const widestUsual = 0.1

// arrangement is the state of the things that the operator looks after.
type arrangement struct {
	device   configs.Device
	standard string // takes the device's place during a correction
	fixture  *fixture
	chuck    float64 // zero until a step sets it
}

func (a arrangement) temperature() float64 {
	return cmp.Or(a.chuck, a.device.Temperature, roomTemperature)
}

func (a arrangement) mounted() string { return cmp.Or(a.standard, a.device.ID) }

func (w *walker) selectDevice(device configs.Device) {
	w.wanted.device = device
	if w.stressLogs != nil {
		w.stress = cmp.Or(w.stressLogs[device.ID], &stressLog{})
		w.stressLogs[device.ID] = w.stress
	}
}

func (w *walker) wire(s scalar) error {
	r := w.reader()
	w.wanted.fixture = fixtureCalled(r.word(s, string(StandardWiring), fixtureNames()))
	if w.wanted.fixture.needsMeter() && w.setup.Meter == nil {
		r.fail(s.Errorf("station %q has no LCR meter", w.setup.Station.Name).
			WithFix("add lcr: to its file, or choose another station"))
	}
	return r.err
}

func (w *walker) prompt(ctx context.Context, text scalar) error {
	if err := w.arrange(ctx); err != nil || w.executor.replaying() {
		return err
	}
	return w.executor.ask(ctx, Prompt{Text: text.Text})
}

// pause is a wait at zero bias. It is counted from since, or from its start if that is not set.
type pause struct {
	position position
	text     string
	length   time.Duration
	since    time.Time
	estimate time.Duration
}

func (w *walker) wait(ctx context.Context, s scalar) error {
	r := w.reader()
	length := r.duration(s, 0)
	if r.err != nil || length == 0 {
		return r.err
	}
	text := "wait " + quantity.Format(length.Seconds(), "s")
	return w.rest(ctx, pause{position: s.Position, text: text, length: length, estimate: length})
}

func (w *walker) rest(ctx context.Context, p pause) error {
	if err := w.arrange(ctx); err != nil {
		return err
	}
	return w.executor.rest(ctx, p)
}

// arrange has the station, or else the operator, bring the bench to what the steps have asked for.
// Asking only when something is about to happen spares a resumed run the prompts of the steps it skips.
func (w *walker) arrange(ctx context.Context) error {
	if w.executor.replaying() {
		return nil
	}
	connect := w.connectByHand
	if w.setup.Station.Matrix != nil {
		connect = w.connectThroughMatrix
	}
	if err := connect(ctx); err != nil {
		return err
	}
	if err := w.setTemperature(ctx); err != nil {
		return err
	}
	wanted := w.wanted
	w.actual, w.arranged = wanted, true
	if wanted.device.Width > widestUsual {
		width := quantity.Format(wanted.device.Width, "m")
		remark := codes.UnlikelyValue.Warnf("device %q is %s wide, as only a power transistor is; "+
			"if that is %gum, correct its file", wanted.device.ID, width, wanted.device.Width)
		if err := w.executor.warn(remark); err != nil {
			return err
		}
	}
	if wanted.chuck == 0 && wanted.device.Temperature == 0 {
		text := "device %q states no temperature, so 27 °C is assumed"
		if w.setup.Station.Chuck != nil {
			text = "device %q states no temperature, so the chuck is measured but not set, and biases are chosen for 27 °C"
		}
		return w.executor.warn(codes.TemperatureUnstated.Warnf(text, wanted.device.ID))
	}
	return nil
}

// connectByHand asks for the device and the fixture, on a station that has no switch matrix.
func (w *walker) connectByHand(ctx context.Context) error {
	if w.needsMounting() {
		if err := w.request(ctx, mountPrompt(w.wanted)); err != nil {
			return err
		}
	}
	if w.wanted.fixture != w.actual.fixture || !w.arranged && w.setup.Station.Commands.Wire != "" {
		return w.request(ctx, w.wirePrompt())
	}
	return nil
}

// needsMounting takes an operator to have mounted the first device before the run. A command has not.
func (w *walker) needsMounting() bool {
	return w.wanted.mounted() != w.actual.mounted() || !w.arranged && w.setup.Station.Commands.Mount != ""
}

func mountPrompt(a arrangement) Prompt { return Prompt{Mount: a.mounted(), Text: mountText(a)} }

func (w *walker) wirePrompt() Prompt {
	f := w.wanted.fixture
	return Prompt{Wire: f.name, Text: fmt.Sprintf("Wire the %s fixture: %s.", f.name, f.describe(w.setup.Station.Wiring))}
}

// forgetArrangement makes a resumed run confirm whatever the sequence can change.
func (w *walker) forgetArrangement() {
	steps := w.file.Steps
	if syntax.Contains(steps, func(s syntax.Step) bool { return s.ForEachDevice != nil || s.Correct != nil }) {
		w.actual.device.ID = ""
	}
	if m := w.setup.Station.Matrix; m != nil && (m.Open == configs.OutputPair{} || m.Short == configs.OutputPair{}) &&
		syntax.Contains(steps, func(s syntax.Step) bool { return s.Correct != nil }) {
		w.actual.standard = "(unknown)" // the probes may have been left lifted
	}
	if syntax.Contains(steps, func(s syntax.Step) bool { return written(s.Wire) }) {
		w.actual.fixture = nil
	}
}

func mountText(a arrangement) string {
	switch a.standard {
	case openStandard:
		return fmt.Sprintf("Lift the %s probes, for the open correction.", a.fixture.meterProbes())
	case shortStandard:
		return fmt.Sprintf("Put the %s probes on one pad, for the short correction.", a.fixture.meterProbes())
	}
	return fmt.Sprintf("Connect device %q.", a.device.ID)
}
