package extract

import (
	"slices"

	"github.com/vtstation/vtstation/extract/internal/clean"
)

// Auto runs the methods that suit each curve, side by side, and then the analyses that suit the curves together.
// A curve that no method can use gives one refusal.
func Auto(curves []Curve, o Options) (results []Result) {
	defer recoverAsRefusal(tcrMethod.Name, curves, &results)
	if err := o.check(); err != nil {
		return []Result{refusal(tcrMethod.Name, curves, err)}
	}
	results, curves = autoCV(curves, o)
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
		var suited []*method
		results, suited = appendSuited(results, legs, bulkFiles[curves[i].Source] || slices.ContainsFunc(legs, isBulk))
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

// appendSuited runs on each leg of one curve the methods that suit it. It also returns all that it chose.
func appendSuited(results []Result, legs []*sweep, bulk bool) ([]Result, []*method) {
	// A leg that stays on still has a threshold, if another leg shows that the device turns off.
	turnsOff := slices.ContainsFunc(legs, func(s *sweep) bool { return isUsableGateSweep(s) && s.showsThreshold() })
	var all []*method
	suited := make([][]*method, len(legs))
	for k, s := range legs {
		suited[k] = suitedMethods(s, bulk, turnsOff)
		for _, m := range suited[k] {
			if !slices.Contains(all, m) {
				all = append(all, m)
			}
		}
	}
	if k := slices.Index(all, &figuresMethod); k >= 0 {
		all = append(slices.Delete(all, k, k+1), &figuresMethod)
	}
	for _, m := range all {
		for k, s := range legs {
			if !slices.Contains(suited[k], m) {
				continue
			}
			result := m.apply(s, m.leg)
			if other := otherTangent(m); result.Error != "" && other != nil && !slices.Contains(suited[k], other) {
				// Near the border of the two regions, only the method itself can tell which it is in.
				if second := other.apply(s, other.leg); second.Error == "" {
					result = second
				}
			}
			if last := len(results) - 1; s.closesLoop && slices.Contains(suited[k-1], m) &&
				results[last].Method == result.Method {
				addHysteresis(&results[last], &result)
			}
			results = append(results, result)
		}
	}
	return results, all
}

// otherTangent is the counterpart of an extrapolation in the other region, or nil.
func otherTangent(m *method) *method {
	switch m {
	case &linearExtrapolationMethod:
		return &sqrtExtrapolationMethod
	case &sqrtExtrapolationMethod:
		return &linearExtrapolationMethod
	}
	return nil
}

// suitedMethods chooses by the bias and the class of one leg.
func suitedMethods(s *sweep, bulk, turnsOff bool) []*method {
	switch {
	case s.curve.Sampling != Swept:
		return []*method{&constantCurrentMethod}
	case s.isConductance() && s.curve.GDS != nil:
		return []*method{&conductanceMethod}
	case s.Kind == clean.Output:
		return []*method{&figuresMethod}
	case !isUsableGateSweep(s):
		return []*method{&tcrMethod}
	}
	var suited []*method
	gapped := s.class.Off != clean.Gapless
	if o := s.options; gapped && (o.SpecificCurrent > 0 || o.Current > 0 || o.CurrentPerSquare > 0) {
		suited = append(suited, &constantCurrentMethod)
	}
	if gapped && turnsOff {
		suited = appendThresholdMethods(suited, s, bulk)
	}
	if suitsFieldEffect(s) {
		suited = append(suited, &fieldEffectMethod)
	}
	return append(suited, &figuresMethod)
}

func isUsableGateSweep(s *sweep) bool { return s.err == nil && requireGateSweep(s, &report{}) == nil }

func isBulk(s *sweep) bool { return isUsableGateSweep(s) && s.isSteep(s.thermalVoltage()) }

// appendThresholdMethods adds the methods of weak inversion if the device is a bulk MOSFET, and those of the region.
// If VDS is unknown it adds the tangent of the other region too, since the two can differ by half the sweep.
func appendThresholdMethods(suited []*method, s *sweep, bulk bool) []*method {
	const (
		farOn    = 8     // volts. A TFT's turn-on can be as steep as a bulk device's, but it is driven much further.
		smallVDS = 0.125 // of the sweep above the floor
	)
	showsWeakInversion := bulk && s.off == 0 && !s.isNeverOff() && !s.isCryogenic()
	if showsWeakInversion && (s.HasVDS || s.Kind == clean.Diode) {
		if s.HasVDS && s.VDS <= saturatedVDS*s.thermalVoltage() {
			suited = append(suited, &gmIDMethod)
		}
		suited = append(suited, &tcrMethod)
		if requireStrongInversion(s) != nil {
			return suited
		}
	}
	bulk = bulk || s.isSteep(s.roomThermalVoltage())
	region, sure := s.region()
	tangent := &sqrtExtrapolationMethod
	above := s.X[len(s.X)-1] - s.X[s.On]
	switch thinFilm := !bulk || above > farOn; {
	case region == linearRegion:
		tangent = &linearExtrapolationMethod
	case thinFilm && s.HasVDS && s.VDS < smallVDS*above: // it saturates only just above threshold, as a HEMT can
		tangent = &linearExtrapolationMethod
	case thinFilm && (!s.HasVDS || s.VDS > s.peakOverdrive()):
		suited = append(suited, &hFunctionMethod, &powerLawMethod)
	}
	suited = append(suited, tangent)
	if !sure {
		suited = append(suited, otherTangent(tangent))
	}
	if region == linearRegion && bulk {
		suited = append(suited, &yFunctionMethod)
	}
	return suited
}
