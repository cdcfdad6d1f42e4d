package analysis

import (
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/runs"
)

// analysesFor applies each method to all of a run's measurements. Where the run used that method itself,
// its own options and limits are kept, so that naming the method changes nothing.
func analysesFor(run *runs.Run, methods []string) []runs.Analysis {
	var chosen []runs.Analysis
	for _, method := range methods {
		rest := measurements(run)
		for _, own := range run.Analyses {
			a, uses := usingOnly(own, method)
			if !uses {
				continue
			}
			chosen = append(chosen, a)
			rest = slices.DeleteFunc(rest, func(step int) bool { return needsFamily(method) || slices.Contains(a.Steps, step) })
		}
		if len(rest) > 0 {
			chosen = append(chosen, runs.Analysis{Method: method, Steps: rest, Optional: true})
		}
	}
	return chosen
}

// usingOnly returns the part of an analysis that a method does: all of it, or the thresholds under a family.
func usingOnly(a runs.Analysis, method string) (_ runs.Analysis, uses bool) {
	a.Main, a.Optional = false, true
	if a.Method == method {
		return a, true
	}
	if a.Options.Base != method {
		return a, false
	}
	base, _ := extract.Lookup(method)
	a.Method = method
	a.Limits = slices.DeleteFunc(slices.Clone(a.Limits), func(l runs.Limit) bool {
		return !slices.ContainsFunc(base.Parameters, func(p extract.ParameterInfo) bool { return p.Name == l.Parameter })
	})
	return a, true
}

// measurements returns the numbers of a run's sweeps, and of the spot readings that an analysis used.
// That leaves out the likes of a contact check.
func measurements(run *runs.Run) []int {
	const fewestInSweep = 3
	analysed := map[int]bool{}
	for _, a := range run.Analyses {
		for _, number := range a.Steps {
			analysed[number] = true
		}
	}
	var numbers []int
	for _, step := range run.Steps {
		swept := step.Sampling == runs.Swept || step.Sampling == runs.Adaptive
		if swept && step.Points >= fewestInSweep || analysed[step.Number] {
			numbers = append(numbers, step.Number)
		}
	}
	return numbers
}
