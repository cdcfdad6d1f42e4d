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

// Prompt is something that only the operator can do. Every output is zero while it is asked.
// At most one of Mount, Wire and Chuck is set; with none, the sequence has only words for the operator.
type Prompt struct {
	Text  string
	Mount string // a device's id, or "(open)" or "(short)" for a correction
	Wire  Fixture
	Chuck float64 // kelvin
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

func (w *walker) chuck(s scalar) error {
	const hottest = 1000
	r := w.reader()
	kelvin := r.positive(s, w.wanted.chuck, "K")
	if kelvin.Number > hottest {
		r.fail(r.origin(s).Errorf("%s is not a chuck's temperature", kelvin).WithFix("write it like 85C or 358K"))
	}
	w.wanted.chuck = kelvin.Number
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

// arrange has the operator bring the bench to what the steps have asked for.
// Asking only when something is about to happen spares a resumed run the prompts of the steps it skips.
func (w *walker) arrange(ctx context.Context) error {
	if w.executor.replaying() {
		return nil
	}
	wanted, actual := w.wanted, w.actual
	var prompts []Prompt
	if wanted.mounted() != actual.mounted() {
		prompts = append(prompts, Prompt{Mount: wanted.mounted(), Text: mountText(wanted)})
	}
	if wanted.fixture != actual.fixture {
		text := fmt.Sprintf("Wire the %s fixture: %s.", wanted.fixture.name,
			wanted.fixture.describe(w.setup.Station.Wiring))
		prompts = append(prompts, Prompt{Wire: wanted.fixture.name, Text: text})
	}
	if wanted.chuck != actual.chuck {
		const iceKelvin = 273.15
		text := fmt.Sprintf("Set the chuck to %.1f °C, and let it settle.", wanted.temperature()-iceKelvin)
		prompts = append(prompts, Prompt{Chuck: wanted.temperature(), Text: text})
	}
	for _, p := range prompts {
		if err := w.executor.ask(ctx, p); err != nil {
			return err
		}
	}
	w.actual = wanted
	if wanted.device.Width > widestUsual {
		width := quantity.Format(wanted.device.Width, "m")
		remark := codes.UnlikelyValue.Warnf("device %q is %s wide, as only a power transistor is; "+
			"if that is %gum, correct its file", wanted.device.ID, width, wanted.device.Width)
		if err := w.executor.warn(remark); err != nil {
			return err
		}
	}
	if wanted.chuck == 0 && wanted.device.Temperature == 0 {
		return w.executor.warn(codes.TemperatureUnstated.Warnf("device %q states no temperature, so 27 °C is assumed",
			wanted.device.ID))
	}
	return nil
}

// forgetArrangement makes a resumed run confirm whatever the sequence can change.
func (w *walker) forgetArrangement() {
	steps := w.file.Steps
	if syntax.Contains(steps, func(s syntax.Step) bool { return s.ForEachDevice != nil || s.Correct != nil }) {
		w.actual.device.ID = ""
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
