// Package curves cuts tables into curves by their biases, applies the user's options, and describes the outcome.
package curves

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
	"github.com/vtstation/vtstation/internal/datafile/table"
)

// builder holds a file's curves while they are made.
type builder struct {
	*reading.Reading
	Curves  []extract.Curve
	points  int   // counted against the limit
	perArea []int // the curves whose capacitance is still per area
	isFile  bool
}

// cutter cuts one table into series.
type cutter struct{ *table.Table }

// Make cuts a file's tables into curves, applies the options to them, and describes them.
func Make(r *reading.Reading, tables []*table.Table) ([]extract.Curve, error) {
	b := &builder{Reading: r, isFile: true}
	if err := b.makeCurves(tables); err != nil {
		return nil, err
	}
	b.readFileName()
	for _, i := range b.perArea {
		b.scalePerArea(&b.Curves[i])
	}
	if err := b.inferSource(); err != nil {
		return nil, err
	}
	err := b.applyOptions()
	return b.Curves, err
}

// Adopt applies the options to curves that were read elsewhere, and describes them.
func Adopt(r *reading.Reading, curves []extract.Curve) ([]extract.Curve, error) {
	b := &builder{Reading: r, Curves: curves}
	err := b.applyOptions()
	return b.Curves, err
}

// piece is a series and where it came from.
type piece struct {
	series
	origin
}

// makeCurves turns the tables into curves.
func (b *builder) makeCurves(tables []*table.Table) (err error) {
	var pieces, outputs []piece
	for _, t := range tables {
		if err := t.Prepare(); err != nil {
			return err
		}
		for index := range t.Groups {
			if pieces, outputs, err = b.addPieces(cutter{t}, index, pieces, outputs); err != nil {
				return err
			}
			if len(pieces)+len(outputs) > reading.MaxCurves {
				return t.Refuse(codes.FileTooLarge, "the file has more than %d curves", reading.MaxCurves).
					WithFix("check the columns with %s, or divide the file", reading.ColumnsOption)
			}
		}
	}
	pieces = append(pieces, b.transpose(outputs)...)
	b.Curves = make([]extract.Curve, 0, len(pieces))
	sheets, stray := make([]string, 0, len(pieces)), 0
	for i := range pieces {
		if p := &pieces[i]; p.len() >= reading.MinPoints {
			if p.perArea {
				b.perArea = append(b.perArea, len(b.Curves))
			}
			b.Curves = append(b.Curves, b.curve(&p.series, &p.origin))
			sheets = append(sheets, p.sheet)
		} else {
			stray += p.len()
		}
	}
	if len(b.Curves) == 0 {
		t := tables[0]
		current := cmp.Or(t.Groups[0][role.DrainI], t.Groups[0][role.Capacitance])
		if current != nil && !current.Usable {
			return t.Refuse(codes.NoCurve, "%s has no values", current.Label()).
				WithFix("%s; %s chooses another", t.ListColumns(), reading.ColumnsOption)
		}
		return t.Refuse(codes.NoCurve, "there is no curve of %d readings or more", reading.MinPoints).
			WithFix("%s", t.ListColumns())
	}
	if stray > 0 {
		b.Assume("left out, as part of no sweep: %s", reading.Plural(stray, "point"))
	}
	b.labelRepeats(sheets)
	return nil
}

// addPieces cuts a group of columns into curves. Sweeps of the drain or the bulk are set aside, to be read across.
func (b *builder) addPieces(t cutter, index int, pieces, outputs []piece) (_, _ []piece, err error) {
	g, f := &t.Groups[index], t.FactsOf(index)
	s, breaks, err := t.gather(g, &f)
	if err != nil || s.len() == 0 {
		return pieces, outputs, err
	}
	for _, values := range s.of {
		b.points += len(values)
	}
	if b.points > 2*reading.MaxValues {
		return nil, nil, t.Refuse(codes.FileTooLarge, "the curves have more than %d values", 2*reading.MaxValues).
			WithFix("divide the file")
	}
	o := t.originOf(g, &f)
	if (s.swept == role.DrainV || s.swept == role.BulkV) && s.of[role.DrainI] != nil {
		return pieces, append(outputs, piece{s, o}), nil
	}
	for _, part := range b.divide(&s, breaks) {
		pieces = append(pieces, piece{part, o})
	}
	return pieces, outputs, nil
}

// divide cuts a series into curves. Rows that are not in the order of a sweep are sorted first.
func (b *builder) divide(s *series, breaks []int) []series {
	if s.swept == role.None {
		return []series{*s}
	}
	moves := s.moves()
	interleaved := slices.ContainsFunc([]role.Role{role.Device, role.Length, role.Frequency}, func(r role.Role) bool {
		return samples.CountMoves(s.of[r], 0)*reading.MinPoints > s.len()
	})
	if s.swept == role.GateV && (interleaved || isShuffled(moves)) {
		if parts := s.regroup(); parts != nil {
			b.Assume("the rows are not in the order of a sweep, and were sorted by bias and VG")
			return parts
		}
	}
	return s.cut(moves, breaks)
}

// transpose reads families of ID against VD across, to give ID against VG at each VD.
func (b *builder) transpose(outputs []piece) (pieces []piece) {
	for len(outputs) > 0 {
		family := 1
		for family < len(outputs) && outputs[family].joins(&outputs[0]) {
			family++
		}
		all := outputs[0]
		if family > 1 {
			for of := range all.of {
				all.of[of] = nil
				for _, p := range outputs[:family] {
					all.of[of] = append(all.of[of], p.of[of]...)
				}
			}
		}
		parts := all.regroup()
		if parts != nil {
			b.Understand("a family of ID against " + all.swept.String() + ", read across to give ID against VG")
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
	sameDevice := p.device == other.device && slices.Equal(p.devices, other.devices)
	return sameDevice && p.swept == other.swept && p.sheet == other.sheet
}

// labelRepeats gives a label to curves that their conditions alone would not tell apart: the sheet, or else a count.
func (b *builder) labelRepeats(sheets []string) {
	if len(b.Curves) < 2 {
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
		values [8]float64
	}
	conditionsOf := func(c *extract.Curve) conditions {
		millivolts := func(values []float64) float64 {
			if level, ok := heldLevel(values, nil); ok {
				return math.Round(1e3 * level)
			}
			return math.Inf(1)
		}
		secondGate := math.Inf(1)
		if c.VG2 != nil {
			secondGate = *c.VG2
		}
		return conditions{c.Device, [...]float64{
			millivolts(c.VG), millivolts(c.VD), millivolts(c.VB), secondGate,
			c.Temperature, c.Width, c.Length, c.Frequency,
		}}
	}
	count := func() (counts map[conditions]int, repeats bool) {
		counts = map[conditions]int{}
		for i := range b.Curves {
			counts[conditionsOf(&b.Curves[i])]++
		}
		return counts, len(counts) < len(b.Curves)
	}
	counts, repeats := count()
	if repeats && sheets[0] != sheets[len(sheets)-1] {
		for i := range b.Curves {
			label(&b.Curves[i], sheets[i])
		}
		counts, repeats = count()
	}
	if !repeats || len(b.Options.VDS) == len(b.Curves) {
		return
	}
	seen := map[conditions]int{}
	for i := range b.Curves {
		if key := conditionsOf(&b.Curves[i]); counts[key] > 1 {
			seen[key]++
			label(&b.Curves[i], "sweep "+strconv.Itoa(seen[key]))
		}
	}
}
