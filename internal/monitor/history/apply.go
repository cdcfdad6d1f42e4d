package history

import (
	"fmt"
	"slices"
	"time"

	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/monitor/chart"
	"github.com/vtstation/vtstation/internal/monitor/logbook"
)

// indexer takes entries into the ledger and the tables.
type indexer struct {
	*ledger
	tables   *tables
	position int // of the entry in hand
}

func (x *indexer) apply(entry logbook.Entry) {
	switch {
	case entry.Night != nil:
		x.night(entry.Time, entry.Night)
	case entry.Import != nil:
		x.imported(entry.Import)
	case entry.Baseline != nil:
		x.baseline(entry.Time, entry.Baseline)
	case entry.Retire != nil:
		x.Plans = slices.DeleteFunc(x.Plans, func(p *planLedger) bool { return p.Name == entry.Retire.Plan })
	}
}

func (x *indexer) night(when time.Time, night *logbook.Night) {
	plan := x.plan(night.Plan, night.Simulated)
	missed := 0
	if plan.Nights > 0 {
		missed = overdue(when.Sub(plan.LastNight), max(plan.Every, night.Every))
	}
	if when.Before(plan.LastNight.Add(-halfOf(night.Every))) {
		plan.WentBack = when
	}
	plan.Station, plan.Every, plan.LastNight = night.Station, night.Every, when

	var readings []judged
	devices, state := make([]*Device, len(night.Visits)), OK
	known := plan.devicesByName()
	for i, visit := range night.Visits {
		d := known[visit.Device]
		if d == nil {
			d = &Device{Name: visit.Device, Plan: plan.Name, Simulated: plan.Simulated, Series: []int{}}
		}
		readings = append(readings, x.visit(d, visit, night)...)
		d.Station, d.Recent = night.Station, extend(extend(d.Recent, Missed, missed), d.State, 1)
		devices[i], state = d, worse(state, d.State)
	}
	attribute(readings)
	for _, r := range readings {
		x.tables.putJudged(r)
	}

	plan.Devices = devices
	plan.Nights++
	plan.Missed += missed
	if state == Drift {
		plan.DriftNights++
	}
	x.tables.exec(`INSERT INTO nights VALUES (?,?,?,?,?,?,?)`,
		x.position, stamp(when), night.Plan, night.Station, night.Simulated, string(state), missed)
}

// visit judges one device's night. A failed measurement gives the charts nothing at all.
func (x *indexer) visit(d *Device, v logbook.Visit, night *logbook.Night) []judged {
	if v.Error == "" {
		v.Error = x.poorContact(v)
	}
	x.Visits++
	d.Reference, d.Run = v.Reference, v.Run
	d.Error, d.OutputsUnknown = v.Error, v.OutputsUnknown
	d.Warnings, d.Violations = v.Warnings, nil
	var readings []judged
	if v.Error == "" {
		before := d.Series
		d.Violations, d.FailedNights, d.LastGood, d.Threshold, d.Series = v.Violations, 0, v.Time, v.Threshold, []int{}
		for _, r := range v.Readings {
			t := x.track(v, r, night.Rules)
			replaced := slices.IndexFunc(before, func(id int) bool { return x.Tracks[id-1].Parameter == r.Parameter })
			if t.Count == 1 && replaced >= 0 {
				t.succeed(x.Tracks[before[replaced]-1], r)
			}
			if t.Nightly && t.Chart.Baseline == nil && v.Time.Sub(t.Time).Abs() < halfOf(night.Every) {
				t.Repeats++
			}
			t.Nightly = true
			d.Series = append(d.Series, t.ID)
			readings = append(readings, judged{t, x.Visits, stamp(v.Time), v.Reference, t.judge(v.Time, v.Procedure, r)})
		}
	} else {
		d.FailedNights++
	}
	x.updateState(d)
	x.putVisit(v, d.State)
	return readings
}

