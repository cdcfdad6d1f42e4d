package report

import (
	"math"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/runs"
)

// anyCapacitance is the column of a curve that does not say between which terminals it was read.
const anyCapacitance runs.Column = "C"

func axisOf(name runs.Column) extract.Axis {
	a := extract.Axis{Label: string(name)}
	switch name { //nolint:exhaustive // the other columns are never drawn
	case runs.VG, runs.VD, runs.VS, runs.VB:
		a.Unit = "V"
	case runs.IG, runs.ID, runs.IS, runs.IB:
		a.Unit = "A"
	case runs.GDS, runs.GGG, runs.GGC:
		a.Unit = "S"
	case runs.CDS, runs.CGG, runs.CGC, anyCapacitance:
		a.Unit = "F"
	case runs.Frequency:
		a.Unit = "Hz"
	case runs.Temperature:
		a.Unit = "K"
	case runs.Time:
		a.Unit = "s"
	}
	return a
}

// measurement is scans that swept and read the same things, and so share their plots.
type measurement struct {
	scans  []scan
	labels []string // of each scan; scans with one label are drawn as one series
}

// gather sorts scans into measurements, in the order that each first appears.
func gather(scans []scan, label func(i int) string) []measurement {
	var found []measurement
	for i, s := range scans {
		at := slices.IndexFunc(found, func(m measurement) bool {
			return m.scans[0].swept == s.swept && slices.Equal(m.scans[0].readings(), s.readings())
		})
		if at < 0 {
			at, found = len(found), append(found, measurement{})
		}
		found[at].scans, found[at].labels = append(found[at].scans, s), append(found[at].labels, label(i))
	}
	return found
}

// CurvePlots draws the curves of a data file as they were read.
func CurvePlots(file string, curves []extract.Curve) (plots []extract.Plot) {
	for _, m := range gather(evenly(scansOfCurves(curves), mostTogether), func(int) string { return "" }) {
		m.labelByConditions()
		plots = append(plots, m.plots(file+": ")...)
	}
	return plots
}

// plots draws each reading against what was swept. The main current has both scales.
// Where the curves are few, the other currents stand beside it on the logarithmic one.
func (m measurement) plots(subject string) []extract.Plot {
	readings := m.scans[0].readings()
	overTime := m.scans[0].swept == runs.Time
	const mostColours = 6
	few := len(slices.Compact(slices.Clone(m.labels)))*len(readings) <= mostColours
	var plots []extract.Plot
	for i, name := range readings {
		switch {
		case axisOf(name).Unit != "A", overTime && !m.spansDecades(name):
			plots = append(plots, m.plot(subject, false, name))
		case i > 0:
			plots = append(plots, m.plot(subject, true, name))
		case few && !overTime:
			return m.bothScales(subject, readings...)
		default:
			plots = m.bothScales(subject, name)
		}
	}
	return plots
}

func (m measurement) bothScales(subject string, currents ...runs.Column) []extract.Plot {
	plots := []extract.Plot{m.plot(subject, true, currents...), m.plot(subject, false, currents[0])}
	if m.scans[0].swept == runs.VD { // an output curve is read on the linear scale
		slices.Reverse(plots)
	}
	return plots
}

// spansDecades reports whether a linear scale would hide much of a column. Noise about zero does not count.
func (m measurement) spansDecades(name runs.Column) bool {
	const ratio = 50
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range m.scans {
		for _, value := range s.Column(name) {
			if !math.IsNaN(value) {
				low, high = min(low, value), max(high, value)
			}
		}
	}
	return low > 0 && high > ratio*low || high < 0 && low < ratio*high
}

// plot draws some columns of one unit. A logarithmic scale shows their magnitudes.
func (m measurement) plot(subject string, logarithmic bool, names ...runs.Column) extract.Plot {
	first := m.scans[0]
	p := extract.Plot{X: axisOf(first.swept), Y: axisOf(names[0])}
	p.X.Log = first.step.Logarithmic || first.swept != runs.Time && m.spansDecades(first.swept) &&
		axisOf(first.swept).Unit != "V"
	p.X.Label = first.nameOf(first.swept)
	var heads []string
	flagged := extract.Series{Label: "in compliance or invalid", Style: extract.Excluded}
	for _, name := range names {
		if logarithmic {
			heads = append(heads, "|"+string(name)+"|")
		} else {
			heads = append(heads, first.nameOf(name))
		}
		for i, s := range m.scans {
			label := m.labels[i]
			if len(names) > 1 {
				label = strings.TrimSuffix(string(name)+", "+label, ", ")
			}
			s.addPoints(seriesOf(&p, label), &flagged, name, logarithmic)
		}
	}
	p.Series = append(p.Series, flagged)
	p.Title = subject + strings.Join(heads, ", ") + " against " + p.X.Label
	p.Y.Label, p.Y.Log = strings.Join(heads, ", "), logarithmic
	return p
}

// seriesOf returns the plot's series with a label, which it adds if there is none.
func seriesOf(p *extract.Plot, label string) *extract.Series {
	at := slices.IndexFunc(p.Series, func(s extract.Series) bool { return s.Label == label })
	if at < 0 {
		at, p.Series = len(p.Series), append(p.Series, extract.Series{Label: label})
	}
	return &p.Series[at]
}

// nameOf says so where the gate and the drain are one.
func (s scan) nameOf(name runs.Column) string {
	if (name == runs.VG || name == runs.VD) && slices.Equal(s.setting(runs.VG), s.setting(runs.VD)) {
		return "VG = VD"
	}
	return string(name)
}

func (s scan) addPoints(good, flagged *extract.Series, name runs.Column, magnitude bool) {
	xs, ys := s.Column(s.swept), s.Column(name)
	for i, row := range s.Rows[:len(xs)] {
		x, y := xs[i], ys[i]
		if s.swept == runs.Time {
			x -= xs[0]
		}
		if magnitude {
			y = math.Abs(y)
		}
		into := good
		if row.Status != 0 {
			into = flagged
		}
		into.X, into.Y = append(into.X, x), append(into.Y, y)
	}
}

// labelByConditions names each scan by what tells it from the others.
func (m measurement) labelByConditions() {
	all := make([][]string, len(m.scans))
	for i, s := range m.scans {
		all[i] = s.conditions()
	}
	for i, own := range all {
		var words []string
		for k, word := range own {
			if word != "" && slices.ContainsFunc(all, func(other []string) bool { return other[k] != word }) {
				words = append(words, word)
			}
		}
		m.labels[i] = strings.Join(words, ", ")
	}
}

// conditions words all that was held during a scan, each in a fixed place.
func (s scan) conditions() []string {
	var history string
	if stress := s.step.Stress; stress != nil && stress.Recovered > 0 {
		history = "recovered " + quantity.Format(stress.Recovered, "s")
	} else if stress != nil {
		history = "stressed " + quantity.Format(stress.Stressed, "s")
	}
	held := func(name runs.Column) string {
		values := s.setting(name)
		if len(values) == 0 || changes(name, values) > 0 {
			return ""
		}
		return string(name) + " " + quantity.Format(values[0], axisOf(name).Unit)
	}
	words := []string{s.step.Device.ID, history, held(runs.Temperature), held(runs.Frequency)}
	for _, t := range terminals {
		if s.forces(t.voltage, t.current) {
			words = append(words, held(t.current))
		} else {
			words = append(words, held(t.voltage))
		}
	}
	return append(words, s.leg)
}
