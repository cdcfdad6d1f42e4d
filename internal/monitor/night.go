package monitor

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/bench"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/results"
)

// Options say where nights go.
type Options struct {
	Out         string // the folder of runs
	MetricsFile string // in Out if empty
	Seed        uint64 // of the simulator's noise
	Log         zerolog.Logger
	Progress    func(line string)
}

// Outcome is one night: its plan's status, and the results behind it.
// It is what --json prints and an alarm command reads.
type Outcome struct {
	history.Status
	Folder       string           `json:"folder"`
	BenchSeconds float64          `json:"bench_seconds"`
	Results      []extract.Result `json:"results"`
	// OutputsUnknown says that zero was not confirmed after some measurement, so the outputs may be live.
	OutputsUnknown bool `json:"outputs_unknown,omitempty"`
	// Error is why the night could not be run or stored.
	Error string `json:"error,omitempty"`
}

// night is one run of a plan.
type night struct {
	*Plan
	Options
	book  *logbook.Writer
	now   func() time.Time
	seeds *rand.Rand

	waitLeft       time.Duration // for a busy bench, over the whole night
	benchSeconds   float64
	results        []extract.Result
	references     []logbook.Reading // what the reference devices have given so far
	outputsUnknown bool
	holding        []*target // one for each station whose chuck has been left warm for the next device
}

// Run does one night: it measures each device, stores and judges the night, and runs the alarm command if that is due.
// A device that fails is in the outcome, not in the error.
func (p *Plan) Run(ctx context.Context, o Options) (Outcome, error) {
	n := &night{Plan: p, Options: o, now: time.Now, seeds: rand.New(rand.NewPCG(o.Seed, 0)), waitLeft: p.Wait}
	outcome, err := n.runAndStore(ctx)
	// The alarm comes first, and even after a signal: the night may hold one.
	ctx = context.WithoutCancel(ctx)
	if err != nil {
		// Nothing on the disk will tell of this night, so the command hears of it whatever it asked for.
		return outcome, errors.Join(err, p.runAlarm(ctx, n.failure(err)))
	}
	outcome.Warnings = slices.Concat(p.warnings, outcome.Warnings)
	if p.isAlarm(outcome) {
		if err := p.runAlarm(ctx, outcome); err != nil {
			outcome.Warnings = append(outcome.Warnings, err.Error())
		}
	}
	if err := Publish(ctx, o.Out, o.MetricsFile, time.Now()); err != nil {
		outcome.Warnings = append(outcome.Warnings, err.Error())
	}
	return outcome, nil
}

func (n *night) runAndStore(ctx context.Context) (_ Outcome, err error) {
	if err := n.check(); err != nil {
		return Outcome{}, err
	}
	if n.book, err = logbook.Open(ctx, n.Out, n.Wait); err != nil {
		return Outcome{}, err
	}
	defer n.book.Close()
	before, err := Status(ctx, n.Out, time.Now())
	if err != nil {
		return Outcome{}, err
	}
	outcome, err := n.run(ctx, before)
	return outcome, badinput.Hide(err) // bad input would promise that nothing was sent
}

func (n *night) run(ctx context.Context, before history.Status) (Outcome, error) {
	entry := n.blankEntry(before)
	if err := n.book.Draft(entry); err != nil {
		return Outcome{}, fmt.Errorf("storing the night: %w", err)
	}
	defer n.restChucks(ctx)
	earlier := pastsOf(before, n.Name)
	for _, i := range n.order() {
		if ctx.Err() != nil {
			break
		}
		t, visit := n.targets[i], &entry.Night.Visits[i]
		known := earlier.of(t.name, visit.Simulated)
		visit.Time = n.now()
		doc, err := n.visit(ctx, t, known)
		n.record(t, known, visit, doc, err)
		n.results = append(n.results, doc.Results...)
		n.outputsUnknown = n.outputsUnknown || visit.OutputsUnknown
		if err := n.book.DraftVisit(i, *visit); err != nil {
			return Outcome{}, fmt.Errorf("storing the night: %w", err)
		}
	}
	n.restChucks(ctx)
	entry.Night.Simulated = logbook.AllSimulated(entry.Night.Visits)
	if err := n.book.Append(entry); err != nil {
		return Outcome{}, fmt.Errorf("storing the night: %w", err)
	}
	status, err := Status(context.WithoutCancel(ctx), n.Out, entry.Time)
	isThisPlan := func(name string, simulated bool) bool { return name == n.Name && simulated == entry.Night.Simulated }
	return n.outcome(status.OfPlans(isThisPlan)), err
}

