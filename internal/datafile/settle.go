package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// settle applies the user's options to the curves, and describes them.
func (r *reading) settle() error {
	o := &r.options
	for i := range r.Curves {
		c := &r.Curves[i]
		r.overrule("--temperature", "K", &c.Temperature, o.Temperature, 0.5)
		r.overrule("--width", "m", &c.Width, o.Width, 1e-3*o.Width)
		r.overrule("--length", "m", &c.Length, o.Length, 1e-3*o.Length)
		r.overrule("--tox", "m", &c.Tox, o.Tox, 1e-3*o.Tox)
	}
	polarity := r.settlePolarity()
	if err := r.settleBias(drainV, o.VDS, polarity); err != nil {
		return err
	}
	if err := r.settleBias(bulkV, o.VBS, polarity); err != nil {
		return err
	}
	r.describe()
	return nil
}

func (r *reading) overrule(flag, unit string, value *float64, given, within float64) {
	if given == 0 {
		return
	}
	if *value != 0 && math.Abs(*value-given) > within {
		r.contradict(flag, quantity.Format(given, unit), quantity.Format(*value, unit))
	}
	*value = given
}

func (r *reading) contradict(flag, given, stated string) {
	r.doubt(codes.OptionAgainstFile, fmt.Sprintf("%s %s is used, but the file says %s", flag, given, stated))
}

// settlePolarity returns the file's channel type, if it can be told. Where the user and the file are silent,
// the curves are left for the methods to judge one by one.
func (r *reading) settlePolarity() extract.Polarity {
	var stated extract.Polarity
	votes := 0
	for _, c := range r.Curves {
		if c.Polarity != "" {
			stated = c.Polarity
		}
		c.Polarity = ""
		switch extract.FindPolarity(c) {
		case extract.NChannel:
			votes++
		case extract.PChannel:
			votes--
		}
	}
	var found extract.Polarity
	if votes > 0 {
		found = extract.NChannel
	} else if votes < 0 {
		found = extract.PChannel
	}
	switch given := r.options.Polarity; {
	case given != "":
		if stated != "" && stated != given {
			r.contradict("--polarity", string(given), string(stated))
		} else if found != "" && found != given {
			r.doubt(codes.PolarityAgainstCurves, fmt.Sprintf("--polarity %s is used, but the curves look %s-channel", given, found))
		}
		for i := range r.Curves {
			r.Curves[i].Polarity = given
		}
		r.understand(string(given) + "-channel, as given")
		return given
	case stated != "":
		if found != "" && found != stated {
			r.doubt(codes.PolarityAgainstCurves, fmt.Sprintf("the file says %s-channel, but the curves look %s-channel; --polarity settles it", stated, found))
		}
		r.understand(string(stated) + "-channel, as the file says")
		return stated
	case found != "" && max(votes, -votes) < len(r.Curves):
		r.understand("mostly " + string(found) + "-channel, by the curves")
	case found != "":
		r.understand(string(found) + "-channel, by the curves")
	}
	return found
}

// heldLevel returns a voltage against the source, if it is known and constant.
func heldLevel(values, source []float64) (level float64, ok bool) {
	if len(values) == 0 {
		return 0, false
	}
	for i, v := range values {
		if source != nil {
			v -= source[i]
		}
		if i == 0 {
			level = v
		} else if v != level && math.Abs(v-level) > 4*tolerance(drainV, level) {
			return 0, false
		}
	}
	return level, true
}

func biasColumn(c *extract.Curve, of role) *[]float64 {
	if of == bulkV {
		return &c.VB
	}
	return &c.VD
}

// levelsOf lists the different values of VDS or VBS.
func (r *reading) levelsOf(of role) (levels []float64, swept bool) {
	for i := range r.Curves {
		c := &r.Curves[i]
		level, ok := heldLevel(*biasColumn(c, of), c.VS)
		swept = swept || !ok && *biasColumn(c, of) != nil
		if ok && !slices.ContainsFunc(levels, func(l float64) bool { return math.Abs(l-level) < leastStep }) {
			levels = append(levels, level)
		}
	}
	return levels, swept
}

// settleBias chooses curves by the given voltages if the file has several, and otherwise sets them.
func (r *reading) settleBias(of role, given []Bias, polarity extract.Polarity) error {
	if len(given) == 0 {
		return nil
	}
	flag := "--" + strings.ToLower(of.String()) + "s"
	levels, swept := r.levelsOf(of)
	value := func(k int, c *extract.Curve) float64 {
		v := given[k](c.Temperature)
		if of == drainV && v > 0 && polarity == extract.PChannel {
			r.assume("the device is p-channel, so VDS is " + quantity.Format(-v, "V"))
			return -v
		}
		return v
	}
	switch {
	case len(levels) > 1 || len(levels) == 1 && len(given) > 1:
		return r.chooseCurves(of, flag, given, levels)
	case swept:
		r.doubt(codes.OptionAgainstFile, flag+" is not used, as that voltage changes along the file's curves")
		return nil
	case len(given) > 1 && len(given) != len(r.Curves):
		return r.place.Errorf("%s gives %d voltages, but the file has %s", flag, len(given), plural(len(r.Curves), "curve")).
			WithFix("give one for all, or one for each")
	case len(levels) == 0 && len(given) == 1 && len(r.Curves) > 1:
		r.assume("all " + plural(len(r.Curves), "curve") + " have the one " + flag + "; a list gives each its own")
	}
	for i := range r.Curves {
		c := &r.Curves[i]
		column := biasColumn(c, of)
		if level, ok := heldLevel(*column, c.VS); ok && agrees(of, level, given[0](c.Temperature)) {
			continue
		}
		v := value(i%len(given), c)
		if len(levels) == 1 {
			r.contradict(flag, quantity.Format(v, "V"), quantity.Format(levels[0], "V"))
		}
		*column = repeated(v, len(c.VG))
		for k, source := range c.VS {
			(*column)[k] += source
		}
	}
	return nil
}

