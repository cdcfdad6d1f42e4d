package monitor

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// correct takes out of a device's readings the variation whose cause was measured, where the plan asks for that.
// A reference is charted as it was measured, or nothing would show the station's own drift.
func (n *night) correct(t *target, known past, readings []logbook.Reading) error {
	for i := range readings {
		r := &readings[i]
		at := slices.IndexFunc(t.track, func(x tracked) bool { return x.method == r.Method && x.parameter == r.Parameter })
		switch track := t.track[at]; {
		case track.tempco != nil:
			r.Corrected, r.Measured = logbook.ForTemperature, new(r.Value)
			if r.MeasuredTemperature != 0 {
				r.Value -= *track.tempco * (r.MeasuredTemperature - r.Conditions.Temperature)
				continue
			}
			r.Value -= *track.tempco * (r.Conditions.Temperature - t.temperature())
			r.Conditions.Temperature = t.temperature()
		case track.lessReference && !t.reference:
			if err := n.subtractReference(r, known); err != nil {
				return err
			}
		}
	}
	return nil
}

// sameTemperature is how far apart, in kelvin, a device and its reference may be measured.
const sameTemperature = 5

// temperature is the one at which the device is meant to be measured, or zero if it is not stated.
func (t *target) temperature() float64 {
	return cmp.Or(t.request.Temperature, t.device.Devices[0].Temperature)
}

// subtractReference takes out how far the reference has moved since the series began.
func (n *night) subtractReference(r *logbook.Reading, known past) error {
	at := slices.IndexFunc(n.references, func(reference logbook.Reading) bool {
		return reference.Method == r.Method && reference.Parameter == r.Parameter &&
			math.Abs(reference.Conditions.Temperature-r.Conditions.Temperature) < sameTemperature
	})
	if at < 0 {
		return fmt.Errorf("no reference gave %s by %s tonight, so it cannot be corrected", r.Parameter, r.Method)
	}
	reference := n.references[at]
	r.Corrected, r.Measured, r.Anchor = logbook.ForReference, new(r.Value), new(reference.Uncorrected())
	for _, s := range known.series {
		if s.Same(r.Quantity) {
			r.Anchor = s.Anchor
		}
	}
	// A station's error adds to a voltage, and scales anything else.
	scale := 1.0
	if r.Unit != "V" && reference.Uncorrected() != 0 {
		scale = r.Value / reference.Uncorrected()
	}
	r.Value -= scale * (reference.Uncorrected() - *r.Anchor)
	r.U = math.Hypot(r.U, scale*reference.U)
	return nil
}
