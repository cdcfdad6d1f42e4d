package sequences

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/version"
	"github.com/vtstation/vtstation/internal/runs"
)

// ErrOutputsUnknown is part of a run's error when the outputs could not be confirmed to be zero.
var ErrOutputsUnknown = errors.New("THE OUTPUTS MAY STILL BE LIVE: zero could not be confirmed. " +
	"Do not touch the probes; restore the link and run 'vtstation halt', or switch the instruments off")

// Bench is the connected instruments, with their outputs at zero.
type Bench struct {
	Analyzer   instruments.Analyzer
	Meter      instruments.Meter  // needed if the plan says so
	Matrix     instruments.Matrix // needed if the station has one; it must confirm zero before it moves a relay
	Chuck      instruments.Chuck  // needed if the station has one
	Simulated  bool
	Identities []Identity

	// Ask returns once the operator has done what the prompt says. It is nil if there is no operator.
	Ask func(ctx context.Context, p Prompt) error
	// Command runs a line of the station's commands in place of a prompt. For a chuck it returns the measured
	// temperature, or zero if there is none.
	Command func(ctx context.Context, line string, p Prompt) (kelvin float64, err error)
	// Confirm puts a question to the operator, and reports whether the answer is yes. It is nil if nobody can answer.
	Confirm func(ctx context.Context, question string) (bool, error)
	// Halt zeroes every output, by a deadline of its own, and returns nil only if that is confirmed.
	// If it is nil, each instrument is halted in turn.
	Halt func(ctx context.Context) error
}

// Identity is what one box on the bus calls itself.
type Identity struct{ Role, Text string }

// Link is what a run gives to the code that connects its bench.
type Link struct {
	Transcript io.Writer
	// Retried records an exchange that had to be repeated.
	Retried func(text string)
	// Accept must be called, and obeyed, once it is known whether the bench is simulated,
	// before any byte goes to an instrument.
	Accept func(simulated bool) error
}

// Progress is the step that is about to start.
type Progress struct {
	Text      string
	Estimate  time.Duration // of this step
	Remaining time.Duration // of the run, this step included
}

// Session is how a plan reaches its bench.
type Session struct {
	Connect  func(ctx context.Context, link Link) (Bench, error)
	Clock    instruments.Clock // nil is the wall clock
	Progress func(Progress)    // may be nil

	// These are only recorded, so that the run can be resumed.
	Port string
	Seed uint64

	// Tags and Note are kept with the run, beside the tags of its devices.
	Tags map[string]string
	Note string
}

// complete fills in what a caller may leave out.
func (s Session) complete() (Session, error) {
	if s.Connect == nil {
		return s, errors.New("the session has no Connect")
	}
	if s.Clock == nil {
		s.Clock = instruments.WallClock{}
	}
	return s, nil
}

// halt zeroes every output. The meter's bias has no compliance, so it goes first.
func (b Bench) halt(ctx context.Context) error {
	if b.Halt != nil {
		return b.Halt(ctx)
	}
	var err error
	if b.Meter != nil {
		err = b.Meter.Halt(ctx)
	}
	if b.Analyzer != nil {
		err = errors.Join(err, b.Analyzer.Halt(ctx))
	}
	return err
}

// Run measures into a new folder in root, and returns that folder. It returns none only if nothing was sent
// to an instrument. On every way out the outputs are zero, or the error is [ErrOutputsUnknown].
//
// The error says nothing of the results. The root package's Run gives those too, and is what most programs want.
func (p *Plan) Run(ctx context.Context, root string, session Session) (dir string, err error) {
	if session, err = session.complete(); err != nil {
		return "", err
	}
	setup := p.setup
	folder, err := runs.Create(root, runs.Record{
		Program: version.String(), Started: session.Clock.Now().UTC(), Seed: session.Seed, Port: session.Port,
		Simulated: setup.Station.Simulation != nil,
		Sequence:  runs.Input{Name: p.sequence.Name, Source: p.sequence.Source}, Settings: p.recorded,
		Station: runs.Input{Name: setup.Station.Name, Source: setup.Station.Source},
		Device:  runs.Input{Name: setup.Devices.Name, Source: setup.Devices.Source}, Devices: setup.Devices.Devices,
		Temperature: setup.Temperature, Instruments: []runs.Instrument{},
	}, p.diskSpace())
	if err != nil {
		return "", err
	}
	if labels := labelsOf(session, setup.Devices); len(labels.Tags)+len(labels.DeviceTags)+len(labels.Note) > 0 {
		if err := folder.SaveLabels(labels); err != nil {
			folder.Discard()
			return "", err
		}
	}
	a := attempt{plan: p, session: session, folder: folder}
	if err = a.run(ctx); !a.accepted {
		folder.Discard()
		return "", err
	}
	return folder.Dir, a.finish(ctx, err)
}

// Resume finishes the run in dir from its last whole step. The plan must be the one that the run recorded.
// If resumed is false, nothing was sent to an instrument and the run is as it was.
func (p *Plan) Resume(ctx context.Context, dir string, session Session) (resumed bool, err error) {
	if session, err = session.complete(); err != nil {
		return false, err
	}
	folder, err := runs.Reopen(dir, p.diskSpace())
	if err != nil {
		return false, err
	}
	a := attempt{plan: p, session: session, folder: folder, resumed: true}
	if err = a.run(ctx); !a.accepted {
		folder.Abandon()
		return false, err
	}
	return true, a.finish(ctx, err)
}

