package index

import (
	"slices"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/results"
)

// Filter chooses runs. A run must meet every field that is set, and any one value of a list.
type Filter struct {
	// Tags has the values that each key may have.
	Tags               map[string][]string
	Devices, Sequences []string
	Verdicts           []Verdict
	// Since and Until bound the start of a run. Since is included, and Until is not.
	Since, Until time.Time
}

// Apply reports whether a run passes. Of a run with several devices, it keeps the results of those that pass.
// A run that cannot be read passes any filter but one on verdicts, so that it is never left out without a word.
func (f Filter) Apply(e Entry) (Entry, bool) {
	if !allows(f.Verdicts, e.Verdict) {
		return e, false
	}
	if e.Verdict == Unreadable {
		return e, true
	}
	tooLate := !f.Until.IsZero() && !e.Started.Before(f.Until)
	if !allows(f.Sequences, e.Sequence) || e.Started.Before(f.Since) || tooLate {
		return e, false
	}
	fails := func(device string) bool { return !allows(f.Devices, device) || !f.hasTags(e.Labels, device) }
	if !slices.ContainsFunc(e.Devices, fails) {
		return e, len(e.Devices) > 0 || !fails("")
	}
	e.Devices = slices.DeleteFunc(slices.Clone(e.Devices), fails)
	e.Results = slices.DeleteFunc(slices.Clone(e.Results), func(r extract.Result) bool { return fails(r.Device) })
	e.Verdicts = slices.DeleteFunc(slices.Clone(e.Verdicts), func(v results.Verdict) bool { return fails(v.Device) })
	return e, len(e.Devices) > 0
}

func (f Filter) hasTags(labels results.Labels, device string) bool {
	if len(f.Tags) == 0 {
		return true
	}
	tags := labels.TagsOf(device)
	for key, values := range f.Tags {
		if !slices.Contains(values, tags[key]) {
			return false
		}
	}
	return true
}

func allows[T comparable](choices []T, value T) bool {
	return len(choices) == 0 || slices.Contains(choices, value)
}
