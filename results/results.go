// Package results is the document that a run or an extraction gives. A run stores it as results.json.
package results

import (
	"cmp"
	"errors"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
)

// Format is the version of the document.
const Format = 1

// ErrOutOfLimits means that the measurement was sound, and a result is outside its limits.
var ErrOutOfLimits = errors.New("a result is outside its limits")

// Document is everything that a run or an extraction found.
type Document struct {
	Format       int              `json:"format"`
	Run          string           `json:"run,omitempty"`
	Simulated    bool             `json:"simulated"`
	BenchSeconds float64          `json:"bench_seconds,omitempty"`
	Results      []extract.Result `json:"results"`
	Verdicts     []Verdict        `json:"verdicts,omitempty"`
	Warnings     []string         `json:"warnings,omitempty"` // about the whole run
	Error        string           `json:"error,omitempty"`    // why the run did not finish
	Inputs       []Input          `json:"inputs,omitempty"`

	Labels // of a run

	// Diagnostics has each of Warnings, and Error, with its code. Each result has its own as well.
	Diagnostics diagnostic.List `json:"diagnostics,omitempty"`
}

// Verdict is one parameter judged against its limits.
type Verdict struct {
	Source     string             `json:"source"`
	Device     string             `json:"device,omitempty"`
	Method     string             `json:"method"`
	Conditions extract.Conditions `json:"conditions,omitzero"`
	Parameter  string             `json:"parameter"`
	Value      float64            `json:"value"`
	U          float64            `json:"u"`
	Unit       string             `json:"unit"`
	Min        *float64           `json:"min,omitempty"`
	Max        *float64           `json:"max,omitempty"`
	Passed     bool               `json:"passed"`
	Marginal   bool               `json:"marginal,omitempty"` // within two standard uncertainties of a limit
}

// Input is how one data file was read.
type Input struct {
	Source     string   `json:"source"`
	Format     string   `json:"format"`
	Simulated  bool     `json:"simulated,omitempty"`
	Curves     int      `json:"curves"`
	Results    int      `json:"results"`              // how many of the document's results, which are in the order of the inputs
	Understood []string `json:"understood,omitempty"` // columns, biases, polarity, temperature, geometry
	Assumed    []string `json:"assumed,omitempty"`
	Labels              // of a run
}

// Passed reports whether every verdict passed.
func (d Document) Passed() bool {
	for _, v := range d.Verdicts {
		if !v.Passed {
			return false
		}
	}
	return true
}

// Add records diagnostics about the document as a whole, and keeps Warnings and Error in step with them.
// Error is the first at its level.
func (d *Document) Add(diagnostics ...diagnostic.Diagnostic) {
	for _, added := range diagnostics {
		d.Diagnostics = append(d.Diagnostics, added)
		switch added.Level {
		case diagnostic.Warning:
			d.Warnings = append(d.Warnings, added.Message)
		case diagnostic.Error:
			d.Error = cmp.Or(d.Error, added.Message)
		}
	}
}

// Err says why the document is not a pass. That is a [diagnostic.Diagnostic] if the measurement or its
// analysis failed, and otherwise [ErrOutOfLimits] if a verdict did.
func (d Document) Err() error {
	if failures := d.Diagnostics.At(diagnostic.Error); len(failures) > 0 {
		return failures[0]
	}
	if d.Error != "" {
		return errors.New(d.Error)
	}
	if !d.Passed() {
		return ErrOutOfLimits
	}
	return nil
}
