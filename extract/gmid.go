package extract

import (
	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// gm-id: VT is where gm/ID has fallen to R = 2/(2 + √(1+ir)) of its peak, with ir solved from the VDS really applied.
// There IS = ID/(3 − ir), and n = 1/(φt·peak). At VDS = φt/2, R = 0.531 and ID = 0.880·IS.
var gmIDMethod = method{
	Method: Method{
		Name: "gm-id", Summary: "where gm/ID has fallen to 0.531 of its peak, at VDS = φt/2",
		Definition: definitionACM, Reference: siebel,
		Region:     "gate sweep from weak inversion to past threshold, at a VDS of about φt/2",
		Parameters: []ParameterInfo{vtInfo, isInfo, slopeInfo, classicalInfo, i0Info, weakMu0Info, hysteresisInfo},
	},
	leg: gmID,
}

func gmID(s *sweep, r *report) error {
	t, err := findACMThreshold(s, r)
	if err != nil {
		return err
	}
	r.setThreshold(s, t.Voltage, t.perVDS)
	r.setBounded("is", t.specific, t.specificErr)
	r.set("n", t.n)
	reportClassical(s, r, t.Voltage, t.n)
	reportTechnology(s, r, t, ispecOverIS)
	if s.options.Plots {
		r.Plots = ratioPlots(s, r, t)
	}
	return nil
}

func findACMThreshold(s *sweep, r *report) (*ratioThreshold, error) {
	if err := requireGateSweep(s, r); err != nil {
		return nil, err
	}
	if s.Kind == clean.Diode {
		return nil, codes.NotLinearRegion.Errorf("the gate is tied to the drain, " +
			"and this method needs the linear region; hold VDS at φt/2, or use constant-current")
	}
	// Just into saturation, as at 100 mV on a cold chuck, VDS is still too small to move the threshold much.
	const message = "at VDS = %s the device is saturated, " +
		"where DIBL and velocity saturation move this threshold; hold VDS at φt/2, or use tcr"
	switch saturated := saturatedVDS * s.thermalVoltage(); {
	case s.VDS > 2*saturated:
		r.warn(codes.NotLinearRegion, message, volts(s.VDS))
	case s.VDS > saturated:
		r.note(codes.NotLinearRegion, message, volts(s.VDS))
	}
	return findRatioThreshold(s, r, acmCriterion)
}
