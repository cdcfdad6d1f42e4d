package sequences

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/quantity"
	"github.com/vtstation/vtstation/internal/runs"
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
	g.bias = slices.Clone(g.bias)
	for i := range g.bias {
		d := &g.bias[i]
		d.Level = (d.Level + d.last()) / 2
		d.role, d.step, d.points, d.double, d.adaptive = held, 0, 1, false, false
	}
	g.hold, g.delay = 0, 0
	w.lastPoint = &operatingPoint{g, w.wanted}
}

// checkBulk looks for the body effect. A floating bulk moves the threshold and leaves every curve looking healthy,
// so nothing else can find it.
func (w *walker) checkBulk(ctx context.Context, s scalar) error {
	if w.lastPoint == nil || w.lastPoint.arrangement != w.wanted {
		return s.Errorf("a bulk check repeats a point of the measurement before it, and there is none").WithFix("put it after a sweep, spot or locate step")
	}
	r := w.reader()
	reverse := r.positive(s, 0, "V")
	g := w.lastPoint.reading
	if r.err != nil || g.bias.on(bulk) == nil || g.bias.on(bulk).Force != instruments.Voltage {
		return r.err
	}
	g.bias = slices.Clone(g.bias)
	d := g.bias.on(bulk)
	d.role, d.points, d.step = swept, 2, -reverse.Number*w.channelSign()
	d.position, d.pending = r.origin(s), d.pending || reverse.Pending
	w.settle(g.bias)
	if g.meter == nil {
		g.integration = w.quickIntegration(g.probes)
	}
	watched := runs.ID
	if g.meter != nil {
		watched = runs.GDS
	} else if g.bias.on(drain).Force == instruments.Current {
		watched = runs.VG
	}
	if !slices.ContainsFunc(g.columns, func(c column) bool { return c.name == watched }) {
		return s.Errorf("a bulk check needs the drain current").WithFix("add id to what the step before it measures")
	}
	m := &measurement{
		position: s.Position, name: "bulk", bias: g.bias, columns: g.columns, sampling: runs.Swept, points: 2,
		request: "bulk check: " + g.bias.String(),
	}
	w.stepFromHost(m, g, func(n int) (int, int) { return n, 0 })
	done, err := w.perform(ctx, m)
	if err != nil || done.pending {
		return err
	}
	readings := done.table.Column(watched)
	if done.table.Rows[0].Status|done.table.Rows[1].Status != 0 || math.Abs(readings[1]-readings[0]) >= leastBodyEffect*math.Abs(readings[0]) {
		return nil
	}
	return w.executor.warn(fmt.Sprintf("%s: %s on the bulk of device %q changes nothing, so the bulk may be floating, which moves the threshold; "+
		"check its probe, or take bulk out of the station's wiring if the device has none", done.step.File, quantity.Format(d.step, "V"), m.device.ID))
}
