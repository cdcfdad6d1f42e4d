package curves

import (
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/notation"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
	"github.com/vtstation/vtstation/internal/datafile/table"
)

// gather makes one group of columns into a series against ground, with a value for each held role at every point.
// It also returns the table's breaks, as they fall among the points that remain.
func (t cutter) gather(g *table.Group, f *table.Facts) (series, []int, error) {
	var s series
	for r, c := range g {
		if c == nil || !t.IsUsable(c) {
			continue
		}
		s.of[r] = c.Values
		if len(t.Groups) > 1 {
			s.of[r] = slices.Clone(c.Values) // groups may share a column
		}
	}
	if s.len() == 0 {
		return series{}, nil, nil
	}
	t.readSourceAsDrain(g, &s)
	if current := g[role.DrainI]; current != nil && current.Tied && s.of[role.DrainV] == nil {
		s.of[role.DrainV] = slices.Clone(s.of[role.GateV])
	}
	s.findSwept()
	if err := t.addFacts(&s, f); err != nil {
		return series{}, nil, err
	}
	if s.of[role.GateV] == nil {
		return series{}, nil, t.Refuse(codes.ColumnsUnknown, "there is no value of the gate voltage").
			WithFix("%s; say which is which with %s", t.ListColumns(), reading.ColumnsOption)
	}
	for _, r := range heldRoles {
		if !s.moving[r] && slices.ContainsFunc(s.of[r], math.IsNaN) {
			samples.FillGaps(s.of[r])
		}
	}
	for _, r := range role.Voltages {
		relative := g[r] != nil && g[r].Relative || g[r] == nil && f.Known[r].Relative
		if relative && s.of[role.SourceV] != nil && s.of[r] != nil && r != role.SourceV {
			for i, source := range s.of[role.SourceV] {
				s.of[r][i] += source
			}
			s.findSwept()
		}
	}
	t.dropTiedGate(&s)
	if s.isForced() {
		s.swept = role.None
		s.moving = [role.Count]bool{}
	}
	t.scalePerWidth(g[role.DrainI], &s)
	t.convertCapacitance(g[role.Capacitance], f, &s)
	return s, t.dropIncompleteRows(&s), nil
}

// dropTiedGate leaves out a second gate that is swept with the first, and so is no bias.
func (t cutter) dropTiedGate(s *series) {
	if !s.moving[role.SecondGateV] || !s.moving[role.GateV] {
		return
	}
	t.Assume("the two gates are swept together, and thresholds are given in VG")
	s.of[role.SecondGateV] = nil
	s.moving[role.SecondGateV] = false
}

// readSourceAsDrain knows the file whose biased channel is called "Source", after the instrument and not the terminal.
func (t cutter) readSourceAsDrain(g *table.Group, s *series) {
	current := g[role.DrainI]
	if current == nil || !current.FromSource {
		return
	}
	lowest, highest := samples.Span(s.of[role.SourceV])
	if s.of[role.DrainV] == nil && max(-lowest, highest) > tolerance(role.SourceV, 0) {
		s.of[role.DrainV] = s.of[role.SourceV]
		s.of[role.SourceV] = nil
		t.Assume("%s is VDS, as there is no drain voltage", g[role.SourceV].Label())
	} else if s.of[role.DrainV] != nil {
		for i, v := range s.of[role.DrainI] {
			s.of[role.DrainI][i] = -v
		}
	}
}

// addFacts gives a column to each role that only the header states.
func (t cutter) addFacts(s *series, f *table.Facts) error {
	for _, r := range heldRoles {
		values := f.Known[r].Values
		steps := f.Known[r].Stepped && s.swept != role.None && len(t.Groups) == 1
		if steps && len(values) > 1 && !s.moving[r] && isMostlyEmpty(s.of[r]) {
			s.of[r] = nil // a list of the steps, which need not stand beside their sweeps
		}
		switch {
		case s.of[r] != nil, r == role.Frequency && s.of[role.Capacitance] == nil:
		case len(values) == 0 && f.Known[r].Stepped:
			return t.Refuse(codes.BiasUnknown, "the header varies %s, but this block does not give it", r).
				WithFix("restore its ICCAP_VAR line")
		case len(values) == 1:
			s.of[r] = samples.Repeated(values[0], s.len())
		case steps:
			var err error
			if s.of[r], err = t.stepped(s, r, values); err != nil {
				return err
			}
		}
	}
	return nil
}

func isMostlyEmpty(values []float64) bool {
	empty := 0
	for _, v := range values {
		if math.IsNaN(v) {
			empty++
		}
	}
	return 2*empty > len(values)
}

