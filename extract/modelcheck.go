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

// departure is how far the measured gm/ID lies from the model's over a stretch of the curve, as a share of the peak.
type departure struct {
	x     float64 // the middle of the stretch
	share float64 // positive if the measured one is higher
	clear float64 // the size of the share, less what noise and the peak's uncertainty may explain
}

// findDeparture compares the model with the curve in stretches of two e-fold voltages, on both sides of the threshold.
// It returns the stretch that is most clearly off.
func findDeparture(t *ratioThreshold) departure {
	const (
		reach   = 6 // e-fold voltages on each side
		stretch = 2
		sigmas  = 2
	)
	d, m := t.channel, t.model
	lo, hi := d.Allowed()
	var worst departure
	previous, previousGap := -1, 0.0
	for efolds := -reach; efolds <= reach; efolds += stretch {
		i := min(max(d.Index(m.pinchOff+float64(efolds)*m.efold), lo), hi-1)
		if previous >= 0 && d.X[i]-d.X[previous] < m.efold {
			continue
		}
		gap := d.LogID[i] - m.logCurrent(d.X[i])
		if previous >= 0 {
			run := (d.X[i] - d.X[previous]) / m.efold
			share := (gap - previousGap) / run
			u := math.Hypot(math.Hypot(d.Sigma(i), d.Sigma(previous))/run, t.n.U()/t.n.X)
			if clear := math.Abs(share) - sigmas*u; clear > worst.clear {
				worst = departure{x: (d.X[i] + d.X[previous]) / 2, share: share, clear: clear}
			}
		}
		previous, previousGap = i, gap
	}
	return worst
}

// checkModel warns if the model and the curve part by more than a single transistor's do. A smaller departure is no
// fault in itself: BSIM's devices lie up to a tenth of the peak below the model. But if no regular law of approach
// follows the curve either, a weak edge transistor may be the cause, and the threshold is widened for that.
func checkModel(s *sweep, r *report, t *ratioThreshold) {
	const (
		largest     = 0.11
		atThreshold = 0.45 // the share of its departure that an edge transistor leaves in gm/ID at the threshold
	)
	d := findDeparture(t)
	if d.clear > largest {
		side := "below"
		if d.share > 0 {
			side = "above"
		}
		r.warn(codes.RatioMisfit, "near %s gm/ID lies %.0f %% of its peak %s the model that this VT and n give, "+
			"so the threshold may be that of an edge transistor's hump or a trap's step; "+
			"look at the plot of gm/ID, and compare with linear-extrapolation",
			volts(s.realVoltage(d.x)), 100*math.Abs(d.share), side)
	}
	shift := atThreshold * d.clear * t.limit.Irregular * t.Efold / t.Bend // in ln ID
	t.Voltage = t.Voltage.Widen(numeric.Model, shift*t.Efold)
	t.specific = t.specific.Widen(numeric.Model, shift*t.specific.X)
}
