package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// factsOf returns what the file states for one group of a table's columns.
func (t *table) factsOf(index int) facts {
	f := t.facts
	for r, known := range f.known {
		switch count := len(known.values); {
		case count <= 1 || t.groups[index][r] != nil:
		case count == len(t.groups), known.stepped && len(t.groups) > 1 && count > len(t.groups):
			f.known[r] = fact{values: known.values[index : index+1], relative: known.relative}
		case !known.stepped || len(t.groups) > 1:
			f.known[r] = fact{}
			t.assume(fmt.Sprintf("the header gives %d values of %s and does not say where each applies, so none is used", count, role(r)))
		}
	}
	for _, c := range t.groups[index] {
		if c != nil && c.conditions != "" {
			t.readConditions(c.conditions, &f)
		}
	}
	return f
}

// gather makes one group of columns into a series against ground, with a value for each held role at every point.
// It also returns the table's breaks, as they fall among the points that remain.
func (t *table) gather(g *group, f *facts) (series, []int, error) {
	var s series
	for r, c := range g {
		if c == nil || !t.isUsable(c) {
			continue
		}
		if s.of[r] = c.values; len(t.groups) > 1 {
			s.of[r] = slices.Clone(c.values) // groups may share a column
		}
	}
	if s.len() == 0 {
		return series{}, nil, nil
	}
	t.readSourceAsDrain(g, &s)
	s.findSwept()
	if err := t.addFacts(&s, f); err != nil {
		return series{}, nil, err
	}
	if s.of[gateV] == nil {
		return series{}, nil, t.errorf("there is no value of the gate voltage").WithFix("%s; say which is which with --columns", t.listColumns())
	}
	for _, r := range heldRoles {
		if !s.moving[r] {
			fillGaps(s.of[r])
		}
	}
	for _, r := range voltages {
		relative := g[r] != nil && g[r].relative || g[r] == nil && f.known[r].relative
		if relative && s.of[sourceV] != nil && s.of[r] != nil && r != sourceV {
			for i, source := range s.of[sourceV] {
				s.of[r][i] += source
			}
			s.findSwept()
		}
	}
	if s.isForced() {
		s.swept, s.moving = noRole, [roleCount]bool{}
	}
	t.scalePerWidth(g[drainI], &s)
	return s, t.dropUnplaced(&s), nil
}

// isUsable reports whether a column has values, and settles the unit of a temperature or a length that has none.
func (t *table) isUsable(c *column) bool {
	if c.checked {
		return c.usable
	}
	c.checked = true
	lowest, highest := c.lowest, c.highest
	switch {
	case lowest > highest:
		if c.role.isElectrical() {
			t.assume(c.label() + " has no values")
		}
		return false
	case c.role == device || c.role == repeat:
		c.usable = len(c.labels)*minPoints <= t.rows && (c.role == device || countMoves(c.values, 0)*minPoints < t.rows)
	case c.role == temperature && !c.hasUnit:
		c.usable = t.settleTemperatures(c, lowest, highest)
	case c.role.dimension() == metres && !c.hasUnit:
		c.usable = t.guessLengthUnit(c.role, highest) && lowest > 0
	default:
		c.usable = c.role.isElectrical() || c.role == status || lowest > 0
	}
	return c.usable
}

func (t *table) settleTemperatures(c *column, lowest, highest float64) bool {
	if isStepOfRun := len(t.names) > 0 && t.names[0] == "time" && t.names[len(t.names)-1] == "status"; isStepOfRun && c.name == "T" && lowest > 50 {
		return true
	}
	if isTime := len(c.key) == 1 && typicalStep(c.values) > 0 && slices.IsSorted(c.values); isTime || c.name == "t" && highest < 200 {
		return false
	}
	offset, ok := t.guessTemperatureUnit(lowest, highest)
	for i := range c.values {
		c.values[i] += offset
	}
	return ok
}