// order lists the targets as they are measured: as the plan has them, but for references that others are corrected by.
// Those come first at each temperature.
func (n *night) order() []int {
	corrects := slices.ContainsFunc(n.targets, func(t *target) bool {
		return slices.ContainsFunc(t.track, func(x tracked) bool { return x.lessReference })
	})
	var first, rest []int
	for i, t := range n.targets {
		if corrects && t.reference {
			first = append(first, i)
		} else {
			rest = append(rest, i)
		}
	}
	order := slices.Concat(first, rest)
	slices.SortStableFunc(order, func(a, b int) int { return n.targets[a].round - n.targets[b].round })
	return order
}

func (n *night) outcome(status history.Status) Outcome {
	return Outcome{
		Status: status, Folder: n.Out, BenchSeconds: n.benchSeconds,
		Results: append([]extract.Result{}, n.results...), OutputsUnknown: n.outputsUnknown,
	}
}

// failure is the outcome of a night that could not be run or stored.
func (n *night) failure(err error) Outcome {
	outcome := n.outcome(history.Status{
		Format: history.Format, State: history.Failed,
		Plans: []history.Plan{}, Devices: []history.Device{}, Series: []history.Series{},
	})
	outcome.Error = err.Error()
	return outcome
}

// blankEntry is the night as it will stand if the program is killed now.
func (n *night) blankEntry(before history.Status) logbook.Entry {
	record := &logbook.Night{Plan: n.Name, Station: n.targets[0].station.Name, Every: n.Every.Seconds(), Rules: n.rules()}
	for _, t := range n.targets {
		record.Visits = append(record.Visits, logbook.Visit{
			Device: t.name, Time: n.now(), Reference: t.reference, Simulated: t.expectSimulated(before, n.Name),
			Error: "the night was cut short before this device was done",
		})
	}
	record.Simulated = logbook.AllSimulated(record.Visits)
	return logbook.Entry{Time: n.now(), Night: record}
}

func (n *night) visit(ctx context.Context, t *target, known past) (doc results.Document, err error) {
	n.Progress("measuring " + t.name)
	defer func() {
		if errors.Is(err, bench.ErrBusy) {
			n.waitLeft = 0
		}
	}()
	wait := n.waitLeft
	if t.example && !t.inProcess() {
		held, err := n.hold(ctx, t)
		if err != nil {
			return doc, err
		}
		_ = held.Close() // it was opened only to learn that it is simulated
	}
	if t.connect != "" {
		if err := n.connect(ctx, t); err != nil {
			return doc, err
		}
		wait = 0 // whoever had the bench after the command might have moved the prober again
	}
	if doc, err = n.measure(ctx, t, known.threshold, wait); err != nil {
		return doc, err
	}
	if readings, _, _ := n.readings(t, known, doc); !known.surprisedBy(readings) {
		return doc, nil
	}
	n.Progress("measuring " + t.name + " again, to confirm a jump")
	return n.measure(ctx, t, t.threshold(doc.Results), 0)
}

// connect moves the prober or the switch matrix, only while this program has the bench and its outputs are zero.
func (n *night) connect(ctx context.Context, t *target) error {
	if !t.inProcess() {
		held, err := n.hold(ctx, t)
		if err != nil {
			return err
		}
		defer held.Close()
		if err := held.HaltButChuck(ctx); err != nil {
			return err
		}
	}
	device := strings.TrimSuffix(t.name, t.suffix)
	if err := n.runCommand(ctx, t.connect, nil, deviceVariable+"="+device); err != nil {
		return fmt.Errorf("the connect command %w", err)
	}
	return nil
}

// hold takes the bench. It keeps the limits of a built-in plan's device away from real hardware.
func (n *night) hold(ctx context.Context, t *target) (*bench.Bench, error) {
	accept := func(simulated bool) error {
		if t.example && !simulated {
			return errExampleDevice()
		}
		return nil
	}
	return bench.Open(ctx, bench.Options{
		Station: t.station, Port: t.port(), LockWait: n.waitLeft, Log: n.Log, Accept: accept,
	})
}
