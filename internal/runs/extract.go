package runs

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/results"
)

// Analyse carries out one analysis on the stored steps.
func (r *Run) Analyse(a Analysis) ([]extract.Result, error) {
	steps := make([]Step, len(a.Steps))
	for i, number := range a.Steps {
		steps[i] = r.Steps[number-1]
	}
	curves, err := r.CurvesOf(steps)
	if err != nil {
		return nil, err
	}
	points := map[string]int{}
	for _, c := range curves {
		points[c.Source] = len(c.VG)
	}
	adaptive := map[string]bool{}
	for _, step := range steps {
		adaptive[step.File] = step.Sampling == Adaptive
	}
	found := extract.Run(a.Method, curves, a.Options)
	for _, result := range found {
		if adaptive[result.Source] && result.Method == "gm-id" {
			WidenSparse(result.Parameters, points[result.Source])
		}
	}
	return found, nil
}

// WidenSparse keeps the uncertainties of an adaptive measurement honest where it is a single pattern.
// So few points often understate their own scatter, and cannot show where between them gm/ID has its peak.
// The least uncertainty is the usual difference from a dense sweep, on the simulator's devices.
func WidenSparse(parameters extract.Parameters, points int) {
	const fewPoints, leastUncertainty = 20, 0.2e-3
	if vt, ok := parameters.Get("vt"); ok && points < fewPoints && vt.U > 0 && vt.U < leastUncertainty {
		for i := range parameters {
			parameters[i].U *= leastUncertainty / vt.U
		}
	}
}

// Extract works out the run's results from its raw files. Without plots, it is what results.json holds.
func (r *Run) Extract(plots bool) (results.Document, error) {
	doc := r.summary()
	var main []extract.Result
	given := results.Given{}
	for _, a := range r.Analyses {
		a.Options.Plots = plots
		found, err := r.Analyse(a)
		if err != nil {
			return doc, err
		}
		fresh := given.OnlyNew(found)
		if a.Main {
			main = append(main, fresh...)
		} else {
			doc.Results = append(doc.Results, fresh...)
		}
		verdicts, unjudged := a.judge(found)
		doc.Verdicts = append(doc.Verdicts, verdicts...)
		doc.Error = cmp.Or(doc.Error, a.failure(found), unjudged)
	}
	doc.Results = slices.Insert(doc.Results, 0, main...)
	return doc, nil
}

// summary is the document without its results.
func (r *Run) summary() results.Document {
	doc := results.Document{
		Format: results.Format, Run: r.Dir, Simulated: r.Record.Simulated, BenchSeconds: r.Record.BenchSeconds,
		Results: []extract.Result{}, Error: r.Record.Error,
	}
	if r.Record.Outcome == Running {
		doc.Error = "the run has not finished"
	}
	retries, seen := 0, map[string]bool{}
	for _, event := range r.Events {
		switch {
		case event.Kind == RetryEvent:
			retries++
		case event.Kind != PromptEvent && !seen[event.Text]:
			doc.Warnings, seen[event.Text] = append(doc.Warnings, event.Text), true
		}
	}
	if retries > 0 {
		doc.Warnings = append(doc.Warnings, fmt.Sprintf("the link to the instruments needed retries (%d); %s has each one", retries, JournalFile))
	}
	return doc
}

// failure says why the analysis fails its run: it gave nothing, or a curve that has limits gave nothing.
func (a Analysis) failure(found []extract.Result) string {
	refused := func(r extract.Result) bool { return r.Error != "" }
	if method, _ := extract.Lookup(a.Method); method.Family && len(found) > 0 && refused(found[len(found)-1]) {
		found = found[len(found)-1:]
	}
	first := slices.IndexFunc(found, refused)
	someAnswer := slices.ContainsFunc(found, func(r extract.Result) bool { return !refused(r) })
	switch {
	case len(a.Limits) == 0 && (a.Optional || someAnswer):
		return ""
	case len(found) == 0:
		return a.Method + " gave no result"
	case first >= 0:
		return fmt.Sprintf("%s gave no result for %s: %s", a.Method, found[first].Source, found[first].Error)
	}
	return ""
}

// judge also says if a limit found nothing to judge, which must not read as a pass.
func (a Analysis) judge(found []extract.Result) (verdicts []results.Verdict, unjudged string) {
	for _, limit := range a.Limits {
		before := len(verdicts)
		for _, result := range found {
			if verdict, ok := results.Judge(result, limit.Parameter, limit.Min, limit.Max); ok {
				verdicts = append(verdicts, verdict)
			}
		}
		if len(verdicts) == before {
			unjudged = fmt.Sprintf("%s gave no %s to hold against its limits", a.Method, limit.Parameter)
		} else if source := passedOver(found, verdicts[before:]); source != "" {
			unjudged = fmt.Sprintf("%s gave no %s for %s to hold against its limits", a.Method, limit.Parameter, source)
		}
	}
	return verdicts, unjudged
}

// passedOver names a curve or a device that has no verdict although its fellows have.
func passedOver(found []extract.Result, verdicts []results.Verdict) (source string) {
	sources, devices, methods := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, v := range verdicts {
		sources[v.Source], devices[v.Device] = true, true
		if oneFile := !strings.Contains(v.Source, " "); oneFile { // a family's source is words about its files
			methods[v.Method] = true
		}
	}
	for _, result := range found {
		// A family that spans devices has none of its own, and answers for them all.
		if methods[result.Method] && !sources[result.Source] || result.Device != "" && !devices[result.Device] && !devices[""] {
			return result.Source
		}
	}
	return ""
}