// stepped rebuilds the stepped voltage, which moves on each time that the sweep starts again.
func (t cutter) stepped(s *series, r role.Role, steps []float64) ([]float64, error) {
	starts := s.starts()
	even := true
	for k := 2; k < len(starts); k++ {
		even = even && starts[k]-starts[k-1] == starts[1]
	}
	switch {
	case len(starts) == len(steps):
	case len(starts) < len(steps) && even && (len(starts) == 1 || s.len()-starts[len(starts)-1] <= starts[1]):
		t.Warn(codes.BiasUnknown, "the header has %d steps of %s, but there are %s; they are taken for the first",
			len(steps), r, reading.Plural(len(starts), "sweep"))
	case r == role.DrainV && len(t.Options.VDS) > 0:
		return nil, nil
	default:
		return nil, t.Refuse(codes.BiasUnknown, "the header has %d steps of %s, but there are %s",
			len(steps), r, reading.Plural(len(starts), "sweep")).
			WithFix("give each sweep's drain voltage with %s, or add a column for %s", reading.VDSOption, r)
	}
	t.Understand(r.String() + " steps as the header says, each time that the sweep starts again")
	values := make([]float64, s.len())
	for i, k := 0, 0; i < len(values); i++ {
		if k+1 < len(starts) && i == starts[k+1] {
			k++
		}
		values[i] = steps[k]
	}
	return values, nil
}

// scalePerWidth turns a current per width into the device's current.
func (t cutter) scalePerWidth(c *table.Column, s *series) {
	if c == nil || c.PerWidth == "" {
		return
	}
	per, _ := notation.ParseUnit(c.PerWidth, notation.Metres)
	for i := range s.of[role.DrainI] {
		w := t.Options.Width
		if w == 0 && s.of[role.Width] != nil {
			w = s.of[role.Width][i]
		}
		if w == 0 {
			t.Warn(codes.UnitUnknown,
				"%s is a current per width, so currents are those of a device 1 %s wide; give %s",
				c.Label(), c.PerWidth, reading.WidthOption)
			return
		}
		s.of[role.DrainI][i] *= w / math.Pow10(per.Exponent)
	}
	t.Understand(c.Label() + " is multiplied by the width")
}

// dropIncompleteRows removes the rows that lack a swept voltage,
// and those after the end of a column shorter than its table.
func (t cutter) dropIncompleteRows(s *series) (breaks []int) {
	readings := s.readings()
	end := s.len()
	for len(t.Groups) > 1 && end > 0 && math.IsNaN(readings[end-1]) {
		end--
	}
	whole := end == s.len()
	for _, r := range role.Voltages {
		whole = whole && (!s.moving[r] || !slices.ContainsFunc(s.of[r], math.IsNaN))
	}
	if whole {
		return t.Breaks
	}
	var rows []int
	lost := 0
	for row := range end {
		isMissing := func(r role.Role) bool { return s.moving[r] && math.IsNaN(s.of[r][row]) }
		if !slices.ContainsFunc(role.Voltages[:], isMissing) {
			rows = append(rows, row)
		} else if !math.IsNaN(readings[row]) {
			lost++
		}
	}
	if lost > 0 {
		t.Warn(codes.UnreadableCells, "%s with no value of %s left out", reading.Plural(lost, "row"), s.swept)
	}
	for _, row := range t.Breaks {
		at, _ := slices.BinarySearch(rows, row)
		breaks = append(breaks, at)
	}
	*s = s.pick(rows)
	return breaks
}

// origin is what the curves of one group of columns have in common.
type origin struct {
	sheet, device    string
	devices          []string // the labels of a column that names them
	polarity         extract.Polarity
	tox, limit       float64
	multiplier, area float64
	perArea          bool // the capacitance is in F/m²
}

func (t cutter) originOf(g *table.Group, f *table.Facts) origin {
	o := origin{sheet: t.Sheet, device: f.Device, polarity: f.Polarity, multiplier: f.Multiplier}
	if c := g[role.Capacitance]; c != nil {
		o.perArea = c.PerArea != ""
		if values := f.Known[role.Area].Values; len(values) == 1 {
			o.area = values[0]
		}
	}
	if g[role.Device] != nil {
		o.devices = g[role.Device].Labels
	}
	if values := f.Known[role.Oxide].Values; len(values) > 0 && values[0] > 0 {
		o.tox = values[0]
	}
	if values := f.Known[role.Compliance].Values; len(values) > 0 {
		o.limit = math.Abs(values[0])
	}
	return o
}
