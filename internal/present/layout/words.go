package layout

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// Threshold is the name of the threshold voltage among a result's parameters.
const Threshold = "vt"

var symbols = map[string]string{
	"vt": "VT", "is": "IS", "ispec": "Ispec", "i0": "I0", "vt_classical": "VT(2φF)",
	"vp": "VP", "k": "K", "rt": "RT", "dibl": "DIBL",
	"beta": "β", "theta": "θ", "theta_eff": "θ*", "delta_l": "ΔL", "mu0": "µ0",
	"l_eff": "Leff", "mu_eff": "µeff", "gamma": "γ", "sigma": "σ", "relative_sigma": "σ/mean", "a_vt": "AVT", "tau": "τ",
	"vt0": "VT0", "dvt_dt": "dVT/dT", "dvt_dvbs": "dVT/dVBS", "i_on": "Ion", "i_off": "Ioff", "on_off": "Ion/Ioff",
	"r_on":     "Ron",
	"mobility": "µFE", "mu_peak": "µeff peak", "v_peak": "at VG", "cet": "CET", "cox": "Cox", "v_cet": "VG at Cmax",
	"c_max": "Cmax", "c_min": "Cmin", "vfb": "VFB",
}

// Label is a parameter's name as an engineer writes it.
func Label(name string) string {
	if symbol, ok := symbols[name]; ok {
		return symbol
	}
	return name
}

// Estimate is a parameter's value with its uncertainty and unit.
func Estimate(p extract.Parameter) string {
	return quantity.FormatUncertain(p.Value, p.U, p.Unit)
}

// Systematic states a parameter's systematic error, if it has one.
func Systematic(p extract.Parameter) string {
	if p.Systematic == 0 {
		return ""
	}
	return "systematic error ±" + quantity.Format(twoDigits(p.Systematic), p.Unit)
}

func twoDigits(value float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 1, 64), 64)
	return rounded
}

// Count is a number of things: "1 curve", "2 curves".
func Count(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return strconv.Itoa(n) + " " + thing
}

// scale is the prefix that a column of values shares. The zero scale leaves each value its own.
type scale struct {
	factor float64
	unit   string
}

func scaleOf(values []extract.Parameter) scale {
	if len(values) == 0 || slices.ContainsFunc(values, func(p extract.Parameter) bool {
		return p.Unit != values[0].Unit
	}) {
		return scale{}
	}
	sizes := make([]float64, len(values))
	for i, p := range values {
		sizes[i] = max(math.Abs(p.Value), p.U)
	}
	slices.Sort(sizes)
	factor, unit := Prefixed(sizes[len(sizes)/2], values[0].Unit)
	if largest := sizes[len(sizes)-1]; largest >= 1e4*factor && sizes[0] >= factor {
		factor, unit = Prefixed(largest/10, values[0].Unit) // -22.595 mV reads better than -22595 µV
	}
	if values[0].Name == Threshold && sizes[len(sizes)/2] < 2 {
		factor, unit = 1e-3, "mV" // so that the methods on either side of 1 V compare at a glance
	}
	const widestSpread = 1e5
	for _, p := range values {
		if size := max(math.Abs(p.Value), p.U) / factor; size > widestSpread || size != 0 && size < 1/widestSpread*100 {
			return scale{}
		}
	}
	return scale{factor, unit}
}

func (s scale) format(p extract.Parameter) string {
	if s.factor == 0 {
		return Estimate(p)
	}
	return Estimate(extract.Parameter{Value: p.Value / s.factor, U: p.U / s.factor})
}

// Prefixed chooses the unit to show values of a size in, and returns its size in the base unit.
func Prefixed(size float64, unit string) (float64, string) {
	number, symbol, _ := strings.Cut(quantity.Format(size, unit), " ")
	shown, err := strconv.ParseFloat(number, 64)
	if err != nil || !(shown > 0) || math.IsInf(shown, 0) {
		return 1, unit
	}
	if factor, err := quantity.Parse("1 "+symbol, unit); err == nil {
		return factor, symbol
	}
	return math.Pow10(int(math.Round(math.Log10(size / shown)))), symbol
}

// Headline is a result's threshold, or else its first parameter. The result must have one.
func Headline(r extract.Result) extract.Parameter {
	if vt, ok := r.Parameters.Get(Threshold); ok {
		return vt
	}
	return r.Parameters[0]
}

// Meaning says what a method's parameter is.
func Meaning(methodName, parameter string) string {
	method, _ := analysis.Lookup(methodName)
	for _, info := range method.Parameters {
		if info.Name == parameter {
			return info.Summary
		}
	}
	return ""
}

// ThresholdDefinition is empty for a spot reading, whose definition is its forced current and is one of its labels.
func ThresholdDefinition(r extract.Result) string {
	if r.Method == analysis.SpotMethod {
		return ""
	}
	return r.Definition
}

// Definitions adds to a list the threshold definitions that results use.
func Definitions(names []string, found []extract.Result) []string {
	for _, r := range found {
		if name := ThresholdDefinition(r); name != "" && r.Error == "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// definitionWords stand for the names of definitions that mean nothing by themselves.
var definitionWords = map[string]string{
	"acm": "drift = diffusion", "ekv": "pinch-off", "current": "fixed current", "bands": "band bending",
}

// Definition is a result's definition of the threshold, in a word or two.
func Definition(name string) string {
	return cmp.Or(definitionWords[name], name)
}

// DefinitionHead introduces the sentence that explains a definition.
func DefinitionHead(name string) string {
	return "definition \"" + Definition(name) + "\""
}
