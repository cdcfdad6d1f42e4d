package sequences

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

// Setup is what a sequence is to run on.
type Setup struct {
	Station  configs.Station
	Devices  configs.DeviceFile
	Analyzer instruments.AnalyzerSpec // nil if the station has only an LCR meter
	Meter    instruments.MeterSpec    // nil if the station has none
	Set      []string                 // parameters, as name=value
	// Temperature, in kelvin, is asked of the chuck from the start, as by a chuck step. Zero asks for none.
	Temperature float64
}

// Plan is a sequence that has passed its checks for one set-up, and what a run of it will do.
// Searches and early stops make the steps and the time an estimate.
type Plan struct {
	Steps       []PlannedStep  `json:"steps"`
	Wirings     []Wiring       `json:"wirings"`
	Extremes    []Extreme      `json:"extremes"`
	PeakVoltage float64        `json:"peak_voltage"` // between any two terminals
	PeakPower   float64        `json:"peak_power"`   // with every source at its compliance
	Limits      configs.Limits `json:"-"`            // the tightest among the devices measured
	Seconds     float64        `json:"seconds"`      // of bench time, without the operator's
	Points      int            `json:"points"`
	Prompts     int            `json:"prompts"` // that no matrix, controller or command answers
	Warnings    []string       `json:"warnings"`
	// Diagnostics has each of Warnings with its code, and the notes as well.
	Diagnostics diagnostic.List `json:"diagnostics,omitempty"`

	sequence *Sequence
	setup    Setup
	settings []setting
	recorded []runs.Setting
	meter    bool

	measurements int
}

// PlannedStep is one thing that a run will do.
type PlannedStep struct {
	Line    int     `json:"line,omitempty"`
	Text    string  `json:"text"`
	Seconds float64 `json:"seconds,omitempty"`
}

// Wiring is a fixture that the run uses, and what goes where in it.
type Wiring struct {
	Fixture Fixture `json:"fixture"`
	Text    string  `json:"text"`
}

// Extreme is the most that one terminal can see.
type Extreme struct {
	Terminal string  `json:"terminal"`
	Lowest   float64 `json:"lowest_voltage"`
	Highest  float64 `json:"highest_voltage"`
	Current  float64 `json:"current"`
	// Computed says that some of its levels come from results. They are not counted here, but checked during the run.
	Computed bool `json:"computed"`
}

// Compile checks every step against the station and the devices, and sends nothing.
func (s *Sequence) Compile(setup Setup) (*Plan, error) {
	if setup.Analyzer == nil && setup.Meter != nil {
		setup.Analyzer = absentAnalyzer{}
	}
	if len(setup.Devices.Devices) == 0 || setup.Analyzer == nil {
		return nil, errors.New("a set-up needs a device, and an analyzer or an LCR meter")
	}
	setup.Devices.Models = nil // what measures must not see the simulator's truth
	if setup.Station.Simulation == nil {
		if err := setup.requireLimits(); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(setup.checkPins(), setup.checkRest()); err != nil {
		return nil, err
	}
	settings, err := resolveParameters(&s.file, setup.Set)
	if err != nil {
		return nil, err
	}
	plan := &Plan{sequence: s, setup: setup, settings: settings, Warnings: []string{}}
	w := newWalker(&s.file, setup, settings, &dryRun{plan: plan})
	plan.Limits = w.limits()
	if plan.recorded, err = w.names.check(); err != nil {
		return nil, err
	}
	if err := w.walkAll(context.Background()); err != nil {
		return nil, err
	}
	return plan, nil
}

// NeedsMeter reports whether the run uses the LCR meter.
func (p *Plan) NeedsMeter() bool { return p.meter }

// dryRun is the executor that writes a plan.
type dryRun struct {
	plan *Plan
}

func (d *dryRun) note(where position, text string, estimate time.Duration) error {
	d.plan.Steps = append(d.plan.Steps, PlannedStep{Line: where.Line, Text: text, Seconds: estimate.Seconds()})
	d.plan.Seconds += estimate.Seconds()
	if d.plan.Seconds > maxDuration.Seconds() {
		return where.Errorf("the run would take more than a year").WithFix("check the times and their units")
	}
	return nil
}

func (d *dryRun) measure(_ context.Context, m *measurement) (recorded, error) {
	p := d.plan
	p.Points += m.points
	p.meter = p.meter || m.fixture.needsMeter()
	p.Limits = tighter(p.Limits, m.limits)
	if !slices.ContainsFunc(p.Wirings, func(w Wiring) bool { return w.Fixture == m.fixture.name }) {
		p.Wirings = append(p.Wirings, Wiring{m.fixture.name, m.fixture.describe(p.setup.Station.Wiring)})
	}
	p.widenExtremes(m.wholeBias())
	if m.drainPrecedesGate() && !p.Diagnostics.Has(codes.OwnBiasOrder.Code) {
		p.Diagnostics = append(p.Diagnostics, codes.OwnBiasOrder.Notef(
			"in a sweep this analyzer switches the drain on before the gate, and off after it; "+
				"the extremes and the limits count the drain at its compliance with the gate at 0 V"))
	}
	p.measurements++
	done := recorded{step: runs.Step{Number: p.measurements, Name: m.name}, pending: true}
	for _, c := range m.columns {
		done.table.Columns = append(done.table.Columns, c.name)
	}
	return done, d.note(m.position, m.request, m.estimate)
}

func (p *Plan) widenExtremes(b bias.Set) {
	between, _, _ := b.WorstPair()
	p.PeakVoltage = max(p.PeakVoltage, between)
	watts, _ := b.Power()
	p.PeakPower = max(p.PeakPower, watts)
	for _, d := range slices.Backward(b) {
		at := slices.IndexFunc(p.Extremes, func(e Extreme) bool { return e.Terminal == string(d.Terminal) })
		if at < 0 {
			at = len(p.Extremes)
			p.Extremes = append(p.Extremes, Extreme{Terminal: string(d.Terminal)})
		}
		e, reach := &p.Extremes[at], d.Voltages()
		e.Lowest = min(e.Lowest, reach.Low) + 0
		e.Highest = max(e.Highest, reach.High)
		e.Current = max(e.Current, d.Current())
		e.Computed = e.Computed || d.Pending || d.CompliancePending
	}
}

func (d *dryRun) analyse(a extraction) ([]extract.Result, error) {
	return nil, d.note(a.position, a.text, 0)
}

func (d *dryRun) ask(_ context.Context, p Prompt) error {
	d.plan.Prompts++
	return d.note(position{}, "operator: "+p.Text, 0)
}

func (d *dryRun) rest(_ context.Context, p pause) error {
	return d.note(p.position, p.text, p.estimate)
}

func (d *dryRun) warn(remark diagnostic.Diagnostic) error {
	if p := d.plan; !slices.Contains(p.Diagnostics, remark) {
		p.Diagnostics = append(p.Diagnostics, remark)
		p.Warnings = p.Diagnostics.Messages(diagnostic.Warning)
	}
	return nil
}

func (*dryRun) replaying() bool { return false }
