package extract

import (
	"errors"
	"fmt"
)

// linear-extrapolation: VT = VG − ID/gm − VDS/2 at the peak of gm, where the tangent to ID meets zero.
var linearExtrapolationMethod = method{
	Method: Method{
		Name: "linear-extrapolation", Summary: "the tangent at peak gm, minus VDS/2",
		Definition: definitionExtrapolated, Reference: textbook,
		Region:     "gate sweep past the peak of gm, in the linear region",
		Parameters: []ParameterInfo{vtInfo, gmMaxInfo, hysteresisInfo},
	},
	leg: linearExtrapolation,
}

var gmMaxInfo = ParameterInfo{"gm_max", "S", "peak transconductance", false}

func transconductance(here shape) float64 { return here.current / here.efold }

func (s *sweep) peakTransconductance() *summit {
	return s.climb(s.highest(transconductance), 1, transconductance, saturatedBasis, linearBasis)
}

func linearExtrapolation(s *sweep, r *report) error {
	if err := s.needLinearSweep(r); err != nil {
		return err
	}
	peak := s.peakTransconductance()
	top := peak.top(peak.localFit)
	// ID/gm is Vov − VDS/2, and saturation ends near Vov = n·VDS, which is where gm peaks if VDS is large.
	if s.vds > 1.2*top.efold {
		return s.errNotLinear()
	}
	if s.vds > 0.7*top.efold {
		r.warn("VDS = %s is not small against the overdrive at peak gm, so the VDS/2 correction is rough; use a smaller VDS", volts(s.vds))
	}
	if !s.hasVDS {
		r.warn("VDS is unknown: the linear region was assumed, and VDS/2 was not subtracted; give VDS (--vds)")
	}
	peak.noteEdge(r, "gm")
	r.setThreshold(s, peak.read(func(here shape) float64 { return here.x - here.efold }).Plus(-s.vds/2), 0.5)
	r.set("gm_max", peak.read(transconductance))
	r.used(s, peak.lo, peak.hi)
	if s.options.Plots {
		p := s.readingsPlot(r, "Tangent at peak gm", s.currentAxis(false), nil)
		p.Series = append(p.Series, s.tangent(top.x-top.efold, transconductance(top), s.id[len(s.id)-1]))
		r.Plots = []Plot{p, s.transconductancePlot(r, peak)}
	}
	return nil
}

// needLinearSweep screens a curve for a method of the linear region in strong inversion.
func (s *sweep) needLinearSweep(r *report) error {
	if err := s.needGateSweep(r); err != nil {
		return err
	}
	if s.kind == diode {
		return errDiodeIsSaturated
	}
	return s.needStrongInversion()
}

var errDiodeIsSaturated = errors.New("the gate is tied to the drain, so the device is saturated, and this method needs the linear region; " +
	"hold VDS at 50 mV or so, or use sqrt-extrapolation or h-function")

func (s *sweep) errNotLinear() error {
	return fmt.Errorf("at VDS = %s the device is saturated or nearly so, and this method needs the linear region; use a smaller VDS, or tcr or sqrt-extrapolation",
		volts(s.vds))
}

// noteEdge warns if a slope is greatest where the data stop.
func (m *summit) noteEdge(r *report, slope string) {
	if m.atEnd {
		r.warn("%s is still rising where the usable sweep ends, so the answer depends on where that is; sweep further on", slope)
	} else if m.atStart {
		r.warn("%s is greatest where the sweep starts, so its peak was missed and the device never turns off; start further into the off state", slope)
	}
}

// tangent draws a line from zero, as far as the sweep goes or up to a ceiling.
func (s *sweep) tangent(intercept, slope, ceiling float64) Series {
	end := min(s.x[len(s.x)-1], intercept+ceiling/slope)
	return s.line("tangent", Fitted, intercept, end, func(x float64) float64 { return slope * (x - intercept) })
}

func (s *sweep) transconductancePlot(r *report, peak *summit) Plot {
	p := s.newPlot(r, "Transconductance", Axis{Label: "gm", Unit: "S"})
	p.Series = []Series{s.slopePoints(false, 1), peak.trace("local fit", peak.from, peak.to, transconductance)}
	return p
}
