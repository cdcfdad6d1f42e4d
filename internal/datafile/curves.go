package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// piece is a series and where it came from.
type piece struct {
	series
	origin
}

// makeCurves turns the tables into curves.
func (r *reading) makeCurves() error {
	tables, err := r.usableTables()
	if err != nil {
		return err
	}
	var pieces, outputs []piece
	for _, t := range tables {
		if err := t.prepare(); err != nil {
			return err
		}
		for index := range t.groups {
			if pieces, outputs, err = t.addPieces(index, pieces, outputs); err != nil {
				return err
			}
			if len(pieces)+len(outputs) > maxCurves {
				return t.errorf("the file has more than %d curves", maxCurves).WithFix("check the columns with --columns, or divide the file")
			}
		}
	}
	pieces = append(pieces, r.transpose(outputs)...)
	r.Curves = make([]extract.Curve, 0, len(pieces))
	sheets, stray := make([]string, 0, len(pieces)), 0
	for i := range pieces {
		if p := &pieces[i]; p.len() >= minPoints {
			r.Curves, sheets = append(r.Curves, r.curve(&p.series, &p.origin)), append(sheets, p.sheet)
		} else {
			stray += p.len()
		}
	}
	if len(r.Curves) == 0 {
		if current := tables[0].groups[0][drainI]; current != nil && !current.usable {
			return tables[0].errorf("%s has no values", current.label()).WithFix("%s; --columns chooses another", tables[0].listColumns())
		}
		return tables[0].errorf("there is no curve of %d readings or more", minPoints).WithFix("%s", tables[0].listColumns())
	}
	if stray > 0 {
		r.assume("left out, as part of no sweep: " + plural(stray, "point"))
	}
	r.tellApart(sheets)
	return nil
}

// usableTables passes over tables of other things, unless what would be left is only a guess.
func (r *reading) usableTables() ([]*table, error) {
	var usable, unusable []*table
	var largest *table
	named, rows := false, 0
	for _, t := range r.tables {
		switch {
		case t.isStray() && len(r.tables) > 1:
		case t.err == nil:
			usable, named, rows = append(usable, t), named || !t.guessed, rows+t.rows
		default:
			if unusable = append(unusable, t); largest == nil || t.rows > largest.rows {
				largest = t
			}
		}
	}
	switch {
	case largest != nil && (len(usable) == 0 || largest.rows > rows && (!named || rows < minPoints)):
		return nil, largest.err
	case len(usable) == 0:
		return nil, r.place.Errorf("there is no table of numbers in it").
			WithFix("it needs a row for each point, with the gate voltage and the drain current")
	}
	if named {
		usable = slices.DeleteFunc(usable, func(t *table) bool {
			if t.guessed {
				t.err, unusable = t.errorf("its two columns have no usual names"), append(unusable, t)
			}
			return t.guessed
		})
	}
	for _, t := range unusable {
		if cause, ok := t.err.(*badinput.Error); ok && t.rows >= minPoints { //nolint:errorlint // never wrapped
			r.assume(fmt.Sprintf("the table at %s is left out: %s", t.where(), cause.Cause))
		}
	}
	return usable, nil
}

func (t *table) where() string {
	line := "line " + strconv.Itoa(t.place.Line)
	if t.sheet != "" {
		return line + " of sheet " + quote(t.sheet)
	}
	return line
}

// prepare checks a table that is to be used, and tells how it was read.
func (t *table) prepare() error {
	for _, note := range t.assumptions {
		t.assume(note)
	}
	for _, note := range t.doubts {
		t.doubt(codes.OptionAgainstFile, note)
	}
	if t.sheet != "" {
		t.understand("sheet " + quote(t.sheet))
	}
	if err := t.settleMarks(); err != nil {
		return err
	}
	t.applyUnitRemarks()
	t.understand(t.describeColumns())
	return t.checkValues()
}

func (t *table) describeColumns() string {
	var text strings.Builder
	text.Grow(96)
	text.WriteString("columns")
	separator := " "
	for r, c := range t.groups[0] {
		if c == nil {
			continue
		}
		text.WriteString(separator)
		text.WriteString(role(r).String())
		separator = ", "
		if !strings.EqualFold(strings.TrimLeft(c.name, "#"), role(r).String()) {
			text.WriteString(" from " + c.label())
		}
		if last := t.groups[len(t.groups)-1][r]; last != c {
			text.WriteString(" to " + last.label())
		}
		if c.unit.exponent != 0 || c.unit.celsius {
			text.WriteString(" in " + c.unitText)
		}
		if c.negated {
			text.WriteString(" negated")
		}
	}
	return text.String()
}

