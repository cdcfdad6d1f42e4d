package history

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/vtstation/vtstation/internal/monitor/chart"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// State is the verdict on a reading, a device or a night.
type State string

// The states.
const (
	Imported    State = "imported" // kept, but not judged
	OK          State = "ok"
	Learning    State = "baseline"
	Missed      State = "missed"
	Failed      State = "failed"
	OutOfLimits State = "out-of-limits"
	Drift       State = "drift"
)

// precedence runs from the state that gives way to all others to the one that gives way to none.
var precedence = []State{Imported, OK, Learning, Missed, Failed, OutOfLimits, Drift}

// Compare orders states by precedence.
func (s State) Compare(other State) int {
	return cmp.Compare(slices.Index(precedence, s), slices.Index(precedence, other))
}

func worse(a, b State) State {
	if a.Compare(b) >= 0 {
		return a
	}
	return b
}

// marks are the letters of Device.Recent.
var marks = map[State]string{OK: ".", Learning: "b", Missed: "-", Failed: "F", OutOfLimits: "L", Drift: "D"}

// Nights reads the letters of Device.Recent.
func Nights(recent string) []State {
	states := make([]State, len(recent))
	for state, mark := range marks {
		for i := range states {
			if recent[i:i+1] == mark {
				states[i] = state
			}
		}
	}
	return states
}

// Format is the version of Status as JSON.
const Format = 1

// Status is where monitoring stands. It is what --json prints.
type Status struct {
	Format int `json:"format"`
	// State is the worst of the plans'. Simulated plans count only if there is no real one.
	State     State    `json:"state"`
	Simulated bool     `json:"simulated"`
	Plans     []Plan   `json:"plans"`
	Devices   []Device `json:"devices"`
	Series    []Series `json:"series"`
	Warnings  []string `json:"warnings,omitempty"`
	// BadEntries counts the logbook's entries that are damaged or missing.
	BadEntries int `json:"bad_entries,omitempty"`
}

// Plan is the record of one plan's nights. Its simulated nights are another plan.
type Plan struct {
	Name        string    `json:"name"`
	Station     string    `json:"station"`
	Simulated   bool      `json:"simulated"`
	State       State     `json:"state"`
	LastNight   time.Time `json:"last_night"`
	Every       float64   `json:"every_seconds"`
	Nights      int       `json:"nights"`
	DriftNights int       `json:"drift_nights"`
	Missed      int       `json:"missed_nights"`  // in all
	Overdue     int       `json:"overdue_nights"` // of those, since the last night
}

// Device is how a device did on its plan's last night.
type Device struct {
	Name         string    `json:"name"`
	Plan         string    `json:"plan"`
	Station      string    `json:"station"`
	Simulated    bool      `json:"simulated"`
	Reference    bool      `json:"reference,omitempty"`
	State        State     `json:"state"`
	Run          string    `json:"run,omitempty"`
	Error        string    `json:"error,omitempty"`
	Violations   []string  `json:"violations,omitempty"`
	Warnings     []string  `json:"warnings,omitempty"`
	FailedNights int       `json:"failed_nights"` // in a row
	LastGood     time.Time `json:"last_good,omitzero"`
	Threshold    *float64  `json:"previous_vt,omitempty"`
	Recent       string    `json:"recent"` // a letter a night, the newest last
	Series       []int     `json:"series"` // those of its last good night
	// OutputsUnknown says that its last measurement ended without zero being confirmed.
	OutputsUnknown bool `json:"outputs_unknown,omitempty"`
}

// Series is the last reading of one series, and its chart.
type Series struct {
	ID        int    `json:"id"`
	Device    string `json:"device"`
	Simulated bool   `json:"simulated"`
	logbook.Reading
	Time  time.Time `json:"time"`
	Count int       `json:"readings"`
	State State     `json:"state"`

	Alarm    *Alarm          `json:"alarm,omitempty"`
	Baseline *chart.Baseline `json:"baseline,omitempty"`
	Noise    *chart.Noise    `json:"noise,omitempty"` // as it has been learnt from the quiet nights so far
	Gathered int             `json:"baseline_readings"`
	Rules    chart.Rules     `json:"chart"`
	Shift    *float64        `json:"shift,omitempty"`          // of the value from the centre
	Level    *float64        `json:"smoothed_shift,omitempty"` // its EWMA
	Limit    float64         `json:"single_limit,omitempty"`
	Notes    []string        `json:"notes,omitempty"`
}

// Sigma is the σ that the limits stand on. The baseline must be complete.
func (s Series) Sigma() float64 {
	if s.Noise != nil {
		return s.Noise.Sigma
	}
	return s.Baseline.Sigma
}

// Alarm is a drift alarm that is up.
type Alarm struct {
	Rule   string    `json:"rule"`
	Cause  Cause     `json:"cause"`
	Since  time.Time `json:"since"`
	Nights int       `json:"nights"` // 1 when it is new
}

