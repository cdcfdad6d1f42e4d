package extract

import "slices"

// Auto runs the methods that suit each curve, side by side, and then the analyses that suit the curves together.
// A curve that no method can use gives one refusal.
func Auto(curves []Curve, o Options) (results []Result) {
	defer survive(tcrMethod.Name, curves, &results)
	if err := o.check(); err != nil {
		return []Result{refusal(tcrMethod.Name, curves, err)}
	}
	var sourceSweeps, conductances, bulkTransfers []Curve
	for i := range curves {
		legs := splitLegs(&curves[i], o)
		if legs[0].kind == sourceSweep {
			sourceSweeps = append(sourceSweeps, curves[i])
			continue
		}
		suited := suitedMethods(legs)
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
func suitedMethods(legs []*sweep) []*method {
	first := legs[0]
	switch {
	case first.curve.Sampling != Swept:
		return []*method{&constantCurrentMethod}
	case first.isConductance() && first.curve.GDS != nil:
		return []*method{&conductanceMethod}
	case first.kind == output:
		return []*method{&figuresMethod}
	}
	var s *sweep
	for _, leg := range legs {
		if leg.err == nil && leg.screen(&report{}) == nil && (s == nil || len(leg.x) > len(s.x)) {
			s = leg
		}
	}
	if s == nil {
		return []*method{&tcrMethod}
	}
	suited := s.suitedThresholdMethods()
	if o := s.options; o.SpecificCurrent > 0 || o.Current > 0 || o.CurrentPerSquare > 0 {
		suited = slices.Insert(suited, 0, &constantCurrentMethod)
	}
	return append(suited, &figuresMethod)
}

func (s *sweep) suitedThresholdMethods() (suited []*method) {
	phit, least := s.thermalVoltage(), s.efold[s.steepest]
	// A bulk MOSFET's current is exponential below threshold, with a slope near the thermal limit. A TFT's is not.
	bulk := least < 1.2*largestSlopeFactor*phit
	if bulk && s.hasVDS && s.vds <= saturated*phit {
		suited = append(suited, &gmIDMethod)
	}
	if bulk && (s.hasVDS || s.kind == diode) {
		suited = append(suited, &tcrMethod)
	}
	if len(suited) > 0 && s.needStrongInversion() != nil {
		return suited
	}
	peak := s.efold[s.highest(transconductance)]
	linear := s.kind != diode && s.vds < 0.8*peak
	if !s.hasVDS && s.kind != diode { // only the shape can tell: in saturation gm keeps rising
		linear = peak < 0.7*s.efold[len(s.x)-1]
	}
	switch {
	case linear && bulk:
		return append(suited, &linearExtrapolationMethod, &yFunctionMethod)
	case linear:
		return append(suited, &linearExtrapolationMethod)
	case !bulk && (!s.hasVDS || s.vds > peak):
		return append(suited, &hFunctionMethod, &powerLawMethod, &sqrtExtrapolationMethod)
	}
	return append(suited, &sqrtExtrapolationMethod)
}
