// Package analysis is the only way from a run, or from curves, to a document of results.
//
// It chooses the methods, applies the user's options, passes on what happened during a run, and judges limits.
// [Run] does that for one run, and a [Batch] for any number of files and runs.
package analysis

import (
	"reflect"
	"slices"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/datafile"
)

// Options is everything that a user can ask of an analysis. It is always passed whole, so that no setting is lost
// on the way. The zero value repeats a run's own analyses, and gives a file the methods that suit its curves.
type Options struct {
	Methods []string
	Read    datafile.Options
	Extract extract.Options
	Limits  []Limit // judged as well as a run's own
}

// changesResults reports whether the options could give a run other results than those that it stored.
func (o Options) changesResults() bool {
	o.Extract.Plots = false
	o.Limits = nil
	return !isZero(o)
}

func isZero[T any](value T) bool { return reflect.ValueOf(value).IsZero() }

// overlay returns a run's own options, with each one that the user gave in its place.
func overlay(own, given extract.Options) extract.Options {
	// Some options are alternatives, and giving one of them withdraws the others.
	if given.Current != 0 || given.CurrentPerSquare != 0 || given.SpecificCurrent != 0 {
		own.Current, own.CurrentPerSquare = 0, 0
		own.SpecificCurrent, own.SpecificCurrentU, own.SpecificCurrentSystematic = 0, 0, 0
	}
	if given.Theta != 0 || given.SeriesResistance != 0 {
		own.Theta, own.SeriesResistance = 0, 0
	}
	into, from := reflect.ValueOf(&own).Elem(), reflect.ValueOf(given)
	for i := range from.NumField() {
		if !from.Field(i).IsZero() {
			into.Field(i).Set(from.Field(i))
		}
	}
	return own
}

// needsFamily reports whether a method must see all the curves at once.
// gch-id gives VP from one curve, but VT only from several, which may be a file each.
func needsFamily(name string) bool {
	method, _ := extract.Lookup(name)
	return method.Family || name == "gch-id"
}

// curveSet is curves, with what is known of them that a method cannot see.
type curveSet struct {
	curves   []extract.Curve
	doubts   diagnostic.List // about how they were read
	adaptive []adaptiveStep
}

// extract applies one method.
func (s curveSet) extract(method string, o extract.Options) []extract.Result {
	var found []extract.Result
	if method == AutoMethod {
		found = extract.Auto(s.curves, o)
	} else {
		found = extract.Run(method, s.curves, o)
	}
	s.addOffsetErrors(found, o)
	addDoubts(found, s.doubts)
	return found
}

// addDoubts puts doubts about the data before those of each result that has a value.
func addDoubts(found []extract.Result, doubts diagnostic.List) {
	if len(doubts) == 0 {
		return
	}
	for i := range found {
		if r := &found[i]; r.Error == "" {
			r.Diagnostics = slices.Concat(doubts, r.Diagnostics)
			r.Warnings = r.Diagnostics.Messages(diagnostic.Warning)
		}
	}
}

// Refusal is the result of a method that could not be applied to a source.
func Refusal(source, method string, cause diagnostic.Diagnostic) extract.Result {
	return extract.Result{Source: source, Method: method, Error: cause.Message, Diagnostics: diagnostic.List{cause}}
}
