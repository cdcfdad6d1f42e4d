package extract

import (
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/codes"
)

// Method describes one way to extract parameters.
type Method struct {
	Name       string
	Summary    string
	Definition string // of its threshold; empty if it gives none, or if that follows Options
	Reference  string
	Region     string // the measurement that it is valid for
	Family     bool   // it needs several curves at once
	Parameters []ParameterInfo
}

// ParameterInfo describes a parameter that a method can give.
type ParameterInfo struct {
	Name, Unit, Summary string
	Signed              bool // it changes sign with the polarity
}

// method is a Method and its code: one function for a leg of a curve, or one for all the curves.
type method struct {
	Method
	leg    func(s *sweep, r *report) error
	family func(curves []Curve, o Options) []Result
}

// The definitions of the threshold voltage.
const (
	definitionACM          = "acm"
	definitionEKV          = "ekv"
	definitionExtrapolated = "extrapolated"
	definitionPeak         = "peak"
	definitionCurrent      = "current"
	definitionBands        = "bands"
)

// The papers.
const (
	siebel     = "Siebel, Schneider and Galup-Montoro (2012)"
	makris     = "Makris and Bucher"
	ortizConde = "Ortiz-Conde and others (2001)"
	kong       = "Kong, Yeow and Yao"
	textbook   = "conventional"
)

// Parameters that several methods give.
var (
	vtInfo         = ParameterInfo{"vt", "V", "threshold voltage", true}
	slopeInfo      = ParameterInfo{"n", "", "slope factor", false}
	isInfo         = ParameterInfo{"is", "A", "specific current IS", false}
	ispecInfo      = ParameterInfo{"ispec", "A", "specific current Ispec = 4·IS", false}
	hysteresisInfo = ParameterInfo{"hysteresis", "V", "reverse leg minus forward leg of a double sweep", true}
)

// registry is filled by init, because the analyses of families look their base method up in it.
var registry []*method

func init() {
	registry = []*method{
		&gmIDMethod, &gchIDMethod, &constantCurrentMethod,
		&tcrMethod, &gccMethod, &ctcrMethod,
		&hFunctionMethod, &powerLawMethod,
		&conductanceMethod, &lengthSeriesMethod, &chernMethod,
		&linearExtrapolationMethod, &sqrtExtrapolationMethod, &yFunctionMethod, &secondDerivativeMethod,
		&figuresMethod, &weakInversionMethod,
		&vtVDSMethod, &vtLengthMethod, &vtBodyMethod, &vtTemperatureMethod, &matchingMethod,
		&mobilityMethod, &drainOffsetMethod,
		&stressPowerLawMethod, &stressStretchedMethod, &spotShiftMethod,
		&fieldEffectMethod, &cvMethod, &splitCVMethod,
	}
}

// Methods lists every method.
func Methods() []Method {
	all := make([]Method, len(registry))
	for i, m := range registry {
		all[i] = m.Method
		all[i].Parameters = slices.Clone(m.Parameters)
	}
	return all
}

// Lookup finds a method by name.
func Lookup(name string) (Method, bool) {
	m := find(name)
	if m == nil {
		return Method{}, false
	}
	found := m.Method
	found.Parameters = slices.Clone(m.Parameters)
	return found, true
}

func find(name string) *method {
	for _, m := range registry {
		if m.Name == name {
			return m
		}
	}
	return nil
}

// DefinitionText says in a few words what a Result's Definition means. It is empty for an unknown one.
func DefinitionText(name string) string {
	switch name {
	case definitionACM:
		return "drift current equals diffusion current (ACM model, if = 3)"
	case definitionEKV:
		return "pinch-off voltage equals source potential (EKV model, qs = 0.4263)"
	case definitionExtrapolated:
		return "extrapolated from strong inversion"
	case definitionPeak:
		return "position of a derivative's peak"
	case definitionCurrent:
		return "gate voltage at a chosen current"
	case definitionBands:
		return "the bands bend by twice the bulk potential"
	}
	return ""
}

// Run applies the named method. It gives a Result for each curve, or for each leg of one that turns round.
// An analysis of a family gives its curves' results first and the family's last.
// A refusal is a Result with an Error. Every number in a Result is finite, and the curves are not changed.
func Run(name string, curves []Curve, o Options) (results []Result) {
	defer recoverAsRefusal(name, curves, &results)
	m := find(name)
	if m == nil {
		names := make([]string, len(registry))
		for i, known := range registry {
			names[i] = known.Name
		}
		return []Result{
			refusal(name, curves, codes.UnknownMethod.Errorf("there is no method %q; choose from %s",
				name, strings.Join(names, ", "))),
		}
	}
	if err := o.check(); err != nil {
		return []Result{refusal(name, curves, err)}
	}
	if m.family != nil {
		return m.family(curves, o)
	}
	results = make([]Result, 0, len(curves))
	for i := range curves {
		results = m.appendResults(results, splitLegs(&curves[i], o))
	}
	return results
}

// recoverAsRefusal turns a bug into a refusal, so that one strange curve cannot end a night's run or a folder's
// extraction.
func recoverAsRefusal(name string, curves []Curve, results *[]Result) {
	if cause := recover(); cause != nil {
		*results = append(*results, refusal(name, curves, codes.Internal.Errorf(
			"internal error: %v; please report it, with the data", cause)))
	}
}

// appendResults runs the method on each leg of one curve.
func (m *method) appendResults(results []Result, legs []*sweep) []Result {
	for i, s := range legs {
		results = append(results, m.apply(s, m.leg))
		if last := len(results) - 1; i > 0 && s.closesLoop {
			addHysteresis(&results[last-1], &results[last])
		}
	}
	return results
}
