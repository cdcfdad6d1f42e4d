package sequences

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/base/yamlfile"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/sequences/internal/expr"
	"github.com/vtstation/vtstation/sequences/internal/syntax"
)

var methods = extract.Methods()

// extraction is a resolved extract step.
type extraction struct {
	runs.Analysis
	position position
	text     string
	quiet    bool // not one of the run's results
	wanted   bool // later steps can use its values
}

// autoMethod stands for whichever methods suit the curves, so it can give any parameter of any of them.
var autoMethod = func() extract.Method {
	auto := extract.Method{Name: analysis.AutoMethod}
	for _, m := range methods {
		auto.Parameters = append(auto.Parameters, m.Parameters...)
	}
	return auto
}()

func (w *walker) extract(s *syntax.Extract) error {
	r := w.reader()
	chosen := resolveMethods(r, s)
	asked := extraction{
		Analysis: runs.Analysis{Main: s.Main, Optional: s.Optional, Options: w.resolveOptions(r, s, chosen)},
		position: s.Position, quiet: s.Quiet, wanted: written(s.Name),
	}
	if asked.wanted {
		r.fail(syntax.CheckName(s.Name))
	}
	asked.Steps = w.resolveSteps(r, s)
	limits := w.resolveExtractionLimits(r, s, chosen, asked.Options.Base)
	if r.err != nil {
		return r.err
	}
	var fields []field
	for _, method := range chosen {
		a := asked
		a.Method, a.text = method.Name, fmt.Sprintf("extract %s from %s", method.Name, joinTexts(s.From))
		if !method.Family {
			a.Options.Base = ""
		}
		given := parametersOf(method, a.Options.Base)
		notGiven := func(l runs.Limit) bool { return !gives(given, l.Parameter) }
		a.Limits = slices.DeleteFunc(slices.Clone(limits), notGiven)
		if err := w.warnOfCold(s.Position, method, a.Options); err != nil {
			return err
		}
		found, err := w.executor.analyse(a)
		if err != nil {
			return err
		}
		fields = append(fields, resultFields(method, found)...) // of two with one name, the first counts
	}
	if asked.wanted {
		w.names.outcomes[s.Name.Text] = fields
	}
	return nil
}

// resolveMethods reads a method or a list of them. As on the command line, commas may part them.
func resolveMethods(r *reader, s *syntax.Extract) (chosen []extract.Method) {
	all := append(slices.Clip(methods), autoMethod)
	known := make([]string, len(all))
	for i, m := range all {
		known[i] = m.Name
	}
	for _, item := range s.Method {
		for text := range strings.SplitSeq(item.Text, ",") {
			name := r.word(scalar{Text: text, Position: item.Position}, known[0], known)
			if !slices.ContainsFunc(chosen, func(m extract.Method) bool { return m.Name == name }) {
				chosen = append(chosen, all[slices.Index(known, name)])
			}
			if name == analysis.AutoMethod && written(s.Name) {
				r.fail(s.Name.Errorf("auto gives several results, so later steps cannot use it by name").
					WithFix("name the method whose result they need"))
			}
		}
	}
	if len(chosen) == 0 {
		r.fail(s.Position.Errorf("there is no method").WithFix("name one, or write method: auto"))
	}
	return chosen
}

// parametersOf lists what a method can give, with what its base gives for each curve.
func parametersOf(method extract.Method, base string) []extract.ParameterInfo {
	each, _ := extract.Lookup(base)
	return slices.Concat(method.Parameters, each.Parameters)
}

func gives(parameters []extract.ParameterInfo, name string) bool {
	return slices.ContainsFunc(parameters, func(p extract.ParameterInfo) bool { return p.Name == name })
}

func isFamily(m extract.Method) bool { return m.Family }

func namesOf(chosen []extract.Method) string {
	var names []string
	for _, m := range chosen {
		names = append(names, m.Name)
	}
	return strings.Join(names, " or ")
}

