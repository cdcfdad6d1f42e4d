package sequences

import (
	"context"
	"fmt"
	"time"

	"github.com/vtstation/vtstation/internal/runs"
)

// switchingTime is about how long it takes to confirm zero, move the relays and read them back.
const switchingTime = 300 * time.Millisecond

// adjustment is a change that the station makes with no operator, by its matrix, its controller or a command.
// Every output is zero while it is made.
type adjustment struct {
	text     string
	estimate time.Duration
	make     func(ctx context.Context, l *liveRun) error
}

func errNotConnected(what string) error {
	return fmt.Errorf("the station has a %s, but the session's bench does not", what)
}

// request has the station's command for a prompt run, or with none asks the operator.
func (w *walker) request(ctx context.Context, p Prompt) error {
	line := p.command(w.setup.Station.Commands)
	if line == "" {
		return w.executor.ask(ctx, p)
	}
	return w.executor.adjust(ctx, adjustment{
		text: "command: " + p.Text,
		make: func(ctx context.Context, l *liveRun) error {
			if l.bench.Command == nil {
				return errNotConnected("command")
			}
			measured, err := l.bench.Command(ctx, line, p)
			if p.Chuck != 0 {
				l.thermometer = thermometer{setPoint: p.Chuck, drift: commandDrift, measured: measured}
			}
			return err
		},
	})
}

func (d *dryRun) adjust(_ context.Context, a adjustment) error {
	return d.note(position{}, a.text, a.estimate)
}

func (l *liveRun) adjust(ctx context.Context, a adjustment) error {
	l.announce(a.text, a.estimate)
	if err := l.release(ctx); err != nil {
		return err
	}
	if err := a.make(ctx, l); err != nil {
		return err
	}
	return l.event(runs.Event{Kind: runs.PromptEvent, Text: a.text})
}

// confirmRack comes between measuring a step and storing it as whole. A matrix that lost its power on the way gave
// readings of nothing. A stress is confirmed by the read-out that follows it, which must not be delayed.
func (l *liveRun) confirmRack(ctx context.Context, m *measurement) error {
	l.afterStress = m.cumulative
	if m.cumulative {
		return nil
	}
	if l.bench.Matrix != nil && m.routed {
		if err := l.bench.Matrix.Verify(ctx); err != nil {
			return err
		}
	}
	if l.bench.Chuck == nil {
		return nil
	}
	return l.readTemperature(ctx, m)
}