// diskSpace allows for the steps, the transcript and the report.
func (p *Plan) diskSpace() int64 {
	const report, perStep, perPoint = 512 << 10, 6 << 10, 600
	return report + int64(p.measurements)*perStep + int64(p.Points)*perPoint
}

// attempt is one sitting of a run: the first, or a resumed one.
type attempt struct {
	plan    *Plan
	session Session
	folder  *runs.Writer
	resumed bool

	accepted bool // bytes may have gone to an instrument
	began    time.Time
}

func (a *attempt) accept(simulated bool) error {
	record := &a.folder.Record
	if a.resumed && simulated != record.Simulated {
		return badinput.Position{File: a.folder.Dir}.Errorf("one run cannot mix simulated and real measurements").
			WithFix("resume it on the bench where it began")
	}
	if !simulated {
		if err := a.plan.setup.requireLimits(); err != nil {
			return err
		}
	}
	record.Simulated, record.Port = simulated, a.session.Port
	if a.resumed && record.Outcome == runs.Running {
		record.BenchSeconds += a.folder.CrashedSeconds()
	}
	record.Outcome, record.Outputs = runs.Running, runs.OutputsUnknown
	record.Error, record.ErrorCode = "", ""
	record.Ended, record.Final = time.Time{}, false
	if err := a.folder.SaveRecord(); err != nil {
		return err
	}
	a.accepted = true
	return nil
}

func (a *attempt) run(ctx context.Context) (err error) {
	a.began = a.session.Clock.Now()
	live := &liveRun{
		folder: a.folder, clock: a.session.Clock, progress: a.session.Progress, remaining: seconds(a.plan.Seconds),
	}
	bench, err := a.session.Connect(ctx, Link{
		Transcript: a.folder.Transcript(), Accept: a.accept,
		Retried: live.retried,
	})
	if err != nil {
		return a.notConnected(err)
	}
	live.bench = bench
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in vtstation itself: %v\n%s", cause, debug.Stack())
		}
		if haltErr := bench.halt(context.WithoutCancel(ctx)); haltErr != nil {
			err = errors.Join(err, haltErr, ErrOutputsUnknown)
		} else {
			a.folder.Record.Outputs = runs.OutputsZero
		}
	}()
	if !a.accepted {
		if err := a.accept(bench.Simulated); err != nil {
			return err
		}
	}
	if err := a.identify(bench.Identities); err != nil {
		return err
	}
	w := newWalker(&a.plan.sequence.file, a.plan.setup, a.plan.settings, live)
	if a.resumed {
		w.forgetArrangement()
		live.recheck = &recheck{}
		gap := fmt.Sprintf("the run was interrupted, and resumed after %d whole steps at %s", len(a.folder.Steps),
			a.began.UTC().Format(time.RFC3339))
		if err := live.event(runs.Event{Kind: runs.GapEvent, Text: gap, Code: codes.Resumed.Code}); err != nil {
			return err
		}
	}
	err = w.walkAll(ctx)
	// What is blamed on a line of the sequence follows from the stored steps.
	a.folder.Record.Final = badinput.Is(err)
	return err
}

// notConnected takes the outputs to be unknown, unless all that is wrong is that a sister model answered.
func (a *attempt) notConnected(err error) error {
	_, sister := errors.AsType[*instruments.ModelError](err)
	switch {
	case sister && !errors.Is(err, instruments.ErrNotZero):
		// A new run has stored the wrong station. A resumed one can go on once its own instrument is back.
		a.folder.Record.Outputs, a.folder.Record.Final = runs.OutputsZero, !a.resumed
	case a.accepted:
		return errors.Join(err, ErrOutputsUnknown)
	}
	return err
}

func (a *attempt) identify(identities []Identity) error {
	record := &a.folder.Record
	for _, identity := range identities {
		found := runs.Instrument{Role: identity.Role, Identity: identity.Text}
		if !slices.Contains(record.Instruments, found) {
			record.Instruments = append(record.Instruments, found)
		}
	}
	return a.folder.SaveRecord()
}

// finish records how the attempt ended. The outputs have been dealt with by then.
func (a *attempt) finish(ctx context.Context, err error) error {
	record := &a.folder.Record
	record.Outcome, record.Ended = runs.Completed, a.session.Clock.Now().UTC()
	record.BenchSeconds += record.Ended.Sub(a.began).Round(time.Millisecond).Seconds()
	if err != nil {
		record.Outcome, record.ErrorCode = runs.Failed, codes.Of(err, codes.RunFailed).Code
		if ctx.Err() != nil {
			record.Outcome, record.ErrorCode = runs.Interrupted, codes.RunInterrupted.Code
			err = errors.Join(context.Cause(ctx), unzeroed(err))
		}
		err = badinput.Hide(err)
		record.Error = err.Error()
	}
	return errors.Join(err, a.folder.Finish(analysis.Store))
}

func unzeroed(err error) error {
	if errors.Is(err, ErrOutputsUnknown) {
		return ErrOutputsUnknown
	}
	return nil
}
