package monitor

import (
	"context"
	"errors"
	"fmt"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/internal/bench"
)

// Halt zeroes every bench of the plan after a night that was killed, and tells the alarm command of it.
func (p *Plan) Halt(ctx context.Context, o Options) error {
	ctx = context.WithoutCancel(ctx)
	n := &night{Plan: p, Options: o}
	var failures error
	halted := map[[2]string]bool{}
	for _, t := range p.targets {
		key := [2]string{t.station.Source.Origin, t.port()}
		if t.inProcess() || halted[key] {
			continue
		}
		halted[key] = true
		if err := errors.Join(n.haltBench(ctx, t), bench.RestByCommand(ctx, t.station)); err != nil {
			n.outputsUnknown = true
			failures = errors.Join(failures, fmt.Errorf("station %s: %w", t.station.Name, err), vtstation.ErrOutputsUnknown)
		} else {
			o.Progress("station " + t.station.Name + ": outputs at zero")
		}
	}
	cause := errors.Join(errors.New("the night was killed before it ended"), failures)
	return errors.Join(failures, p.runAlarm(ctx, n.failure(cause)))
}

func (n *night) haltBench(ctx context.Context, t *target) error {
	opened, err := bench.Open(ctx, bench.Options{Station: t.station, Port: t.port(), Log: n.Log})
	if err != nil {
		return err
	}
	defer opened.Close()
	return opened.Halt(ctx)
}
