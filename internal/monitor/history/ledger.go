package history

import (
	"math"
	"time"

	"github.com/vtstation/vtstation/internal/monitor/chart"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// ledger is all that the next entry needs to know of those before it. It is stored as the checkpoint.
type ledger struct {
	Plans    []*planLedger `json:"plans"`
	Tracks   []*track      `json:"tracks"`
	Visits   int           `json:"visits"`
	Problems []string      `json:"problems"`
	// LastEntry is the number of the last entry, and Lost counts those missing since the last new baseline.
	LastEntry int `json:"last_entry"`
	Lost      int `json:"lost"`

	byDevice map[string][]*track
}

type planLedger struct {
	Plan
	Devices []*Device `json:"devices"`
	// WentBack is the last time at which a night was dated before the one that it followed.
	WentBack time.Time `json:"went_back,omitzero"`
}

// track is a series with the state behind it.
type track struct {
	Series
	Chart chart.Chart `json:"chart_state"`
	// Since is where the last baseline act began.
	Since time.Time `json:"since"`
	// Nightly says that a plan has fed the series, so that an import may no longer change its chart.
	Nightly bool `json:"nightly"`
	// Replaces says that the series began in place of another of the same device.
	Replaces bool `json:"replaces"`
	// HiddenStep is how far its first value lay from that series' centre, if that would have raised an alarm.
	HiddenStep *float64 `json:"hidden_step,omitempty"`
	// Repeats counts the values of its baseline that came within half a night of the one before.
	Repeats int `json:"repeats,omitempty"`

	FirstProcedure   string    `json:"first_procedure"`
	Procedure        string    `json:"procedure"`
	ProcedureChanged time.Time `json:"procedure_changed"`
}

func (l *ledger) plan(name string, simulated bool) *planLedger {
	for _, p := range l.Plans {
		if p.Name == name && p.Simulated == simulated {
			return p
		}
	}
	p := &planLedger{Plan: Plan{Name: name, Simulated: simulated}}
	l.Plans = append(l.Plans, p)
	return p
}

// devicesByName returns the devices of the plan's last night.
func (p *planLedger) devicesByName() map[string]*Device {
	devices := make(map[string]*Device, len(p.Devices))
	for _, d := range p.Devices {
		devices[d.Name] = d
	}
	return devices
}

// find returns the series that a reading belongs to, or nil.
func (l *ledger) find(v logbook.Visit, r logbook.Reading) *track {
	if l.byDevice == nil {
		l.byDevice = map[string][]*track{}
		for _, t := range l.Tracks {
			l.byDevice[t.Device] = append(l.byDevice[t.Device], t)
		}
	}
	for _, t := range l.byDevice[v.Device] {
		if t.Simulated == v.Simulated && t.Same(r.Quantity) {
			return t
		}
	}
	return nil
}

func (l *ledger) noticeGap(entry int) {
	l.Lost += max(0, entry-l.LastEntry-1)
	l.LastEntry = entry
}

// succeed marks a new series as taking the place of another. A step at that moment would be seen by neither chart.
func (t *track) succeed(old *track, first logbook.Reading) {
	t.Replaces = true
	if b := old.Chart.Baseline; b != nil && old.Limit > 0 && math.Abs(first.Value-b.Centre) > old.Limit {
		t.HiddenStep = new(first.Value - b.Centre)
	}
}

// judge takes the next reading into the series.
func (t *track) judge(when time.Time, procedure string, r logbook.Reading) chart.Judgement {
	r.Quantity = t.Quantity // the conditions stay those of the first reading, so that they cannot creep
	t.Reading, t.Time = r, when
	if t.FirstProcedure == "" {
		t.FirstProcedure = procedure
	}
	if procedure != t.Procedure {
		t.Procedure, t.ProcedureChanged = procedure, when
	}
	j := t.Chart.Add(chart.Sample{Value: r.Value, U: r.U}, t.rulesFor(r))
	t.Limit = j.Limit
	switch {
	case j.Rule == "":
		t.Alarm = nil
	case t.Alarm == nil:
		t.Alarm = &Alarm{Rule: j.Rule, Cause: Unknown, Since: when, Nights: 1}
	default:
		t.Alarm = &Alarm{Rule: j.Rule, Cause: Unknown, Since: t.Alarm.Since, Nights: t.Alarm.Nights + 1}
	}
	t.setState(j.Learning)
	return j
}

func (t *track) rulesFor(r logbook.Reading) chart.Rules {
	rules := t.Rules
	rules.Worth = r.Worth
	return rules
}

func (t *track) setState(learning bool) {
	switch {
	case t.Alarm != nil:
		t.State = Drift
	case t.OutOfLimits():
		t.State = OutOfLimits
	case learning:
		t.State = Learning
	default:
		t.State = OK
	}
}

// restart empties the chart.
func (t *track) restart() {
	t.Chart, t.Alarm, t.Limit = chart.Chart{}, nil, 0
	t.Replaces, t.HiddenStep, t.Repeats = false, nil, 0
	t.FirstProcedure, t.Procedure = "", ""
	t.setState(true)
}

// updateState gives a device the state that follows from its last night and its series.
func (l *ledger) updateState(d *Device) {
	if d.Error != "" {
		d.State = Failed
		return
	}
	d.State = OK
	if len(d.Violations) > 0 {
		d.State = OutOfLimits
	}
	for _, id := range d.Series {
		d.State = worse(d.State, l.Tracks[id-1].State)
	}
}
