package extract

import (
	"math"

	"github.com/vtstation/vtstation/extract/internal/numeric"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// chargeModel is the charge-based model that an extracted threshold and slope factor stand for. Makris and Bucher draw
// its gm/ID over the measured one, to show that the criterion applies to the device.
type chargeModel struct {
	pinchOff    float64 // the gate voltage at which VP = VS
	efold       float64 // n·φt
	vdsOverPhit float64
}

func (m chargeModel) charges(x float64) (qs, qd float64) {
	drive := math.Ln2 + (x-m.pinchOff)/m.efold
	return numeric.LambertWExp(drive) / 2, numeric.LambertWExp(drive-m.vdsOverPhit) / 2
}

// ratio is gm/ID.
func (m chargeModel) ratio(x float64) float64 {
	qs, qd := m.charges(x)
	return 1 / (m.efold * (1 + qs + qd))
}

// logCurrent is ln(ID/Ispec).
func (m chargeModel) logCurrent(x float64) float64 {
	qs, qd := m.charges(x)
	return math.Log((qs - qd) * (1 + qs + qd))
}

// stretch compares the measured gm/ID with the model's over a part of the curve. Both are shares of the peak.
type stretch struct {
	x               float64 // its middle
	measured, model float64
	margin          float64 // what noise and the peak's uncertainty may explain
}

// departure is how far the curve clearly lies from the model.
func (s stretch) departure() float64 { return math.Abs(s.measured-s.model) - s.margin }

// stretchEnds are in e-fold voltages from the threshold. They reach far above it, since if the threshold is that of
// an edge transistor, the main one turns on there.
var stretchEnds = [...]float64{-6, -4, -2, 0, 2, 4, 6, 8, 11, 14, 18}

// appendStretches divides the curve around the threshold. A stretch is longer where the steps are large.
func appendStretches(all []stretch, t *ratioThreshold) []stretch {
	const sigmas = 2
	d, m := t.channel, t.model
	lo, hi := d.Allowed()
	peakU := t.n.U() / t.n.X
	previous, previousModel := -1, 0.0
	for _, efolds := range stretchEnds {
		i := min(max(d.Index(m.pinchOff+efolds*m.efold), lo), hi-1)
		if previous >= 0 && d.X[i]-d.X[previous] < m.efold {
			continue
		}
		model := m.logCurrent(d.X[i])
		if previous >= 0 {
			run := (d.X[i] - d.X[previous]) / m.efold
			noise := (d.Variance(i, d.Floor) + d.Variance(previous, d.Floor)) / (run * run)
			all = append(all, stretch{
				x:        (d.X[i] + d.X[previous]) / 2,
				measured: (d.LogID[i] - d.LogID[previous]) / run,
				model:    (model - previousModel) / run,
				margin:   sigmas * math.Sqrt(noise+peakU*peakU),
			})
		}
		previous, previousModel = i, model
	}
	return all
}

// findRebound finds where gm/ID rises again after it has begun to fall, which one transistor's does not.
func findRebound(stretches []stretch) (x float64, found bool) {
	const (
		fallen = 0.97 // the model's gm/ID; where it is higher, the peak may be yet to come
		least  = 0.01
	)
	lowest := math.Inf(1)
	for _, s := range stretches {
		if s.measured-s.margin > lowest+least {
			return s.x, true
		}
		if s.model < fallen {
			lowest = min(lowest, s.measured+s.margin)
		}
	}
	return 0, false
}

const misfitAdvice = "so the threshold may be that of an edge transistor's hump or a trap's step; " +
	"look at the plot of gm/ID, and compare with linear-extrapolation"

// checkModel warns if the model and the curve part by more than a single transistor's do. BSIM's devices depart by up
// to a sixth of the peak, but a regular law of approach follows them. If none follows this curve, a weak edge
// transistor may be the cause: less is then allowed, and the threshold is widened for what is.
func checkModel(s *sweep, r *report, t *ratioThreshold) {
	const (
		regularLimit   = 0.18
		irregularLimit = 0.11
		atThreshold    = 1 // the share of its departure that an edge transistor leaves in gm/ID at the threshold
	)
	stretches := appendStretches(make([]stretch, 0, len(stretchEnds)), t)
	var worst stretch
	for _, next := range stretches {
		if next.departure() > worst.departure() {
			worst = next
		}
	}
	if worst.departure() > regularLimit+(irregularLimit-regularLimit)*t.limit.Irregular {
		side := "below"
		if worst.measured > worst.model {
			side = "above"
		}
		r.warn(codes.RatioMisfit, "near %s gm/ID lies %.0f %% of its peak %s the model that this VT and n give, %s",
			volts(s.realVoltage(worst.x)), 100*math.Abs(worst.measured-worst.model), side, misfitAdvice)
	} else if x, found := findRebound(stretches); found {
		r.warn(codes.RatioMisfit, "gm/ID rises again near %s, %s", volts(s.realVoltage(x)), misfitAdvice)
	}
	shift := atThreshold * worst.departure() * t.limit.Irregular * t.Efold / t.Bend // in ln ID
	t.Voltage = t.Voltage.Widen(numeric.Model, shift*t.Efold)
	t.specific = t.specific.Widen(numeric.Model, shift*t.specific.X)
}
