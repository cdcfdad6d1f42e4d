package monitor

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/monitor/history"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
	"github.com/vtstation/vtstation/simulator"
)

// longestRehearsal keeps its dates within what a time.Duration can span.
const longestRehearsal = 100 * 365 * 24 * time.Hour

// Rehearsal is the last night of many, and when the first drift alarm came.
type Rehearsal struct {
	Outcome
	Nights     int `json:"nights"`
	FirstAlarm int `json:"first_alarm_night,omitempty"` // counted from 1
	// Worst is the state that takes precedence over all the nights.
	Worst history.State `json:"worst_state"`
}

// Rehearse runs nights on the simulator, ending today. Each device keeps one bench, and ages on its clock.
// No port is opened and none of the plan's commands is run.
func (p *Plan) Rehearse(ctx context.Context, nights int, o Options) (Rehearsal, error) {
	if most := int(longestRehearsal / p.Every); nights < 1 || nights > most {
		return Rehearsal{}, badinput.Errorf("%s is %d", option.Name("nights"), nights).WithFix("give from 1 to %d", most)
	}
	seeds := rand.New(rand.NewPCG(o.Seed, 0))
	clock := time.Now().Truncate(time.Second).Add(-time.Duration(nights-1) * p.Every)
	if err := p.simulate(seeds, clock); err != nil {
		return Rehearsal{}, err
	}
	book, err := openEmpty(ctx, o.Out)
	if err != nil {
		return Rehearsal{}, err
	}
	defer book.Close()

	for _, warning := range p.warnings {
		o.Progress("warning: " + warning)
	}
	r := Rehearsal{Worst: history.OK}
	progress := o.Progress
	o.Progress = func(string) {}
	for ; r.Nights < nights; clock = clock.Add(p.Every) {
		if err := p.sleepUntil(ctx, clock); err != nil {
			return r, err
		}
		n := &night{Plan: p, Options: o, book: book, now: func() time.Time {
			return clock
		}, seeds: seeds, benchSeconds: r.BenchSeconds}
		if r.Outcome, err = n.run(ctx, r.Status); err != nil {
			return r, err
		}
		r.Nights++
		if r.State.Compare(r.Worst) > 0 && r.State != history.Learning {
			r.Worst = r.State
			progress(fmt.Sprintf("night %d: %s", r.Nights, r.State))
		}
		if r.State == history.Drift && r.FirstAlarm == 0 {
			r.FirstAlarm = r.Nights
		}
	}
	return r, Publish(ctx, o.Out, "", time.Now())
}

// simulate puts a simulated twin in place of each device's station.
func (p *Plan) simulate(seeds *rand.Rand, start time.Time) error {
	for _, t := range p.targets {
		if err := p.needModel(t); err != nil {
			return err
		}
		t.connect, t.request.Port, t.station.Port = "", "", ""
		if t.station.Simulation == nil {
			t.station.Simulation = &configs.Simulation{}
		}
		twin, err := simulator.New(t.station, t.device, seeds.Uint64())
		if err != nil {
			return t.place(err, true)
		}
		twin.SetTime(start)
		t.request.Simulator, t.request.NoReport = twin, true
	}
	return p.check()
}

// needModel gives a reference that has no model a built-in device that does not age.
func (p *Plan) needModel(t *target) error {
	switch {
	case t.device.Models[0] != nil:
		return nil
	case t.reference && t.device.Devices[0].Polarity == "p":
		return p.useDevice(t, "pmos-350nm", "")
	case t.reference:
		return p.useDevice(t, "bulk-350nm", "")
	}
	return t.Errorf("%s has no model to simulate", t.name).
		WithFix("add model: to its file, or give %s", option.Name("device").With("ageing-350nm"))
}

func (p *Plan) sleepUntil(ctx context.Context, when time.Time) error {
	for _, t := range p.targets {
		twin := t.request.Simulator
		if err := twin.Sleep(ctx, max(0, when.Sub(twin.Now()))); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// openEmpty refuses a folder with a history, whose baselines a new simulated device would not share.
func openEmpty(ctx context.Context, dir string) (*logbook.Writer, error) {
	logbook.Recover(ctx, dir)
	files, err := logbook.List(dir)
	if err != nil {
		return nil, err
	}
	if len(files) > 0 {
		return nil, badinput.Position{File: dir}.Errorf("this folder already holds a monitoring history").
			WithFix("give %s a new folder", option.Name("out"))
	}
	return logbook.Open(ctx, dir, 0)
}
