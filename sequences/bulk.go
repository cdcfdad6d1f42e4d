package sequences

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/bias"
)

// leastBodyEffect is several times the noise of a quick reading, and well under what a few tenths of a volt
// on the bulk of a MOSFET do to its current or its threshold.
const leastBodyEffect = 0.01

// operatingPoint is a bias at which the device was just seen to conduct.
type operatingPoint struct {
	reading
	arrangement arrangement
}

// remember keeps the middle of a measurement for a bulk check.
func (w *walker) remember(g reading) {
	w.rememberAt(g, func(d bias.Drive) float64 { return (d.Ends()[0] + d.Ends()[1]) / 2 })
}

// rememberAt keeps one point of a measurement, unless it was pulsed: the check would hold that level.
func (w *walker) rememberAt(g reading, level func(bias.Drive) float64) {
	if g.bias.Pulsed() != nil {
		w.lastPoint = nil
		return
	}
	g.bias = slices.Clone(g.bias)
	for i := range g.bias {
		g.bias[i].HoldAt(level(g.bias[i]))
	}
	g.hold, g.delay = 0, 0
	w.lastPoint = &operatingPoint{g, w.wanted}
}

// checkBulk looks for the body effect. A floating bulk moves the threshold and leaves every curve looking healthy,
// so nothing else can find it.
func (w *walker) checkBulk(ctx context.Context, s scalar) error {
	if w.lastPoint == nil || w.lastPoint.arrangement != w.wanted {
		return s.Errorf("a bulk check repeats a point of the measurement before it, and there is none").
			WithFix("put it after a sweep that is not pulsed, or a spot, sample or locate step")
	}
	if w.wanted.fixture.meterOnGate() {
		return s.Errorf("a bulk check needs an SMU on the bulk").
			WithFix("put it before the step 'wire: %s'", w.wanted.fixture.name)
	}
	r := w.reader()
	reverse := r.valueOr(s, 0, "V")
	if reverse.Number == 0 && !reverse.Pending {
		return r.err
	}
	reverse = r.positive(s, 0, "V")
	g := w.lastPoint.reading
	switch {
	case r.err != nil:
		return r.err
	case w.onCommon(bias.Bulk):
		return w.checkCommonBulk(ctx, r, s, g, reverse)
	case g.bias.On(bias.Bulk) == nil:
		return w.executor.warn(codes.BulkUnchecked.Warnf(
			"station %q has no SMU on the bulk, so its contact cannot be checked; "+
				"a floating bulk moves the threshold, so ground it, and then %s", w.setup.Station.Name, r.howToSkip(s)))
	case g.bias.On(bias.Bulk).Force != instruments.Voltage:
		return nil
	}
	g.bias = slices.Clone(g.bias)
	d := g.bias.On(bias.Bulk)
	d.Role, d.Points = bias.Swept, 2
	d.Step = -reverse.Number * w.channelSign()
	d.Position = r.origin(s)
	d.Pending = d.Pending || reverse.Pending
	w.quantize(g.bias)
	if g.meter == nil {
		g.integration = w.quickIntegration(g.probes)
	}
	responding := g.responding(w.wanted.fixture)
	if !slices.ContainsFunc(g.columns, func(c column) bool { return c.name == responding }) {
		return s.Errorf("a bulk check needs the drain current").WithFix("add id to what the step before it measures")
	}
	m := &measurement{
		position: s.Position, name: "bulk", bias: g.bias, columns: g.columns, sampling: runs.Swept, points: 2,
		request: "bulk check: " + g.bias.String(), check: true,
	}
	w.stepFromHost(m, g, func(n int) (int, int) { return n, 0 })
	done, err := w.perform(ctx, m)
	if err != nil || done.pending {
		return err
	}
	readings := done.table.Column(responding)
	marked := done.table.Rows[0].Status|done.table.Rows[1].Status != 0
	if marked || math.Abs(readings[1]-readings[0]) >= leastBodyEffect*math.Abs(readings[0]) {
		return nil
	}
	return w.executor.warn(codes.FloatingBulk.Warnf(
		"%s: %s on the bulk of device %q changes nothing, so the bulk may be floating, which moves the threshold; "+
			"check its probe, or if the device has no body effect, %s", done.step.File, quantity.Format(d.Step,
			"V"), m.device.ID, r.howToSkip(s)))
}

// responding is the column that the body effect moves: a forced current stays as it is, and its voltage gives way.
func (g reading) responding(f *fixture) runs.Column {
	forced := func(t bias.Terminal) bool { d := g.bias.On(t); return d != nil && d.Force == instruments.Current }
	switch {
	case f.needsMeter():
		return f.conductance
	case f.leads[bias.Gate].kind == amplifier:
		return runs.VG
	case forced(bias.Drain):
		return runs.VD
	case forced(bias.Source):
		return runs.VS
	}
	return runs.ID
}

func (r *reader) howToSkip(check scalar) string {
	if p := r.names.parameter(strings.TrimSpace(check.Text)); p != nil {
		return "skip this check with " + setOption.With(p.name+"=0V")
	}
	return "take the bulk_check step out"
}

// quickIntegration is short, unless the bus and ranging take so long that medium costs little more.
func (w *walker) quickIntegration(probes []instruments.Probe) instruments.Integration {
	const littleMore = 1.5
	short := w.analyzer().ReadTime(probes, instruments.Short)
	medium := w.analyzer().ReadTime(probes, instruments.Medium)
	if medium.Seconds() <= littleMore*short.Seconds() {
		return instruments.Medium
	}
	return instruments.Short
}
