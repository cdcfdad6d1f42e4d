package curves

import (
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

// curve makes the held voltages exactly constant, and flags the points that cannot be trusted.
func (b *builder) curve(s *series, o *origin) extract.Curve {
	c := extract.Curve{
		Source: b.Input.Source, Device: o.device, Polarity: o.polarity, Tox: o.tox,
		VG: s.of[role.GateV], VD: s.of[role.DrainV], VS: s.of[role.SourceV], VB: s.of[role.BulkV],
		ID: s.of[role.DrainI], IG: s.of[role.GateI], GDS: s.of[role.Conductance],
		Capacitance: s.of[role.Capacitance],
	}
	flag := func(i int, flag extract.Flag) {
		if c.Flags == nil {
			c.Flags = make([]extract.Flag, s.len())
		}
		c.Flags[i] |= flag
	}
	for i, flags := range s.of[role.Status] {
		if flags != 0 {
			flag(i, extract.Flag(flags))
		}
	}
	// A current well past the stated limit shows that it was not the one in force.
	const wellPast, atLimit = 1.05, 0.999
	isWellPast := func(current float64) bool { return math.Abs(current) > wellPast*o.limit }
	if o.limit > 0 && !slices.ContainsFunc(c.ID, isWellPast) {
		for i, current := range c.ID {
			if math.Abs(current) >= atLimit*o.limit {
				flag(i, extract.InCompliance)
				b.Understand("points at the file's compliance of " + quantity.Format(o.limit, "A") + " are left out")
			}
		}
	}
	if s.isForced() {
		c.Sampling = extract.Forced
	}
	for _, held := range role.Voltages {
		if !s.moving[held] && s.swept != role.None && !samples.IsConstant(s.of[held]) {
			b.holdConstant(held, s.of[held], flag)
		}
	}
	level := func(of role.Role) float64 {
		if s.of[of] == nil {
			return 0
		}
		return samples.Median(s.of[of])
	}
	c.Temperature = math.Round(level(role.Temperature)*1e6) / 1e6
	c.Width = level(role.Width)
	c.Length = level(role.Length)
	c.Frequency = level(role.Frequency)
	if s.of[role.SecondGateV] != nil {
		c.VG2 = new(level(role.SecondGateV))
	}
	b.takeArea(&c, o.area)
	if o.multiplier > 1 && c.Width > 0 {
		c.Width *= o.multiplier
		b.Understand(fmt.Sprintf("W is that of all %g devices in parallel", o.multiplier))
	}
	if s.of[role.Device] != nil && o.devices != nil {
		c.Device = o.devices[int(level(role.Device))]
	}
	return c
}

// setLevel is the roundest number that the scatter of a voltage cannot tell from its median.
// That is most likely the one that was set.
func setLevel(values []float64) float64 {
	level, scatter := samples.Median(values), samples.TypicalStep(values)
	scatter = min(scatter, tolerance(role.DrainV, level))
	for scale := 1.0; scale <= 1e6 && scatter > 0; scale *= 10 {
		if round := math.Round(level*scale)/scale + 0; math.Abs(round-level) <= scatter/2 {
			return round
		}
	}
	return level
}

// holdConstant replaces a voltage that was read back by its level.
// Where it strays far, as it does in compliance, the point is flagged.
func (b *builder) holdConstant(of role.Role, values []float64, flag func(int, extract.Flag)) {
	const leastShare, mostShare = 0.02, 0.2 // of the level, by which a point must stray
	level := setLevel(values)
	within, strays := 0.0, 0
	for i, v := range values {
		if v == level {
			continue
		}
		if within == 0 {
			scatter := min(8*samples.TypicalStep(values), mostShare*math.Abs(level))
			within = max(4*tolerance(of, level), leastShare*math.Abs(level), scatter)
		}
		if math.Abs(v-level) > within {
			strays++
			flag(i, extract.Invalid)
		}
		values[i] = level
	}
	if strays > 0 {
		b.Warn(codes.BiasStrays, "%s strays from %s at %d of a curve's points, which are left out",
			of, quantity.Format(level, "V"), strays)
	}
}