// coldest is the temperature at and below which the swing of a real transistor no longer follows kT/q.
const coldest = 50

const coldAdvice = "the criteria that rest on kT/q do not hold at 50 K and below; sweep the gate at a fixed VDS, " +
	"and use linear-extrapolation, second-derivative, or constant-current with a current of your own"

// warnOfCold says before the device is measured that a thermal criterion will not hold for it.
func (w *walker) warnOfCold(where position, method extract.Method, options extract.Options) error {
	if base, ok := extract.Lookup(options.Base); ok {
		method = base
	}
	thermal := method.Definition == "acm" || method.Definition == "ekv"
	ownCurrent := options.Current > 0 || options.CurrentPerSquare > 0
	if kelvin := w.wanted.temperature(); thermal && !ownCurrent && kelvin <= coldest {
		return w.warnOnce(position{File: where.File}, codes.TooColdForCriterion.Warnf(
			"the device is at %s, and %s", quantity.Format(kelvin, "K"), coldAdvice))
	}
	return nil
}

// stepsCalled finds the steps of that name in the present pass of the innermost loop that has any.
// So an extraction inside a loop takes this pass's curve, and one after the loop takes them all.
func (w *walker) stepsCalled(r *reader, name scalar) []int {
	numbers := w.named[name.Text]
	if numbers == nil {
		r.fail(name.Errorf("no earlier measurement is called %q", name.Text).
			WithFix("%s", badinput.Suggest(name.Text, slices.Sorted(maps.Keys(w.named)))))
	}
	for _, p := range slices.Backward(w.passes) {
		if at, _ := slices.BinarySearch(numbers, p.start); at < len(numbers) {
			return numbers[at:]
		}
	}
	return numbers
}

// resolveSteps finds the measurements that an extraction is from.
func (w *walker) resolveSteps(r *reader, s *syntax.Extract) []int {
	var steps []int
	seen := map[string]bool{}
	for _, name := range s.From {
		if seen[name.Text] {
			r.fail(name.Errorf("%s is named twice, so its curves would count twice", name.Text).WithFix("name it once"))
			break
		}
		seen[name.Text] = true
		steps = append(steps, w.stepsCalled(r, name)...)
	}
	if len(s.From) == 0 {
		r.fail(s.Position.Errorf("there is nothing to extract from").WithFix("name a step with from:"))
	}
	w.extracted += len(steps)
	if w.extracted > maxExtracted {
		r.fail(s.Position.Errorf("the extractions come to more than %d measurements", maxExtracted).
			WithFix("extract once, after the loop"))
	}
	return steps
}

// resolveBase refuses before the measurement a base that the extraction would ignore or refuse after it.
func resolveBase(r *reader, s *syntax.Extract, chosen []extract.Method) string {
	if !r.has(s.Base) {
		return ""
	}
	if !slices.ContainsFunc(chosen, isFamily) {
		r.fail(s.Base.Errorf("%s works on single curves, so it has no base", namesOf(chosen)).WithFix("remove base"))
	}
	var bases []string
	for _, m := range methods {
		if gives(m.Parameters, "vt") && !m.Family && m.Name != "cv" {
			bases = append(bases, m.Name)
		}
	}
	return r.word(s.Base, "", bases)
}

func (w *walker) resolveOptions(r *reader, s *syntax.Extract, chosen []extract.Method) extract.Options {
	size := func(s scalar, unit string) float64 { return r.positive(s, 0, unit).Number }
	specific := r.positive(s.SpecificCurrent, 0, "A")
	options := extract.Options{
		Base:    resolveBase(r, s, chosen),
		Current: size(s.Current, "A"), CurrentPerSquare: size(s.CurrentPerSquare, "A"),
		SpecificCurrent: specific.Number, SpecificCurrentU: specific.U, SpecificCurrentSystematic: specific.Systematic,
		SlopeFactor: size(s.SlopeFactor, ""), Theta: size(s.Theta, "1/V"),
		SeriesResistance: size(s.SeriesResistance, "ohm"),
		Shift:            size(s.Shift, "V"), Noise: size(s.Noise, ""), Floor: size(s.Floor, "A"),
	}
	if s.Window != nil {
		from, to := r.value(s.Window.From, "V"), r.value(s.Window.To, "V")
		if from.Number == to.Number && !from.Pending && !to.Pending {
			r.fail(s.Window.To.Errorf("the window is empty").WithFix("give two different voltages"))
		}
		a, b := from.Number*w.sign(), to.Number*w.sign()
		options.Window = &extract.Window{From: min(a, b), To: max(a, b)}
	}
	return options
}

