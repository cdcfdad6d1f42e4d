package extract

import (
	"cmp"
	"math"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/mos"
	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
)

// isCV reports whether the curve is one of capacitance, which only cv and split-cv can use.
func (c *Curve) isCV() bool { return c.Capacitance != nil && c.ID == nil && c.GDS == nil }

var errIsCV = codes.WrongKindOfCurve.Errorf(
	"this is a C-V curve, and the method needs drain current; use cv, or split-cv together with an ID-VG curve")

// cvLeg is one leg of a C-V curve, turned to n-channel. One that cannot be used carries the reason.
type cvLeg struct {
	*mos.Curve // nil beside an error
	source     *Curve
	conditions Conditions
	excluded   []point // with real signs
	warnings   diagnostic.List
	err        error
}

// area is the gate's, or zero if it is unknown.
func (c *Curve) area() float64 { return c.Width * c.Length }

// splitCV gives a cvLeg for each leg of a C-V curve. Only the points inside the window are used, if one is given.
func splitCV(c *Curve, window *Window) []*cvLeg {
	// With its capacitance in the place of the current, the curve can be checked as any other is.
	standIn := *c
	standIn.ID = c.Capacitance
	standIn.Capacitance = nil
	whole := cvLeg{source: c, err: standIn.check()}
	if whole.err == nil && c.VG == nil {
		whole.err = codes.CurveLacksColumn.Errorf("the curve has no gate voltage; check which columns were read")
	}
	if whole.err != nil {
		return []*cvLeg{&whole}
	}
	whole.conditions = c.conditions()
	whole.conditions.Frequency = c.Frequency
	points := standIn.appendTrusted(nil)
	if lost := len(c.VG) - len(points); lost > 0 {
		whole.warnings = append(whole.warnings, codes.InvalidPoints.Warnf(
			"%s left out as invalid (NaN, overflow or an unbalanced bridge); check the range and the contacts",
			countPoints(lost)))
	}
	vgs := make([]float64, len(c.VG))
	for i := range vgs {
		vgs[i] = c.VG[i] - numeric.At(c.VS, i)
	}
	legs := [][2]int{{0, len(points)}}
	if len(points) > 0 {
		whole.recordBias(points[0])
		byVoltage := func(a, b int) int { return cmp.Compare(vgs[a], vgs[b]) }
		width := vgs[slices.MaxFunc(points, byVoltage)] - vgs[slices.MinFunc(points, byVoltage)]
		if found := clean.Legs(&clean.Bias{Swept: vgs, Width: width}, points); len(found) > 1 {
			legs = found
		}
	}
	sign := signOf(c.Polarity)
	all := make([]*cvLeg, len(legs))
	for k, ends := range legs {
		leg := new(whole)
		leg.warnings = slices.Clone(whole.warnings)
		own := points[ends[0]:ends[1]]
		leg.err = leg.load(vgs, own, window, sign)
		if len(legs) > 1 {
			leg.conditions.Leg = k + 1
		}
		if len(legs) > 1 && leg.err == nil {
			leg.conditions.Direction = forward
			if leg.Sign*vgs[own[0]] > leg.Sign*vgs[own[len(own)-1]] {
				leg.conditions.Direction = reverse
			}
		}
		all[k] = leg
	}
	return all
}

// signOf is +1 for n-channel, −1 for p-channel, and 0 for an unknown polarity.
func signOf(p Polarity) float64 {
	switch p {
	case NChannel:
		return 1
	case PChannel:
		return -1
	}
	return 0
}

// recordBias records the voltages that were held, as point i has them.
func (leg *cvLeg) recordBias(i int) {
	c := leg.source
	if c.VD != nil {
		leg.conditions.VDS = new(signed(1, c.VD[i]-numeric.At(c.VS, i)))
	}
	if c.VB != nil {
		leg.conditions.VBS = new(signed(1, c.VB[i]-numeric.At(c.VS, i)))
	}
}