// agrees allows for a source's resolution, and for a p-channel VDS given as a magnitude.
func agrees(of role, level, given float64) bool {
	if of == drainV && given > 0 {
		level = math.Abs(level)
	}
	return math.Abs(level-given) <= tolerance(of, given)
}

func (r *reading) chooseCurves(of role, flag string, given []Bias, levels []float64) error {
	all := len(r.Curves)
	r.Curves = slices.DeleteFunc(r.Curves, func(c extract.Curve) bool {
		level, ok := heldLevel(*biasColumn(&c, of), c.VS)
		return !ok || !slices.ContainsFunc(given, func(b Bias) bool { return agrees(of, level, b(c.Temperature)) })
	})
	if len(r.Curves) == 0 {
		return r.place.Errorf("%s matches none of the file's curves", flag).WithFix("choose from %s", listValues(levels, "V"))
	}
	for _, b := range given {
		if v := b(r.Curves[0].Temperature); !slices.ContainsFunc(levels, func(level float64) bool { return agrees(of, level, v) }) {
			r.doubt(codes.OptionAgainstFile, fmt.Sprintf("%s %s matches none of the file's curves", flag, quantity.Format(v, "V")))
		}
	}
	r.understand(fmt.Sprintf("%s chooses %d of the %s", flag, len(r.Curves), plural(all, "curve")))
	return nil
}

func listValues(values []float64, unit string) string {
	const most = 10
	if len(values) > most {
		return fmt.Sprintf("%s to %s (%d values)", quantity.Format(slices.Min(values), unit), quantity.Format(slices.Max(values), unit), len(values))
	}
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = formatUsual(v, unit)
	}
	return strings.Join(texts, ", ")
}

type formatted struct {
	value      float64
	unit, text string
}

var lastFormatted [64]atomic.Pointer[formatted]

// formatUsual remembers what it has formatted, as the files of a folder mostly share their biases.
func formatUsual(value float64, unit string) string {
	const goldenRatio = 0x9e3779b97f4a7c15 // spreads the bits
	slot := &lastFormatted[math.Float64bits(value)*goldenRatio>>58]
	last := slot.Load()
	if last == nil || last.value != value || last.unit != unit {
		last = &formatted{value, unit, quantity.Format(value, unit)}
		slot.Store(last)
	}
	return last.text
}

// describe says what the curves are, and what is missing from them.
func (r *reading) describe() {
	if r.Input.Curves = len(r.Curves); len(r.Curves) == 0 {
		return
	}
	r.understand(r.describeSweep())
	var conditions []string
	add := func(name, unit string, values []float64) {
		if len(values) > 0 {
			conditions = append(conditions, name+" "+listValues(values, unit))
		}
	}
	vds, swept := r.levelsOf(drainV)
	vbs, _ := r.levelsOf(bulkV)
	temperatures := r.distinct(func(c *extract.Curve) float64 { return c.Temperature })
	add("VDS", "V", vds)
	add("VBS", "V", vbs)
	add("T", "K", temperatures)
	add("W", "m", r.distinct(func(c *extract.Curve) float64 { return c.Width }))
	add("L", "m", r.distinct(func(c *extract.Curve) float64 { return c.Length }))
	add("tox", "m", r.distinct(func(c *extract.Curve) float64 { return c.Tox }))
	if len(conditions) > 0 {
		r.understand(strings.Join(conditions, "; "))
	}
	if len(vds) == 0 && !swept && r.Curves[0].ID != nil {
		r.assume("VDS is unknown, and only methods that can do without it will run; give --vds")
	}
	if len(temperatures) == 0 {
		r.assume("300 K, where a method needs the temperature; give --temperature")
	}
	if r.Curves[0].VB == nil {
		r.assume("any bulk is at 0 V; --vbs says otherwise")
	}
}

func (r *reading) distinct(of func(*extract.Curve) float64) (values []float64) {
	for i := range r.Curves {
		if v := of(&r.Curves[i]); v != 0 && !slices.Contains(values, v) {
			values = append(values, v)
		}
	}
	return values
}

func (r *reading) describeSweep() string {
	first := &r.Curves[0]
	name, column := "VG", func(c *extract.Curve) []float64 { return c.VG }
	if _, held := heldLevel(first.VG, nil); held && first.Sampling == extract.Swept {
		name, column = "VD", func(c *extract.Curve) []float64 { return c.VD }
		if _, held := heldLevel(first.VS, nil); !held && first.VS != nil {
			name, column = "VS", func(c *extract.Curve) []float64 { return c.VS }
		}
	}
	lowest, highest, fewest, most := math.Inf(1), math.Inf(-1), math.MaxInt, 0
	for i := range r.Curves {
		low, high := span(column(&r.Curves[i]))
		points := len(r.Curves[i].VG)
		lowest, highest, fewest, most = min(lowest, low), max(highest, high), min(fewest, points), max(most, points)
	}
	points := strconv.Itoa(most) + " points"
	if fewest != most {
		points = strconv.Itoa(fewest) + " to " + points
	}
	if lowest > highest {
		return points
	}
	text := name + " from " + formatUsual(lowest, "V") + " to " + formatUsual(highest, "V") + " in " + points
	if name == "VG" && slices.Equal(first.VG, first.VD) {
		text += ", gate tied to drain"
	}
	return text
}