func (w *walker) resolveExtractionLimits(
	r *reader, s *syntax.Extract, chosen []extract.Method, base string,
) []runs.Limit {
	var parameters []extract.ParameterInfo
	for _, method := range chosen {
		parameters = append(parameters, parametersOf(method, base)...)
	}
	for _, entry := range s.Limits {
		if entry.Key == "vt" && !gives(parameters, "vt") && slices.ContainsFunc(chosen, isFamily) {
			r.fail(entry.Position.Errorf("%s gives no %q", namesOf(chosen), entry.Key).
				WithFix("add base: with the method whose thresholds are to be judged"))
		}
		if s.Quiet {
			r.fail(entry.Position.Errorf("a quiet result has no verdict").WithFix("remove quiet, or the limits"))
		}
	}
	return w.resolveLimits(r, s.Limits, namesOf(chosen), parameters)
}

// resolveLimits resolves limits on the parameters that the giver has.
func (w *walker) resolveLimits(
	r *reader, entries yamlfile.Map[syntax.Limit], giver string, parameters []extract.ParameterInfo,
) []runs.Limit {
	w.names.realSigns = true
	defer func() { w.names.realSigns = false }()
	var known []string
	for _, p := range parameters {
		known = append(known, p.Name)
	}
	var limits []runs.Limit
	for _, entry := range entries {
		at := slices.Index(known, entry.Key)
		if at < 0 {
			r.fail(entry.Position.Errorf("%s gives no %q", giver, entry.Key).
				WithFix("%s", badinput.Suggest(entry.Key, known)))
			continue
		}
		if !written(entry.Value.Min) && !written(entry.Value.Max) {
			r.fail(entry.Position.Errorf("the limit on %s has no bound", entry.Key).WithFix("give min, max or both"))
		}
		pending := false
		bound := func(s scalar) *float64 {
			if !r.has(s) {
				return nil
			}
			value := r.value(s, parameters[at].Unit)
			pending = pending || value.Pending
			return &value.Number
		}
		limit := runs.Limit{Parameter: entry.Key, Min: bound(entry.Value.Min), Max: bound(entry.Value.Max)}
		if limit.Min != nil && limit.Max != nil && *limit.Min > *limit.Max && !pending {
			r.fail(r.origin(entry.Value.Min).Errorf("the least %s is above the greatest", entry.Key).
				WithFix("swap min and max"))
		}
		if limit.Min != nil || limit.Max != nil {
			limits = append(limits, limit)
		}
	}
	return limits
}

// resultFields offers the last result's parameters, which for a family are the family's.
func resultFields(method extract.Method, found []extract.Result) []field {
	fields := make([]field, len(method.Parameters))
	for i, info := range method.Parameters {
		fields[i] = field{name: info.Name, value: standIn(info.Unit)}
		if found == nil {
			continue
		}
		last := found[len(found)-1]
		if p, ok := last.Parameters.Get(info.Name); ok {
			fields[i].value, fields[i].signed = expr.Of(p.Value, info.Unit), info.Signed
			fields[i].value.U, fields[i].value.Systematic = p.U, p.Systematic
		} else {
			fields[i].missing = cmp.Or(last.Error, strings.Join(last.Warnings, "; "),
				method.Name+" does not give it for these curves")
		}
	}
	return fields
}
