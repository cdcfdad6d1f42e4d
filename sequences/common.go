package sequences

// This file is about terminals that a station has on LO, the analyzer's common, and not on an SMU.

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

const (
	// mostSwapVoltage forward-biases a silicon junction too little for it to pass more than leakage.
	mostSwapVoltage = 0.2
	// leastBodyFactor is half of the least that a volt on the bulk of a MOSFET moves its threshold, in volts.
	leastBodyFactor = 0.04
)

// onCommon reports whether a terminal is on LO in the present wiring. It then has no source in a bias.
func (w *walker) onCommon(t bias.Terminal) bool {
	lead := w.wanted.fixture.leads[t]
	return lead.kind == smu && unitOn(w.setup.Station.Wiring, lead.to) == configs.Common
}

// requireZero refuses to do anything with a terminal on LO but hold it at 0 V.
func (w *walker) requireZero(r *reader, t bias.Terminal, asked *syntax.Terminal) {
	d := w.resolveDrive(r, t, asked)
	if d.Role != bias.Held || d.Force != instruments.Voltage || d.Level != 0 || d.Pending || asked.Pulse != nil {
		r.fail(asked.Position.Errorf("the %s can only be at 0 V: station %q has it on LO", t, w.setup.Station.Name).
			WithFix("use a station that has an SMU on the %s", t))
	}
}

// checkCommonBulk looks for the body effect on a bulk that cannot be moved, by swapping source and drain.
//
// It reads the current with the drain a little above the source, and then with the drain as far below it and the gate
// lowered to match. The channel has the same voltages both times, but the second time a bulk that is in contact is
// above the terminal that acts as the source, which raises the current. A floating bulk does nothing. The gate is
// lowered by a little more, so that the current then falls, and no threshold is needed.
func (w *walker) checkCommonBulk(ctx context.Context, r *reader, s scalar, g reading, size expr.Value) error {
	forcesVoltage := func(t bias.Terminal) bool {
		d := g.bias.On(t)
		return d != nil && d.Unit != "" && d.Force == instruments.Voltage
	}
	readsDrain := slices.ContainsFunc(g.columns, func(c column) bool { return c.name == runs.ID })
	if !forcesVoltage(bias.Gate) || !forcesVoltage(bias.Drain) || !readsDrain || g.bias.Level(bias.Source) != 0 {
		return w.executor.warn(codes.BulkUnchecked.Warnf(
			"station %q has the bulk on LO, where its contact cannot be checked after this step; "+
				"a floating bulk moves the threshold, so make sure of its probe, and then %s",
			w.setup.Station.Name, r.howToSkip(s)))
	}
	swap := min(size.Number, mostSwapVoltage) * w.channelSign()
	g.bias = slices.Clone(g.bias)
	gate, drain := g.bias.On(bias.Gate), g.bias.On(bias.Drain)
	gate.Role, gate.Points = bias.Swept, 2
	gate.Step = -swap * (1 + leastBodyFactor)
	drain.Role, drain.Points = bias.Outer, 2
	drain.Level, drain.Step = swap, -2*swap
	drain.Position, drain.Pending = r.origin(s), size.Pending
	w.quantize(g.bias)
	g.integration = instruments.Medium
	m := &measurement{
		position: s.Position, name: "bulk", bias: g.bias, columns: g.columns, sampling: runs.Swept, points: 2,
		request: fmt.Sprintf("bulk check: drain at ±%s, and the gate moved with it", quantity.Format(math.Abs(swap), "V")),
		check:   true,
	}
	w.stepFromHost(m, g, func(n int) (int, int) { return n, n })
	done, err := w.perform(ctx, m)
	if err != nil || done.pending {
		return err
	}
	readings := done.table.Column(runs.ID)
	marked := done.table.Rows[0].Status|done.table.Rows[1].Status != 0
	if marked || math.Abs(readings[1]) > math.Abs(readings[0]) {
		return nil
	}
	return w.executor.warn(codes.FloatingBulk.Warnf(
		"%s: device %q shows no body effect when its source and drain are swapped, so the bulk may be floating, "+
			"which moves the threshold; check its probe, or if the device has no body effect, %s",
		done.step.File, m.device.ID, r.howToSkip(s)))
}