// addPieces cuts a group of columns into curves. Sweeps of the drain or the bulk are set aside, to be read across.
func (t *table) addPieces(index int, pieces, outputs []piece) (_, _ []piece, err error) {
	g, f := &t.groups[index], t.factsOf(index)
	s, breaks, err := t.gather(g, &f)
	if err != nil || s.len() == 0 {
		return pieces, outputs, err
	}
	for _, values := range s.of {
		t.points += len(values)
	}
	if t.points > 2*maxValues {
		return nil, nil, t.errorf("the curves have more than %d values", 2*maxValues).WithFix("divide the file")
	}
	o := t.originOf(g, &f)
	if (s.swept == drainV || s.swept == bulkV) && s.of[drainI] != nil {
		return pieces, append(outputs, piece{s, o}), nil
	}
	for _, part := range t.divide(&s, breaks) {
		pieces = append(pieces, piece{part, o})
	}
	return pieces, outputs, nil
}

func (r *reading) divide(s *series, breaks []int) []series {
	if s.swept == noRole {
		return []series{*s}
	}
	moves := s.moves()
	interleaved := s.of[device] != nil && countMoves(s.of[device], 0)*minPoints > s.len() ||
		s.of[length] != nil && countMoves(s.of[length], 0)*minPoints > s.len()
	if s.swept == gateV && (interleaved || isShuffled(moves)) {
		if parts := s.regroup(); parts != nil {
			r.assume("the rows are not in the order of a sweep, and were sorted by bias and VG")
			return parts
		}
	}
	return s.cut(moves, breaks)
}

// transpose reads families of ID against VD across, to give ID against VG at each VD.
func (r *reading) transpose(outputs []piece) (pieces []piece) {
	for len(outputs) > 0 {
		family := 1
		for family < len(outputs) && outputs[family].joins(&outputs[0]) {
			family++
		}
		all := outputs[0]
		if family > 1 {
			for role := range all.of {
				all.of[role] = nil
				for _, p := range outputs[:family] {
					all.of[role] = append(all.of[role], p.of[role]...)
				}
			}
		}
		parts := all.regroup()
		if parts != nil {
			r.understand("a family of ID against " + all.swept.String() + ", read across to give ID against VG")
		} else {
			parts = all.cut(all.moves(), nil)
		}
		for _, part := range parts {
			pieces = append(pieces, piece{part, all.origin})
		}
		outputs = outputs[family:]
	}
	return pieces
}

// joins reports whether two sweeps can be of one family.
func (p *piece) joins(other *piece) bool {
	for r := range p.of {
		if (p.of[r] == nil) != (other.of[r] == nil) {
			return false
		}
	}
	return p.swept == other.swept && p.sheet == other.sheet && p.device == other.device && slices.Equal(p.devices, other.devices)
}

// tellApart gives a label to curves that their conditions alone would not tell apart: the sheet, or else a count.
func (r *reading) tellApart(sheets []string) {
	if len(r.Curves) < 2 {
		return
	}
	label := func(c *extract.Curve, text string) {
		if c.Device != "" {
			text = c.Device + ", " + text
		}
		c.Device = text
	}
	type conditions struct {
		device string
		values [6]float64
	}
	conditionsOf := func(c *extract.Curve) conditions {
		millivolts := func(values []float64) float64 {
			if level, ok := heldLevel(values, nil); ok {
				return math.Round(1e3 * level)
			}
			return math.Inf(1)
		}
		return conditions{c.Device, [...]float64{millivolts(c.VG), millivolts(c.VD), millivolts(c.VB), c.Temperature, c.Width, c.Length}}
	}
	count := func() (counts map[conditions]int, repeats bool) {
		counts = map[conditions]int{}
		for i := range r.Curves {
			counts[conditionsOf(&r.Curves[i])]++
		}
		return counts, len(counts) < len(r.Curves)
	}
	counts, repeats := count()
	if repeats && sheets[0] != sheets[len(sheets)-1] {
		for i := range r.Curves {
			label(&r.Curves[i], sheets[i])
		}
		counts, repeats = count()
	}
	if !repeats || len(r.options.VDS) == len(r.Curves) {
		return
	}
	seen := map[conditions]int{}
	for i := range r.Curves {
		if key := conditionsOf(&r.Curves[i]); counts[key] > 1 {
			seen[key]++
			label(&r.Curves[i], "sweep "+strconv.Itoa(seen[key]))
		}
	}
}
