package analysis

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/results"
)

// significantBeyond is how many standard uncertainties a difference must exceed. Chance does so one time in twenty.
const significantBeyond = 1.96

// Comparison is what later subjects differ by from the first.
type Comparison struct {
	Format      int             `json:"format"`
	Simulated   bool            `json:"simulated"` // any subject is
	Subjects    []Subject       `json:"subjects"`
	Differences []Difference    `json:"differences"`
	Warnings    []string        `json:"warnings"`
	Diagnostics diagnostic.List `json:"diagnostics,omitempty"`
}

// Difference is one parameter of a later subject, less the same of the first.
type Difference struct {
	Subject    string             `json:"subject"`
	Device     string             `json:"device,omitempty"`
	Method     string             `json:"method"`
	Definition string             `json:"definition,omitempty"` // of the later result
	Conditions extract.Conditions `json:"conditions,omitzero"`  // of the later result
	Parameter  string             `json:"parameter"`
	Value      float64            `json:"value"`
	U          float64            `json:"u"`
	Unit       string             `json:"unit"`
	// Significant is left out where neither value has an uncertainty to judge by.
	Significant *bool             `json:"significant,omitempty"`
	First       extract.Parameter `json:"first"`
	Later       extract.Parameter `json:"later"`
	// Diagnostics say in what else the two results differ.
	Warnings    []string        `json:"warnings"`
	Diagnostics diagnostic.List `json:"diagnostics,omitempty"`
}

// Compare takes the first subject's results from those of each later one.
func Compare(subjects []Subject) Comparison {
	c := Comparison{Format: results.Format, Subjects: subjects, Differences: []Difference{}}
	first := subjects[0]
	for i, subject := range subjects {
		c.Simulated = c.Simulated || subject.Simulated
		for _, d := range asWarnings(slices.Clone(subject.Document.Diagnostics)) {
			d.Message = subject.Name + ": " + d.Message
			c.Diagnostics = append(c.Diagnostics, d)
		}
		if subject.Simulated != first.Simulated {
			c.Diagnostics = append(c.Diagnostics,
				codes.MixedSimulated.Warnf("one of %s and %s is simulated, and the other is not", first.Name, subject.Name))
		}
		if a, b := first.bench(), subject.bench(); a != "" && b != "" && a != b {
			c.Diagnostics = append(c.Diagnostics, codes.StationsDiffer.Warnf(
				"%s is from %s and %s from %s, so a significant difference may be only that of their instruments",
				first.Name, a, subject.Name, b))
		}
		if i > 0 {
			c.add(first, subject)
		}
	}
	c.Warnings = c.Diagnostics.Messages(diagnostic.Warning)
	return c
}

func (c *Comparison) add(first, later Subject) {
	pairs, unpaired := pairAll(answers(first), answers(later))
	for _, p := range pairs {
		remarks := p.remarks()
		for _, after := range p.later.Parameters {
			before, ok := p.first.Parameters.Get(after.Name)
			if !ok || p.first.Method != p.later.Method && after.Name != thresholdName {
				continue
			}
			d := Difference{
				Subject: later.Name, Device: p.later.Device, Method: p.later.Method, Conditions: p.later.Conditions,
				Definition: p.later.Definition,
				Parameter:  after.Name, Value: after.Value - before.Value, Unit: after.Unit, First: before, Later: after,
				U:        differenceU(before, after, p.repeats()),
				Warnings: remarks.Messages(diagnostic.Warning), Diagnostics: remarks,
			}
			if d.U > 0 {
				d.Significant = new(math.Abs(d.Value) > significantBeyond*d.U)
			}
			c.Differences = append(c.Differences, d)
		}
	}
	if unpaired > 0 {
		c.Diagnostics = append(c.Diagnostics, codes.NotCompared.Notef(
			"%d of the results of %s and %s were not compared: the other has none of that method, bias and device",
			unpaired, first.Name, later.Name))
	}
}

func answers(s Subject) []extract.Result {
	return slices.DeleteFunc(slices.Clone(s.Document.Results), func(r extract.Result) bool { return r.Error != "" })
}

// differenceU is the standard uncertainty of b − a. Where one measurement repeats the other,
// the parts of the budget other than scatter are errors that the two share, and only their difference remains.
func differenceU(a, b extract.Parameter, repeats bool) float64 {
	if !repeats || a.Budget == (extract.Budget{}) || b.Budget == (extract.Budget{}) {
		return math.Hypot(a.U, b.U)
	}
	u := math.Hypot(a.Budget.Scatter, b.Budget.Scatter)
	a.Budget.Scatter, b.Budget.Scatter = 0, 0
	remaining := maps.Collect(a.Budget.Parts())
	for name, part := range b.Budget.Parts() {
		remaining[name] -= part
	}
	for _, name := range slices.Sorted(maps.Keys(remaining)) {
		u = math.Hypot(u, remaining[name])
	}
	return u
}

// repeats reports whether the later result is the first one measured again.
func (p pair) repeats() bool {
	return p.first.Device != "" && p.first.Device == p.later.Device && p.first.Method == p.later.Method &&
		!p.biasesDiffer() && !p.otherCurves && !p.temperaturesDiffer()
}

func (p pair) temperaturesDiffer() bool {
	const sameWithin = 1 // kelvin
	return math.Abs(p.first.Conditions.Temperature-p.later.Conditions.Temperature) > sameWithin
}

// remarks names whatever else would make the two results differ.
func (p pair) remarks() (list diagnostic.List) {
	a, b := p.first, p.later
	if a.Definition != b.Definition && a.Method != SpotMethod {
		list = append(list, codes.DefinitionsDiffer.Warnf(
			"%s (%s) is held against %s (%s), and thresholds of different definitions differ on one device",
			b.Method, extract.DefinitionText(b.Definition), a.Method, extract.DefinitionText(a.Definition)))
	} else if a.Method != b.Method {
		list = append(list, codes.MethodsDiffer.Warnf("%s is held against %s", b.Method, a.Method))
	}
	if differing := p.differingBiases(); len(differing) > 0 {
		list = append(list, codes.BiasesDiffer.Warnf("the biases differ: %s", strings.Join(differing, "; ")))
	}
	if p.otherCurves {
		list = append(list, codes.BiasesDiffer.Warnf("the two families do not have the same curves"))
	}
	if p.temperaturesDiffer() {
		list = append(list, codes.TemperaturesDiffer.Warnf("the temperature is %s against %s",
			stated(b.Conditions.Temperature, "K"), stated(a.Conditions.Temperature, "K")))
	}
	if doubts := slices.Concat(a.Warnings, b.Warnings); len(doubts) > 0 {
		list = append(list, codes.MembersWarned.Warnf("one of the two values carries a warning: %s", doubts[0]))
	}
	return list
}
