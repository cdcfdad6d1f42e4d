package sequences

import (
	"cmp"
	"context"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

// Limits on a sequence, far above real use. Past them it is refused before anything is measured.
const (
	maxStepPoints   = 100_000
	maxRunPoints    = 2_000_000
	maxMeasurements = 10_000
	maxLoopValues   = 10_000
	maxStepsWalked  = 200_000
	maxExtracted    = 200_000    // measurements, summed over every extraction
	maxWork         = 30_000_000 // characters of expressions, with the loops unrolled
	maxDuration     = 365 * 24 * time.Hour
)

// executor carries out what the walker has resolved and checked: on paper, or on the bench.
type executor interface {
	measure(ctx context.Context, m *measurement) (recorded, error)
	// analyse returns no results where they cannot be known yet, or are not wanted.
	analyse(a extraction) ([]extract.Result, error)
	ask(ctx context.Context, p Prompt) error
	adjust(ctx context.Context, a adjustment) error
	rest(ctx context.Context, r pause) error
	warn(d diagnostic.Diagnostic) error
	// replaying reports whether the next measurement is already stored.
	replaying() bool
}

// walker goes through the steps, resolving each against what is known by then.
type walker struct {
	file     *syntax.File
	setup    Setup
	executor executor
	names    names

	wanted, actual arrangement // what the steps have asked for; what the operator has confirmed
	arranged       bool        // that has been done once in this sitting
	relays         relays
	heat           heat
	corrected      bool // the LCR meter has been corrected in this run

	stressLogs map[string]*stressLog // by device; nil if the sequence stresses nothing
	stress     *stressLog            // of the device in place

	lastPoint *operatingPoint
	named     map[string][]int // the numbers of the steps that can be extracted from
	passes    []pass           // those under way, outermost first
	searches  int              // how many are under way

	warned         map[warning]bool
	extractedNames map[string]bool // whether an extract step names a measurement, for each that has been looked for

	walked, measured, points, extracted int
}

// warning is one kind of remark about one line.
type warning struct {
	where position
	code  diagnostic.Code
}

// pass is one time through the steps of a loop or a search. It holds the number of the first step of each.
type pass struct{ loopStart, start int }

// recorded is a finished measurement. In a dry run it is pending, and has columns but no rows.
type recorded struct {
	step    runs.Step
	table   runs.Table
	pending bool
}

func newWalker(file *syntax.File, setup Setup, settings []setting, e executor) *walker {
	w := &walker{file: file, setup: setup, executor: e, named: map[string][]int{}, warned: map[warning]bool{}}
	w.extractedNames = map[string]bool{}
	w.names = names{
		walker: w, parameters: settings,
		variables: map[string]expr.Value{}, outcomes: map[string][]field{}, parsed: map[string]*expr.Expr{},
	}
	if syntax.Contains(file.Steps, func(s syntax.Step) bool { return s.Stress != nil }) {
		w.stressLogs = map[string]*stressLog{}
	}
	w.wanted.fixture = fixtureCalled(string(StandardWiring))
	w.selectDevice(setup.Devices.Devices[0])
	w.actual = w.wanted
	w.wanted.chuck, w.heat.inContact = setup.Temperature, map[string]bool{}
	return w
}

// step carries out a step, which has exactly one of its keys.
func (w *walker) step(ctx context.Context, s *syntax.Step) error {
	switch {
	case s.Sweep != nil:
		return w.sweep(ctx, s.Sweep)
	case s.Spot != nil:
		return w.spot(ctx, s.Spot)
	case s.Sample != nil:
		return w.sample(ctx, s.Sample)
	case s.Locate != nil:
		return w.locate(ctx, s.Locate)
	case s.ContactCheck != nil:
		return w.checkContact(ctx, s.ContactCheck, nil)
	case s.GateCheck != nil:
		return w.checkGate(ctx, s.GateCheck)
	case written(s.BulkCheck):
		return w.checkBulk(ctx, s.BulkCheck)
	case s.Stress != nil:
		return w.applyStress(ctx, s.Stress)
	case s.Recover != nil:
		return w.recover(ctx, s.Recover)
	case s.Correct != nil:
		return w.correct(ctx, s.Correct)
	case s.Extract != nil:
		return w.extract(s.Extract)
	case len(s.Let) > 0:
		return w.let(s.Let)
	case s.If != nil:
		return w.branch(ctx, s.If)
	case s.For != nil:
		return w.loop(ctx, s.For)
	case len(s.ForEachDevice) > 0:
		return w.eachDevice(ctx, s.ForEachDevice)
	case s.Search != nil:
		return w.search(ctx, s.Search)
	case written(s.Wire):
		return w.wire(s.Wire)
	case written(s.Chuck):
		return w.chuck(s.Chuck)
	case written(s.Prompt):
		return w.prompt(ctx, s.Prompt)
	case written(s.Wait):
		return w.wait(ctx, s.Wait)
	}
	return s.Position.Errorf("this kind of step cannot be run")
}

// walkAll goes through the sequence. A change that it asks for last, such as cooling the chuck, is asked for too.
func (w *walker) walkAll(ctx context.Context) error {
	steps := w.file.Steps
	if err := w.walk(ctx, steps); err != nil {
		return err
	}
	if last := steps[len(steps)-1]; written(last.Wire) || written(last.Chuck) {
		return w.arrange(ctx)
	}
	return nil
}

func (w *walker) walk(ctx context.Context, steps []syntax.Step) error {
	for i := range steps {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		w.walked++
		if w.walked > maxStepsWalked {
			return steps[i].Position.Errorf("the loops come to more than %d steps", maxStepsWalked).
				WithFix("shorten them, or split the sequence")
		}
		if err := w.step(ctx, &steps[i]); err != nil {
			return err
		}
	}
	return nil
}

// nextStep is the number that the next measurement will have.
func (w *walker) nextStep() int { return w.measured + 1 }

// pass walks the body of a loop once.
func (w *walker) pass(ctx context.Context, loopStart int, steps []syntax.Step) error {
	w.passes = append(w.passes, pass{loopStart, w.nextStep()})
	defer func() { w.passes = w.passes[:len(w.passes)-1] }()
	return w.walk(ctx, steps)
}

// perform is the one way to the instruments, so that nothing reaches them unchecked.
func (w *walker) perform(ctx context.Context, m *measurement) (recorded, error) {
	if err := w.checkContactAfterHeating(ctx, m); err != nil {
		return recorded{}, err
	}
	w.points += m.points
	if w.points > maxRunPoints || w.measured >= maxMeasurements {
		return recorded{}, m.position.Errorf("the run passes %d points or %d measurements here", maxRunPoints,
			maxMeasurements).
			WithFix("measure less, or split the sequence")
	}
	m.limits = w.limits()
	if err := cmp.Or(w.guard(m), w.checkReach(m)); err != nil {
		return recorded{}, err
	}
	if m.unable != nil && m.bias.Pending() {
		m.unable = w.missingUnit(m.bias)
	}
	if m.unable != nil {
		return recorded{}, m.position.Errorf("this station cannot do that: %v", m.unable)
	}
	for _, remark := range m.remarks {
		if err := w.warnOnce(m.position, remark); err != nil {
			return recorded{}, err
		}
	}
	if err := w.arrange(ctx); err != nil {
		return recorded{}, err
	}
	m.device, m.fixture, m.stress = w.device(), w.wanted.fixture, w.stress
	m.corrected = w.corrected
	m.mounted, m.routed = w.wanted.standard == "", w.relays.route != nil
	m.voltageError = w.setup.Analyzer.VoltageError(m.bias.LargestVoltage())
	if m.fixture.meterOnGate() {
		m.voltageError = meterBiasStep + meterBiasShare*m.bias.LargestVoltage()
	}
	if n := len(w.passes); n > 0 && (m.sampling == runs.Spots || m.sampling == runs.Searched) {
		m.series = w.passes[n-1].loopStart
	}
	done, err := w.executor.measure(ctx, m)
	if err != nil {
		return done, err
	}
	w.measured++
	if len(m.columns) > 0 && !m.check {
		w.named[m.name] = append(w.named[m.name], done.step.Number)
		w.names.defineReadings(done)
	}
	return done, nil
}

// warnOnce keeps a step in a loop from giving the same kind of warning at every pass.
func (w *walker) warnOnce(where position, d diagnostic.Diagnostic) error {
	key := warning{where, d.Code}
	if w.warned[key] {
		return nil
	}
	w.warned[key] = true
	return w.executor.warn(d)
}

// device is the device in place, at the chuck's temperature.
func (w *walker) device() configs.Device {
	device := w.wanted.device
	device.Temperature = w.wanted.temperature()
	return device
}

// sign turns the sequence's voltages and currents into real ones, and back.
func (w *walker) sign() float64 {
	if w.file.Mirror {
		return w.channelSign()
	}
	return 1
}

func (w *walker) channelSign() float64 {
	if extract.Polarity(w.wanted.device.Polarity) == extract.PChannel {
		return -1
	}
	return 1
}
