package extract

import (
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
	"github.com/vtstation/vtstation/extract/internal/fit"
)

// Auto runs the methods that suit each curve, side by side, and then the analyses that suit the curves together.
// A curve that no method can use gives one refusal.
func Auto(curves []Curve, o Options) (results []Result) {
	defer recoverAsRefusal(tcrMethod.Name, curves, &results)
	if err := o.check(); err != nil {
		return []Result{refusal(tcrMethod.Name, curves, err)}
	}
	var sourceSweeps, conductances, bulkTransfers []Curve
	sweeps := make([][]*sweep, len(curves))
	bulkFiles := map[string]bool{}
	for i := range curves {
		sweeps[i] = splitLegs(&curves[i], o)
		// Noise must not send the like curves of one file to different methods.
		if source := curves[i].Source; source != "" && slices.ContainsFunc(sweeps[i], isBulk) {
			bulkFiles[source] = true
		}
	}
	for i, legs := range sweeps {
		if legs[0].Kind == clean.SourceSweep {
			sourceSweeps = append(sourceSweeps, curves[i])
			continue
		}
		suited := suitedMethods(legs, bulkFiles[curves[i].Source] || slices.ContainsFunc(legs, isBulk))
		for _, m := range suited {
			results = m.appendResults(results, legs)
		}
		if slices.Contains(suited, &conductanceMethod) {
			conductances = append(conductances, curves[i])
		} else if slices.Contains(suited, &tcrMethod) {
			bulkTransfers = append(bulkTransfers, curves[i])
		}
	}
	results = append(results, gchID(sourceSweeps, o)...)
	results = appendFamilies(results, conductances, o, &lengthSeriesMethod, &chernMethod, &drainOffsetMethod)
	return appendFamilies(results, bulkTransfers, o, &vtVDSMethod, &vtBodyMethod, &vtLengthMethod, &vtTemperatureMethod)
}

// appendFamilies adds the results of those analyses that find a family, without the results of the single curves.
func appendFamilies(results []Result, curves []Curve, o Options, analyses ...*method) []Result {
	if len(curves) < 2 {
		return results
	}
	for _, m := range analyses {
		for _, result := range m.family(curves, o) {
			if result.Method == m.Name && result.Error == "" {
				results = append(results, result)
			}
		}
	}
	return results
}

// suitedMethods chooses by the bias and the shape of the longest leg that passes the screening.
func suitedMethods(legs []*sweep, bulk bool) []*method {
	first := legs[0]
	switch {
	case first.curve.Sampling != Swept:
		return []*method{&constantCurrentMethod}
	case first.isConductance() && first.curve.GDS != nil:
		return []*method{&conductanceMethod}
	case first.Kind == clean.Output:
		return []*method{&figuresMethod}
	}
	var s *sweep
	for _, leg := range legs {
		if isUsableGateSweep(leg) && (s == nil || len(leg.X) > len(s.X)) {
			s = leg
		}
	}
	if s == nil {
		return []*method{&tcrMethod}
	}
	suited := suitedThresholdMethods(s, bulk)
	if o := s.options; o.SpecificCurrent > 0 || o.Current > 0 || o.CurrentPerSquare > 0 {
		suited = slices.Insert(suited, 0, &constantCurrentMethod)
	}
	return append(suited, &figuresMethod)
}

func isUsableGateSweep(s *sweep) bool { return s.err == nil && requireGateSweep(s, &report{}) == nil }

// isBulk reports whether the current is exponential below threshold, with a slope near the thermal limit. A TFT's is
// not.
func isBulk(s *sweep) bool {
	const chordMargin = 1.2 // the outline is rougher than a fit
	return isUsableGateSweep(s) && s.Efold[s.Steepest] < chordMargin*largestSlopeFactor*s.thermalVoltage()
}

func suitedThresholdMethods(s *sweep, bulk bool) (suited []*method) {
	const (
		linearShare = 0.8 // VDS over the overdrive at peak gm
		earlyPeak   = 0.7 // the overdrive at peak gm over that at the end
	)
	if bulk && s.HasVDS && s.VDS <= saturatedVDS*s.thermalVoltage() {
		suited = append(suited, &gmIDMethod)
	}
	if bulk && (s.HasVDS || s.Kind == clean.Diode) {
		suited = append(suited, &tcrMethod)
	}
	if len(suited) > 0 && requireStrongInversion(s) != nil {
		return suited
	}
	peak := s.Efold[fit.Highest(&s.Data, fit.Transconductance)]
	if len(s.X)-s.On < fit.FewestForTangent { // the peak of gm would jump from point to point as VDS changes
		peak = s.Span() / 4
	}
	linear := s.Kind != clean.Diode && s.VDS < linearShare*peak
	if !s.HasVDS && s.Kind != clean.Diode { // only the shape can tell: in saturation gm keeps rising
		linear = peak < earlyPeak*s.Efold[len(s.X)-1]
	}
	// A TFT's turn-on can be as steep as a bulk device's, but it is driven much further.
	const farOn = 8 // volts
	thinFilm := !bulk || s.X[len(s.X)-1]-s.X[s.On] > farOn
	switch {
	case linear && bulk:
		return append(suited, &linearExtrapolationMethod, &yFunctionMethod)
	case linear:
		return append(suited, &linearExtrapolationMethod)
	case thinFilm && (!s.HasVDS || s.VDS > peak):
		return append(suited, &hFunctionMethod, &powerLawMethod, &sqrtExtrapolationMethod)
	}
	return append(suited, &sqrtExtrapolationMethod)
}
