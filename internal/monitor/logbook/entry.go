// Package logbook keeps what monitoring did as numbered JSON files beside the run folders.
// An entry is written once and never changed; the SQLite history is made from them.
package logbook

import (
	"math"
	"time"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/monitor/chart"
)

// Format is the version of an entry.
const Format = 1

// Entry is one file. It has exactly one of the four parts.
type Entry struct {
	Format  int       `json:"format"`
	Program string    `json:"program_version"`
	Time    time.Time `json:"time"`

	Night    *Night    `json:"night,omitempty"`
	Import   *Import   `json:"import,omitempty"`
	Baseline *Baseline `json:"baseline,omitempty"`
	Retire   *Retire   `json:"retire,omitempty"`
}

// Night is one run of a plan.
type Night struct {
	Plan      string      `json:"plan"`
	Station   string      `json:"station"`
	Simulated bool        `json:"simulated"`
	Every     float64     `json:"every_seconds"`
	Rules     chart.Rules `json:"chart"`
	Visits    []Visit     `json:"devices"`
}

// Visit is one measurement of one device. With an Error it has no readings.
type Visit struct {
	Device    string    `json:"device"`
	Time      time.Time `json:"time"`
	Reference bool      `json:"reference,omitempty"`
	Simulated bool      `json:"simulated"`
	Run       string    `json:"run,omitempty"` // the name of the run folder, or the file that was imported
	Procedure string    `json:"procedure,omitempty"`
	Error     string    `json:"error,omitempty"`
	Warnings  []string  `json:"warnings,omitempty"`
	// OutputsUnknown says that the measurement ended without zero being confirmed.
	OutputsUnknown bool `json:"outputs_unknown,omitempty"`
	// Violations are the sequence's own limits that were not met.
	Violations []string `json:"violations,omitempty"`
	// Threshold is where the next night's search starts: VT, negated for a p-channel device.
	Threshold *float64  `json:"threshold,omitempty"`
	Readings  []Reading `json:"readings,omitempty"`
}

// Quantity says what a reading is. With a device, it names a series.
type Quantity struct {
	Method     string             `json:"method"`
	Definition string             `json:"definition,omitempty"`
	Parameter  string             `json:"parameter"`
	Unit       string             `json:"unit"`
	Conditions extract.Conditions `json:"conditions"`
	// Corrected names what the values are corrected for, if anything.
	Corrected Correction `json:"corrected_for,omitempty"`
}

// Correction is a cause of variation that is measured, and taken out of a series.
type Correction string

// The corrections.
const (
	ForTemperature Correction = "temperature"
	ForReference   Correction = "reference"
)

// Reading is one tracked value, with the limits that the plan gave it that night.
type Reading struct {
	Quantity
	Value float64  `json:"value"`
	U     float64  `json:"u"` // the scatter alone: what a repeat would show
	Min   *float64 `json:"min,omitempty"`
	Max   *float64 `json:"max,omitempty"`
	chart.Worth
	// Measured is the value before its correction. The limits judge this one.
	Measured *float64 `json:"measured,omitempty"`
	// MeasuredTemperature is the chuck's, where the station measures it. Conditions then has the one asked for.
	MeasuredTemperature float64 `json:"measured_temperature,omitempty"`
	// Anchor is the reference's value when the series began. The correction is the reference's change since.
	Anchor *float64 `json:"reference_anchor,omitempty"`
}

// Import is results that were measured outside a plan.
type Import struct {
	Rules  chart.Rules `json:"chart"`
	Visits []Visit     `json:"devices"`
}

// Baseline is the act of starting the charts of some devices afresh.
type Baseline struct {
	Devices   []string  `json:"devices"`
	Simulated bool      `json:"simulated"`
	From      time.Time `json:"from,omitzero"` // the first reading to take; zero is the next one
	Reason    string    `json:"reason"`
	By        string    `json:"by"`
}

// Retire is the act of saying that a plan is no longer run, so that its nights are not missed.
type Retire struct {
	Plan string `json:"plan"`
	By   string `json:"by"`
}

// OutOfLimits reports whether the value is outside the plan's limits.
func (r Reading) OutOfLimits() bool {
	value := r.Uncorrected()
	return r.Min != nil && value < *r.Min || r.Max != nil && value > *r.Max
}

// Uncorrected is the value as it was measured.
func (r Reading) Uncorrected() float64 {
	if r.Measured != nil {
		return *r.Measured
	}
	return r.Value
}

// Same reports whether two readings of one device belong to one series.
// Biases and temperatures that were read back from an instrument may differ a little.
func (q Quantity) Same(other Quantity) bool {
	const sameTemperature = 1.0 // kelvin
	a, b := q.Conditions, other.Conditions
	return q.Method == other.Method && q.Parameter == other.Parameter && q.Definition == other.Definition &&
		q.Corrected == other.Corrected &&
		sameBias(a.VDS, b.VDS) && sameBias(a.VBS, b.VBS) && sameBias(a.VG, b.VG) &&
		math.Abs(a.Temperature-b.Temperature) <= sameTemperature
}

func sameBias(a, b *float64) bool {
	if a == nil || b == nil {
		return a == b
	}
	return math.Abs(*a-*b) <= 0.0005+0.005*math.Abs(*a)
}

func (e Entry) kind() string {
	switch {
	case e.Night != nil:
		return "night"
	case e.Import != nil:
		return "import"
	case e.Baseline != nil:
		return "baseline"
	case e.Retire != nil:
		return "retire"
	}
	return ""
}
