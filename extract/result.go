package extract

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// Result is one method's answer for one curve or family: parameters, or the reason for a refusal.
type Result struct {
	Source     string     `json:"source"`
	Device     string     `json:"device,omitempty"`
	Method     string     `json:"method"`
	Definition string     `json:"definition,omitempty"`
	Polarity   Polarity   `json:"polarity,omitempty"` // as given or found; empty on a refusal
	Conditions Conditions `json:"conditions,omitzero"`
	Parameters Parameters `json:"parameters,omitzero"`
	Fit        Fit        `json:"fit,omitzero"`
	Trend      *Trend     `json:"trend,omitempty"`
	Warnings   []string   `json:"warnings,omitzero"` // empty but not nil beside parameters
	Error      string     `json:"error,omitempty"`   // the cause, and what to measure instead
	Plots      []Plot     `json:"-"`

	// Diagnostics has each of Warnings, or Error, with its code, and the notes as well.
	Diagnostics diagnostic.List `json:"diagnostics,omitempty"`
}

// diagnose adds diagnostics, and derives Warnings and Error from the whole list. Nothing else sets those two.
func (r *Result) diagnose(more ...diagnostic.Diagnostic) {
	r.Diagnostics = append(r.Diagnostics, more...)
	if refusals := r.Diagnostics.At(diagnostic.Error); len(refusals) > 0 {
		r.Error = refusals[0].Message
		r.Warnings = nil
		return
	}
	r.Warnings = r.Diagnostics.Messages(diagnostic.Warning)
}

// refused returns the result as a refusal, with the code that err carries.
func (r Result) refused(err error) Result {
	r.diagnose(codes.Of(err, codes.Internal))
	return r
}

// Conditions are what was held while the curve was measured. What varies or is unknown is left out.
type Conditions struct {
	VDS          *float64 `json:"vds,omitempty"`
	VBS          *float64 `json:"vbs,omitempty"`
	VG           *float64 `json:"vg,omitempty"`
	VG2          *float64 `json:"vg2,omitempty"`       // of a second gate
	Frequency    float64  `json:"frequency,omitempty"` // of a C-V curve
	Temperature  float64  `json:"temperature,omitempty"`
	Width        float64  `json:"width,omitempty"`
	Length       float64  `json:"length,omitempty"`
	StressTime   *float64 `json:"stress_time,omitempty"`
	RecoveryTime *float64 `json:"recovery_time,omitempty"`

	// Leg counts from 1 along a curve that turns round, and is 0 for a single sweep.
	Leg       int    `json:"leg,omitempty"`
	Direction string `json:"direction,omitempty"` // of a leg: "forward" from off to on, or "reverse"
}

// Fit records what a method found in the data, or was told in the Options.
type Fit struct {
	Window   Window  `json:"window"`             // the range of the swept voltage that was used
	Points   int     `json:"points"`             // in the window
	Excluded int     `json:"excluded,omitempty"` // flagged, clamped, not a number, or outliers
	Noise    float64 `json:"noise"`              // relative noise of a reading
	Floor    float64 `json:"floor"`              // absolute noise and leakage, in the reading's unit
}

// Trend is an answer that is a curve, such as mobility against gate voltage.
type Trend struct {
	Name    string    `json:"name"`
	Unit    string    `json:"unit"`
	Against string    `json:"against"` // names X, which is a voltage
	X       []float64 `json:"x"`
	Value   []float64 `json:"value"`
	U       []float64 `json:"u"`
}

// Parameter is one extracted value.
type Parameter struct {
	Name       string  `json:"-"`
	Value      float64 `json:"value"`
	U          float64 `json:"u"` // standard uncertainty; Budget has its parts
	Unit       string  `json:"unit"`
	Systematic float64 `json:"systematic,omitempty"` // bound from the instrument's specified error
	Budget     Budget  `json:"budget"`
}

// Parameters keep the method's order, most important first. In JSON they are an object keyed by name.
type Parameters []Parameter

// Get finds a parameter by name.
func (ps Parameters) Get(name string) (Parameter, bool) {
	for _, p := range ps {
		if p.Name == name {
			return p, true
		}
	}
	return Parameter{}, false
}

// MarshalJSON writes an object, in order.
func (ps Parameters) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, p := range ps {
		name, err := json.Marshal(p.Name)
		if err != nil {
			return nil, err
		}
		stored := struct {
			Parameter
			Budget *Budget `json:"budget,omitempty"`
		}{Parameter: p}
		if p.U == 0 || p.Budget != (Budget{}) { // an uncertainty that came with no budget is given none
			stored.Budget = &ps[i].Budget
		}
		value, err := json.Marshal(stored)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(append(out, name...), ':'), value...)
	}
	return append(out, '}'), nil
}

// UnmarshalJSON reads an object, in order.
func (ps *Parameters) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, err := decoder.Token(); err != nil || open != json.Delim('{') {
		return errors.New("parameters must be a JSON object")
	}
	*ps = nil
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return err
		}
		var p Parameter
		if err := decoder.Decode(&p); err != nil {
			return err
		}
		p.Name, _ = key.(string)
		*ps = append(*ps, p)
	}
	return nil
}
