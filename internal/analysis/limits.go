package analysis

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// marginalWithin is how near to a limit a value is marginal, in standard uncertainties.
const marginalWithin = 2

// Limit is the allowed range of a parameter. Either end may be nil.
type Limit struct {
	Method    string // empty for any method that gives the parameter
	Parameter string
	Min, Max  *float64
}

// Judge holds a result against the limit. It reports false if the limit is not about that result.
func (l Limit) Judge(result extract.Result) (results.Verdict, bool) {
	p, ok := result.Parameters.Get(l.Parameter)
	if !ok || l.Method != "" && l.Method != result.Method {
		return results.Verdict{}, false
	}
	if l.JudgesSize(result.Method, p) {
		p.Value = math.Abs(p.Value)
	}
	margin := math.Inf(1)
	if l.Min != nil {
		margin = p.Value - *l.Min
	}
	if l.Max != nil {
		margin = min(margin, *l.Max-p.Value)
	}
	return results.Verdict{
		Source: result.Source, Device: result.Device, Method: result.Method, Conditions: result.Conditions,
		Parameter: l.Parameter, Value: p.Value, U: p.U, Unit: p.Unit, Min: l.Min, Max: l.Max,
		Passed: margin >= 0, Marginal: math.Abs(margin) < marginalWithin*p.U,
	}, true
}

// gave reports whether a verdict is one that the limit asks for.
func (l Limit) gave(v results.Verdict) bool {
	return v.Parameter == l.Parameter && (l.Method == "" || l.Method == v.Method)
}

func judgeAll(limits []Limit, found []extract.Result) (verdicts []results.Verdict) {
	for i := range found {
		for _, limit := range limits {
			if verdict, ok := limit.Judge(found[i]); ok {
				verdicts = append(verdicts, verdict)
			}
		}
	}
	return verdicts
}

// judgeOwn judges the limits of a run's analysis. A limit that finds nothing to judge is an error, and not a pass.
func judgeOwn(a runs.Analysis, curves []extract.Curve, found []extract.Result) ([]results.Verdict, diagnostic.List) {
	var all []results.Verdict
	var unjudged diagnostic.List
	for _, limit := range a.Limits {
		verdicts := judgeAll([]Limit{{Parameter: limit.Parameter, Min: limit.Min, Max: limit.Max}}, found)
		all = append(all, verdicts...)
		if len(verdicts) == 0 {
			unjudged = append(unjudged, codes.LimitUnjudged.Errorf("%s gave no %s to hold against its limits",
				a.Method, limit.Parameter))
		} else if source := passedOver(curves, found, verdicts); source != "" {
			unjudged = append(unjudged, codes.LimitUnjudged.Errorf("%s gave no %s for %s to hold against its limits",
				a.Method, limit.Parameter, source))
		}
	}
	return all, unjudged
}

// passedOver names a curve or a device that has no verdict although its fellows have.
func passedOver(curves []extract.Curve, found []extract.Result, verdicts []results.Verdict) (source string) {
	steps := sourcesOf(curves)
	sources, devices, perStep := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, v := range verdicts {
		sources[v.Source] = true
		devices[v.Device] = true
		if slices.Contains(steps, v.Source) {
			perStep[v.Method] = true
		}
	}
	for _, result := range found {
		curveMissed := perStep[result.Method] && !sources[result.Source]
		// A family that spans devices has none of its own, and answers for them all.
		deviceMissed := result.Device != "" && !devices[result.Device] && !devices[""]
		if curveMissed || deviceMissed {
			return result.Source
		}
	}
	return ""
}

// failure says why an analysis fails its run, if it does: it gave nothing, or a curve that has limits gave nothing.
func failure(a runs.Analysis, found []extract.Result) diagnostic.List {
	refused := func(r extract.Result) bool { return r.Error != "" }
	if method, _ := extract.Lookup(a.Method); method.Family && len(found) > 0 && refused(found[len(found)-1]) {
		found = found[len(found)-1:]
	}
	first := slices.IndexFunc(found, refused)
	someAnswer := slices.ContainsFunc(found, func(r extract.Result) bool { return !refused(r) })
	switch {
	case len(a.Limits) == 0 && (a.Optional || someAnswer):
		return nil
	case a.Method == AutoMethod && someAnswer: // its methods are only tried
		return nil
	case len(found) == 0:
		return diagnostic.List{codes.NoResult.Errorf("%s gave no result", a.Method)}
	case first >= 0:
		r := found[first]
		return diagnostic.List{codes.NoResult.Errorf("%s gave no result for %s: %s", a.Method, r.Source, r.Error)}
	}
	return nil
}