// poorContact says why a measurement that gave values is not to be trusted, if it is not.
func (x *indexer) poorContact(v logbook.Visit) string {
	for _, r := range v.Readings {
		if t := x.find(v, r); t != nil && t.Chart.Doubts(chart.Sample{Value: r.Value, U: r.U}, t.rulesFor(r)) {
			return fmt.Sprintf("%s is %s, far out and far less certain than in its baseline; check the probes and cables",
				r.Parameter, quantity.FormatUncertain(r.Value, r.U, r.Unit))
		}
	}
	return ""
}

// track counts a reading into its series, which it starts if need be.
func (x *indexer) track(v logbook.Visit, r logbook.Reading, rules chart.Rules) *track {
	t := x.find(v, r)
	if t == nil {
		t = &track{Series: Series{ID: len(x.Tracks) + 1, Device: v.Device, Simulated: v.Simulated, Reading: r}}
		x.Tracks = append(x.Tracks, t)
		x.byDevice[t.Device] = append(x.byDevice[t.Device], t)
		c := r.Conditions
		x.tables.exec(`INSERT INTO series VALUES (?,?,?,?,?,?,?,?,?,?,?)`, t.ID, t.Device, t.Simulated,
			r.Method, orNull(r.Definition), r.Parameter, r.Unit, c.VDS, c.VBS, c.VG, orNull(c.Temperature))
	}
	rules.Series = len(v.Readings)
	t.Rules = rules
	t.Count++
	return t
}

func (x *indexer) putVisit(v logbook.Visit, state State) {
	x.tables.exec(`INSERT INTO visits VALUES (?,?,?,?,?,?,?,?,?)`, x.Visits, x.position, stamp(v.Time),
		v.Device, v.Simulated, string(state), orNull(v.Run), orNull(v.Procedure), orNull(v.Error))
}

// imported stores results by their dates. They are charted only in a series that no plan has fed:
// the baseline of one that is being watched changes by a baseline act alone.
func (x *indexer) imported(batch *logbook.Import) {
	var touched []*track
	for _, v := range batch.Visits {
		x.Visits++
		x.putVisit(v, Imported)
		for _, r := range v.Readings {
			t := x.find(v, r)
			if t != nil && t.Nightly {
				t.Count++
			} else {
				t = x.track(v, r, batch.Rules)
				t.Min, t.Max, t.Worth = r.Min, r.Max, r.Worth
				if !slices.Contains(touched, t) {
					touched = append(touched, t)
				}
			}
			x.tables.exec(`INSERT INTO readings (series, time, visit, value, u, state) VALUES (?,?,?,?,?,?)`,
				t.ID, stamp(v.Time), x.Visits, r.Value, r.U, string(Imported))
		}
	}
	for _, t := range touched {
		x.replay(t, x.tables.putJudged)
	}
}

// baseline starts charts afresh. The verdicts of past nights stay as they were given.
func (x *indexer) baseline(when time.Time, act *logbook.Baseline) {
	x.Lost = 0 // whoever starts a baseline has seen the warning
	for _, t := range x.Tracks {
		if t.Simulated != act.Simulated || !slices.Contains(act.Devices, t.Device) {
			continue
		}
		t.Since = act.From
		if act.From.IsZero() {
			t.Since = when
			t.restart()
		} else {
			x.replay(t, func(judged) {})
		}
		x.tables.exec(`INSERT INTO baselines VALUES (?,?,?,?,?,?)`, x.position, t.ID, stamp(when), stamp(t.Since), act.By, act.Reason)
	}
	for _, plan := range x.Plans {
		for _, d := range plan.Devices {
			x.updateState(d)
		}
	}
}

// replay draws a series' chart again from the stored readings since its last baseline act.
func (x *indexer) replay(t *track, each func(judged)) {
	t.restart()
	for _, p := range x.tables.pointsSince(t.ID, t.Since) {
		r := t.Reading
		r.Value, r.U = p.Value, p.U
		each(judged{track: t, visit: p.visit, time: stamp(p.Time), Judgement: t.judge(p.Time, p.procedure, r)})
	}
}