// readSourceAsDrain knows the file whose biased channel is called "Source", after the instrument rather than the terminal.
func (t *table) readSourceAsDrain(g *group, s *series) {
	current := g[drainI]
	if current == nil || !current.fromSource {
		return
	}
	if lowest, highest := span(s.of[sourceV]); s.of[drainV] == nil && max(-lowest, highest) > tolerance(sourceV, 0) {
		s.of[drainV], s.of[sourceV] = s.of[sourceV], nil
		t.assume(g[sourceV].label() + " is VDS, as there is no drain voltage")
	} else if s.of[drainV] != nil {
		for i, v := range s.of[drainI] {
			s.of[drainI][i] = -v
		}
	}
}

// addFacts gives a column to each role that only the header states.
func (t *table) addFacts(s *series, f *facts) error {
	for _, r := range heldRoles {
		values := f.known[r].values
		steps := f.known[r].stepped && s.swept != noRole && len(t.groups) == 1
		if steps && len(values) > 1 && !s.moving[r] && isMostlyEmpty(s.of[r]) {
			s.of[r] = nil // a list of the steps, which need not stand beside their sweeps
		}
		switch {
		case s.of[r] != nil:
		case len(values) == 0 && f.known[r].stepped:
			return t.errorf("the header varies %s, but this block does not give it", r).WithFix("restore its ICCAP_VAR line")
		case len(values) == 1:
			s.of[r] = repeated(values[0], s.len())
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
func (t *table) stepped(s *series, r role, steps []float64) ([]float64, error) {
	starts := s.starts()
	even := true
	for k := 2; k < len(starts); k++ {
		even = even && starts[k]-starts[k-1] == starts[1]
	}
	switch {
	case len(starts) == len(steps):
	case len(starts) < len(steps) && even && (len(starts) == 1 || s.len()-starts[len(starts)-1] <= starts[1]):
		t.doubt(codes.BiasUnknown, fmt.Sprintf("the header has %d steps of %s, but there are %s; they are taken for the first",
			len(steps), r, plural(len(starts), "sweep")))
	case r == drainV && len(t.options.VDS) > 0:
		return nil, nil
	default:
		return nil, t.errorf("the header has %d steps of %s, but there are %s", len(steps), r, plural(len(starts), "sweep")).
			WithFix("give each sweep's drain voltage with --vds, or add a column for %s", r)
	}
	t.understand(r.String() + " steps as the header says, each time that the sweep starts again")
	values := make([]float64, s.len())
	for i, k := 0, 0; i < len(values); i++ {
		if k+1 < len(starts) && i == starts[k+1] {
			k++
		}
		values[i] = steps[k]
	}
	return values, nil
}

func (t *table) scalePerWidth(c *column, s *series) {
	if c == nil || c.perWidth == "" {
		return
	}
	per, _ := parseUnit(c.perWidth, metres)
	for i := range s.of[drainI] {
		w := t.options.Width
		if w == 0 && s.of[width] != nil {
			w = s.of[width][i]
		}
		if w == 0 {
			t.doubt(codes.UnitUnknown, fmt.Sprintf("%s is a current per width, so currents are those of a device 1 %s wide; give --width", c.label(), c.perWidth))
			return
		}
		s.of[drainI][i] *= w / math.Pow10(per.exponent)
	}
	t.understand(c.label() + " is multiplied by the width")
}

// dropUnplaced removes the rows that lack a swept voltage, and those after the end of a column shorter than its table.
func (t *table) dropUnplaced(s *series) (breaks []int) {
	readings := s.of[drainI]
	if readings == nil {
		readings = s.of[conductance]
	}
	end := s.len()
	for len(t.groups) > 1 && end > 0 && math.IsNaN(readings[end-1]) {
		end--
	}
	whole := end == s.len()
	for _, r := range voltages {
		whole = whole && (!s.moving[r] || !slices.ContainsFunc(s.of[r], math.IsNaN))
	}
	if whole {
		return t.breaks
	}
	var rows []int
	lost := 0
	for row := range end {
		if !slices.ContainsFunc(voltages[:], func(r role) bool { return s.moving[r] && math.IsNaN(s.of[r][row]) }) {
			rows = append(rows, row)
		} else if !math.IsNaN(readings[row]) {
			lost++
		}
	}
	if lost > 0 {
		t.doubt(codes.UnreadableCells, plural(lost, "row")+" with no value of "+s.swept.String()+" left out")
	}
	for _, row := range t.breaks {
		at, _ := slices.BinarySearch(rows, row)
		breaks = append(breaks, at)
	}
	*s = s.pick(rows)
	return breaks
}

// origin is what the curves of one group of columns have in common.
type origin struct {
	sheet, device string
	devices       []string // the labels of a column that names them
	polarity      extract.Polarity
	tox, limit    float64
}

func (t *table) originOf(g *group, f *facts) origin {
	o := origin{sheet: t.sheet, device: f.device, polarity: f.polarity}
	if g[device] != nil {
		o.devices = g[device].labels
	}
	if values := f.known[oxide].values; len(values) > 0 && values[0] > 0 {
		o.tox = values[0]
	}
	if values := f.known[compliance].values; len(values) > 0 {
		o.limit = math.Abs(values[0])
	}
	return o
}

// curve makes the held voltages exactly constant, and flags the points that cannot be trusted.
func (r *reading) curve(s *series, o *origin) extract.Curve {
	c := extract.Curve{
		Source: r.Input.Source, Device: o.device, Polarity: o.polarity, Tox: o.tox,
		VG: s.of[gateV], VD: s.of[drainV], VS: s.of[sourceV], VB: s.of[bulkV],
		ID: s.of[drainI], IG: s.of[gateI], GDS: s.of[conductance],
	}
	flag := func(i int, flag extract.Flag) {
		if c.Flags == nil {
			c.Flags = make([]extract.Flag, s.len())
		}
		c.Flags[i] |= flag
	}
	for i, flags := range s.of[status] {
		if flags != 0 {
			flag(i, extract.Flag(flags))
		}
	}
	// A current well past the stated limit shows that it was not the one in force.
	if o.limit > 0 && !slices.ContainsFunc(c.ID, func(current float64) bool { return math.Abs(current) > 1.05*o.limit }) {
		for i, current := range c.ID {
			if math.Abs(current) >= 0.999*o.limit {
				flag(i, extract.InCompliance)
				r.understand("points at the file's compliance of " + quantity.Format(o.limit, "A") + " are left out")
			}
		}
	}
	if s.isForced() {
		c.Sampling = extract.Forced
	}
	for _, held := range voltages {
		if !s.moving[held] && s.swept != noRole && !isConstant(s.of[held]) {
			r.hold(held, s.of[held], flag)
		}
	}
	level := func(of role) float64 {
		if s.of[of] == nil {
			return 0
		}
		return median(s.of[of])
	}
	c.Temperature, c.Width, c.Length = math.Round(level(temperature)*1e6)/1e6, level(width), level(length)
	if s.of[device] != nil && o.devices != nil {
		c.Device = o.devices[int(level(device))]
	}
	return c
}

// setLevel is the roundest number that the scatter of a voltage cannot tell from its median: most likely the one that was set.
func setLevel(values []float64) float64 {
	level, scatter := median(values), typicalStep(values)
	scatter = min(scatter, tolerance(drainV, level))
	for scale := 1.0; scale <= 1e6 && scatter > 0; scale *= 10 {
		if round := math.Round(level*scale)/scale + 0; math.Abs(round-level) <= scatter/2 {
			return round
		}
	}
	return level
}

// hold replaces a voltage that was read back by its level. Where it strays far, as it does in compliance, the point is flagged.
func (r *reading) hold(of role, values []float64, flag func(int, extract.Flag)) {
	level := setLevel(values)
	within, strays := 0.0, 0
	for i, v := range values {
		if v == level {
			continue
		}
		if within == 0 {
			within = max(4*tolerance(of, level), 0.02*math.Abs(level), min(8*typicalStep(values), 0.2*math.Abs(level)))
		}
		if math.Abs(v-level) > within {
			strays++
			flag(i, extract.Invalid)
		}
		values[i] = level
	}
	if strays > 0 {
		r.doubt(codes.BiasStrays, of.String()+" strays from "+quantity.Format(level, "V")+" at "+strconv.Itoa(strays)+" of a curve's points, which are left out")
	}
}