// Status says where monitoring stands at a time, which decides what nights are overdue.
func (h *History) Status(now time.Time) Status {
	s := Status{Plans: []Plan{}, Devices: []Device{}, Series: []Series{}, Warnings: h.ledger.warnings(now)}
	s.BadEntries = len(h.ledger.Problems) + h.ledger.Lost
	for _, p := range h.ledger.Plans {
		plan := p.Plan
		plan.Overdue = overdue(now.Sub(plan.LastNight), plan.Every)
		plan.Missed += plan.Overdue
		plan.State = OK
		if plan.Overdue > 0 || p.inTheFuture(now) {
			plan.State = Missed
		}
		for _, d := range p.Devices {
			device := *d
			device.Recent = extend(device.Recent, Missed, plan.Overdue)
			plan.State = worse(plan.State, device.State)
			s.Devices = append(s.Devices, device)
		}
		s.Plans = append(s.Plans, plan)
	}
	for _, t := range h.ledger.Tracks {
		s.Series = append(s.Series, t.status())
	}
	s.summarise()
	return s
}

func (s *Status) summarise() {
	s.Format, s.State = Format, OK
	s.Simulated = !slices.ContainsFunc(s.Plans, func(p Plan) bool { return !p.Simulated })
	if len(s.Plans) == 0 {
		s.Simulated = len(s.Series) > 0 && !slices.ContainsFunc(s.Series, func(x Series) bool { return !x.Simulated })
	}
	for _, p := range s.Plans {
		if p.Simulated == s.Simulated {
			s.State = worse(s.State, p.State)
		}
	}
}

// OfPlans keeps the chosen plans, their devices, and those devices' present series.
func (s Status) OfPlans(keep func(name string, simulated bool) bool) Status {
	s.Plans = slices.DeleteFunc(slices.Clone(s.Plans), func(p Plan) bool { return !keep(p.Name, p.Simulated) })
	s.Devices = slices.DeleteFunc(slices.Clone(s.Devices), func(d Device) bool { return !keep(d.Plan, d.Simulated) })
	series := []Series{}
	for _, d := range s.Devices {
		series = append(series, s.SeriesOf(d)...)
	}
	slices.SortFunc(series, func(a, b Series) int { return a.ID - b.ID })
	s.Series = series
	s.summarise()
	return s
}

// SeriesOf returns the series of a device's last good night.
func (s Status) SeriesOf(d Device) []Series {
	var found []Series
	for _, id := range d.Series {
		if at, ok := slices.BinarySearchFunc(s.Series, id, func(x Series, id int) int { return x.ID - id }); ok {
			found = append(found, s.Series[at])
		}
	}
	return found
}

// OutOfLimits reports whether a device's last good night broke a limit, even if it also drifted.
func (s Status) OutOfLimits(d Device) bool {
	return len(d.Violations) > 0 || slices.ContainsFunc(s.SeriesOf(d), Series.OutOfLimits)
}

// Idle returns the series that no plan feeds now: imported ones, and those left by a change of plan.
func (s Status) Idle() []Series {
	fed := map[int]bool{}
	for _, d := range s.Devices {
		for _, id := range d.Series {
			fed[id] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(s.Series), func(x Series) bool { return fed[x.ID] })
}

// overdue counts the nights that should have come by now. Each has half an interval of grace.
func overdue(gap time.Duration, every float64) int {
	return max(0, int(math.Round(gap.Seconds()/every))-1)
}

// extend adds n nights to a device's recent ones.
func extend(recent string, state State, n int) string {
	const kept = 30
	recent += strings.Repeat(marks[state], min(n, kept))
	return recent[max(0, len(recent)-kept):]
}

func (t *track) status() Series {
	s := t.Series
	s.Baseline, s.Gathered = t.Chart.Baseline, len(t.Chart.Gathered)
	if b := s.Baseline; b != nil {
		s.Gathered, s.Shift, s.Level = b.Count, new(s.Value-b.Centre), new(t.Chart.Level)
		if t.Rules.Robust {
			s.Noise = new(t.Chart.Noise(t.Rules))
		}
		if b.Sloped {
			s.Notes = append(s.Notes, s.Parameter+" was already moving during its baseline")
		}
		if b.Outlier && s.Limit > s.Least(b.Centre) {
			s.Notes = append(s.Notes,
				"an outlier in the baseline of "+s.Parameter+" has widened its limits; start a new baseline after it")
		}
	}
	if n := t.Chart.LeftOut; n > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("of the first values of %s, %d lay far from the rest and left its baseline",
			s.Parameter, n))
	}
	if t.Procedure != t.FirstProcedure {
		s.Notes = append(s.Notes,
			fmt.Sprintf("the procedure changed on %s, from %s to %s; start a new baseline if that is meant",
				t.ProcedureChanged.Local().Format(time.DateOnly), t.FirstProcedure, t.Procedure))
	}
	if t.Replaces && s.Baseline == nil {
		s.Notes = append(s.Notes, "a new series: the method, bias or temperature is not that of the nights before")
	}
	return s
}
