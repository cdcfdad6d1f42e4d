// Package results is the document that --json prints and results.json stores.
package results

import "github.com/vtstation/vtstation/extract"

// Format is the version of the document.
const Format = 1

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
	Understood []string `json:"understood,omitempty"` // columns, biases, polarity, temperature, geometry
	Assumed    []string `json:"assumed,omitempty"`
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