// load takes the leg's points in order of voltage, leaves out spikes, and classifies what remains.
func (leg *cvLeg) load(vgs []float64, points []int, window *Window, sign float64) error {
	points = slices.SortedStableFunc(slices.Values(points), func(a, b int) int { return cmp.Compare(vgs[a], vgs[b]) })
	const jitter = 1e-6 // volts
	var v, c []float64
	repeats := 0.0
	for _, i := range points {
		reading := leg.source.Capacitance[i]
		outside := window != nil &&
			(vgs[i] < min(window.From, window.To)-jitter || vgs[i] > max(window.From, window.To)+jitter)
		switch last := len(v) - 1; {
		case outside:
			leg.excluded = append(leg.excluded, point{vgs[i], reading})
		case last >= 0 && vgs[i]-v[last] <= jitter: // repeated readings at one voltage become their mean
			repeats++
			c[last] += (reading - c[last]) / repeats
		default:
			repeats = 1
			v = append(v, vgs[i])
			c = append(c, reading)
		}
	}
	for spikes := 0; len(v) >= mos.FewestPoints; spikes++ {
		trace := mos.NewTrace(v, c)
		i := trace.Spike()
		if i < 0 || spikes == mostOutliers {
			return leg.classify(trace, sign)
		}
		leg.warnings = append(leg.warnings, codes.OutlierLeftOut.Warnf("the reading at %s is far from its neighbours "+
			"and was left out as an outlier; check the contacts, and measure again", volts(v[i])))
		leg.excluded = append(leg.excluded, point{v[i], c[i]})
		v = slices.Delete(v, i, i+1)
		c = slices.Delete(c, i, i+1)
	}
	return codes.TooFewPoints.Errorf("too few usable gate voltages: %d, and at least %d are needed; "+
		"sweep from accumulation to inversion in 40 steps or more", len(v), mos.FewestPoints)
}

// classify refuses a curve that is no MOS gate's, and orients any other.
func (leg *cvLeg) classify(t *mos.Trace, sign float64) error {
	const clearOfNoise = 5
	least, most := slices.Min(t.Smooth), slices.Max(t.Smooth)
	switch typical := numeric.Median(slices.Clone(t.Y)); {
	case least == 0 && most == 0:
		return codes.NoCapacitance.Errorf("every capacitance is zero, so nothing was measured; " +
			"check which column was read, and the meter's connection")
	case max(-least, most) < clearOfNoise*slices.Min(t.Sigma):
		return codes.NoCapacitance.Errorf("the capacitance never leaves the noise of %s, so the gate is open or "+
			"too small; check the probes, or use a larger device", farads(slices.Min(t.Sigma)))
	case -least > most:
		return codes.NoCapacitance.Errorf("the capacitance is negative, down to %s: the gate is shorted or leaks, "+
			"the open correction is wrong, or the file has the opposite sign; check those", farads(least))
	case t.Flat():
		perArea := ""
		if area := leg.source.area(); area > 0 {
			perArea = " (" + engineering(typical/area*squareCentimetre, "F/cm²") + ")"
		}
		return codes.CapacitanceFlat.Errorf("the capacitance stays at %s%s whatever the bias: this is a fixed "+
			"capacitor such as a MIM, or the pads alone, and has no MOS parameters; "+
			"if it is a MOS gate, check the probes and sweep further", farads(typical), perArea)
	case t.Peaked():
		return codes.CapacitanceFalls.Errorf("the capacitance rises and then falls away, which a MOS gate's does " +
			"not: the gate leaks or the series resistance is large; sweep less far, or change the frequency")
	}
	if i := t.Jump(); i >= 0 {
		leg.warnings = append(leg.warnings, codes.CapacitanceStep.Warnf("the capacitance steps by %s after %s, as when "+
			"a probe lifts or lands; check the probes, and measure again", farads(t.Y[i+1]-t.Y[i]), volts(t.V[i])))
	}
	leg.Curve = mos.Classify(t, sign)
	if leg.Doubtful {
		leg.warnings = append(leg.warnings, codes.WrongPolarity.Warnf("the curve has the shape of the other channel "+
			"type in silicon; check the sign of the gate voltage, and the polarity (%s), which is the channel's: "+
			"n on a p-type bulk", option.Name("polarity")))
	}
	return nil
}

const squareCentimetre = 1e-4 // m²

func farads(x float64) string { return engineering(x, "F") }

// realVoltage gives a voltage of the leg its real sign.
func (leg *cvLeg) realVoltage(v float64) float64 { return signed(leg.Sign, v) }

// window is the real range of the points lo..hi-1.
func (leg *cvLeg) window(lo, hi int) Window {
	a, b := leg.realVoltage(leg.V[lo]), leg.realVoltage(leg.V[hi-1])
	return Window{From: min(a, b), To: max(a, b)}
}

// drainIsBiased reports whether the channel was uneven while its capacitance was measured.
func (leg *cvLeg) drainIsBiased() bool {
	const most = 0.01 // volts
	return leg.conditions.VDS != nil && math.Abs(*leg.conditions.VDS) > most
}
