package curves

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

// applyOptions applies the user's options to the curves, and describes them.
func (b *builder) applyOptions() error {
	const sameKelvin, sameShare = 0.5, 1e-3 // an option this near to the file's value does not contradict it
	o := &b.Options
	for i := range b.Curves {
		c := &b.Curves[i]
		b.overrule(reading.TemperatureOption, "K", &c.Temperature, o.Temperature, sameKelvin)
		b.overrule(reading.WidthOption, "m", &c.Width, o.Width, sameShare*o.Width)
		b.overrule(reading.LengthOption, "m", &c.Length, o.Length, sameShare*o.Length)
		b.overrule(reading.ToxOption, "m", &c.Tox, o.Tox, sameShare*o.Tox)
		c.Cox = cmp.Or(o.Cox, c.Cox)
		c.Permittivity = cmp.Or(o.Permittivity, c.Permittivity)
	}
	b.applySource()
	polarity := b.resolvePolarity()
	if err := b.applyBias(role.DrainV, o.VDS, polarity); err != nil {
		return err
	}
	if err := b.applyBias(role.BulkV, o.VBS, polarity); err != nil {
		return err
	}
	b.placeBulk(polarity)
	b.describe()
	return nil
}

// overrule replaces the file's value by the given one, if there is one, and warns if they differ.
func (b *builder) overrule(name option.Name, unit string, value *float64, given, within float64) {
	if given == 0 {
		return
	}
	if *value != 0 && math.Abs(*value-given) > within {
		b.contradict(name, quantity.Format(given, unit), quantity.Format(*value, unit))
	}
	*value = given
}

func (b *builder) contradict(name option.Name, given, stated string) {
	b.Warn(codes.OptionAgainstFile, "%s is used, but the file says %s", name.With(given), stated)
}

// resolvePolarity returns the file's channel type, if it can be told. Where the user and the file are silent,
// the curves are left for the methods to judge one by one.
func (b *builder) resolvePolarity() extract.Polarity {
	var stated extract.Polarity
	votes := 0
	for _, c := range b.Curves {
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
	switch given := b.Options.Polarity; {
	case given != "":
		if stated != "" && stated != given {
			b.contradict(reading.PolarityOption, string(given), string(stated))
		} else if found != "" && found != given {
			b.Warn(codes.PolarityAgainstCurves, "%s is used, but the curves look %s-channel",
				reading.PolarityOption.With(string(given)), found)
		}
		for i := range b.Curves {
			b.Curves[i].Polarity = given
		}
		b.Understand(string(given) + "-channel, as given")
		return given
	case stated != "":
		if found != "" && found != stated {
			b.Warn(codes.PolarityAgainstCurves,
				"the file says %s-channel, but the curves look %s-channel; %s settles it",
				stated, found, reading.PolarityOption)
		}
		b.Understand(string(stated) + "-channel, as the file says")
		return stated
	case found != "" && max(votes, -votes) < len(b.Curves):
		b.Understand("mostly " + string(found) + "-channel, by the curves")
	case found != "":
		b.Understand(string(found) + "-channel, by the curves")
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
		} else if v != level && math.Abs(v-level) > 4*tolerance(role.DrainV, level) {
			return 0, false
		}
	}
	return level, true
}

func biasColumn(c *extract.Curve, of role.Role) *[]float64 {
	if of == role.BulkV {
		return &c.VB
	}
	return &c.VD
}

// levelsOf lists the different values of VDS or VBS.
func (b *builder) levelsOf(of role.Role) (levels []float64, swept bool) {
	for i := range b.Curves {
		c := &b.Curves[i]
		level, ok := heldLevel(*biasColumn(c, of), c.VS)
		swept = swept || !ok && *biasColumn(c, of) != nil
		if ok && !slices.ContainsFunc(levels, func(l float64) bool { return math.Abs(l-level) < leastStep }) {
			levels = append(levels, level)
		}
	}
	return levels, swept
}

// applyBias chooses curves by the given voltages if the file has several, and otherwise sets them.
func (b *builder) applyBias(of role.Role, given []reading.Bias, polarity extract.Polarity) error {
	if len(given) == 0 {
		return nil
	}
	name := reading.VDSOption
	if of == role.BulkV {
		name = reading.VBSOption
	}
	levels, swept := b.levelsOf(of)
	value := func(k int, c *extract.Curve) float64 {
		v := given[k](c.Temperature)
		if of == role.DrainV && v > 0 && polarity == extract.PChannel {
			b.Assume("the device is p-channel, so VDS is %s", quantity.Format(-v, "V"))
			return -v
		}
		return v
	}
	switch {
	case len(levels) > 1 || len(levels) == 1 && len(given) > 1:
		return b.chooseCurves(of, name, given, levels)
	case swept:
		b.Warn(codes.OptionAgainstFile, "%s is not used, as that voltage changes along the file's curves", name)
		return nil
	case len(given) > 1 && len(given) != len(b.Curves):
		return b.Refuse(codes.OptionAgainstFile, "%s gives %d voltages, but the file has %s",
			name, len(given), reading.Plural(len(b.Curves), "curve")).
			WithFix("give one for all, or one for each")
	case len(levels) == 0 && len(given) == 1 && len(b.Curves) > 1:
		b.Assume("all %s have the one %s; a list gives each its own", reading.Plural(len(b.Curves), "curve"), name)
	}
	for i := range b.Curves {
		c := &b.Curves[i]
		column := biasColumn(c, of)
		if level, ok := heldLevel(*column, c.VS); ok && agrees(of, level, given[0](c.Temperature)) {
			continue
		}
		v := value(i%len(given), c)
		if len(levels) == 1 {
			b.contradict(name, quantity.Format(v, "V"), quantity.Format(levels[0], "V"))
		}
		*column = samples.Repeated(v, len(c.VG))
		for k, source := range c.VS {
			(*column)[k] += source
		}
	}
	return nil
}

// agrees allows for a source's resolution, and for a p-channel VDS given as a magnitude.
func agrees(of role.Role, level, given float64) bool {
	if of == role.DrainV && given > 0 {
		level = math.Abs(level)
	}
	return math.Abs(level-given) <= tolerance(of, given)
}

// chooseCurves keeps the curves at the given voltages.
func (b *builder) chooseCurves(of role.Role, name option.Name, given []reading.Bias, levels []float64) error {
	all := len(b.Curves)
	b.Curves = slices.DeleteFunc(b.Curves, func(c extract.Curve) bool {
		level, ok := heldLevel(*biasColumn(&c, of), c.VS)
		isLevel := func(bias reading.Bias) bool { return agrees(of, level, bias(c.Temperature)) }
		return !ok || !slices.ContainsFunc(given, isLevel)
	})
	if len(b.Curves) == 0 {
		return b.Refuse(codes.OptionAgainstFile, "%s matches none of the file's curves", name).
			WithFix("choose from %s", listValues(levels, "V"))
	}
	for _, bias := range given {
		v := bias(b.Curves[0].Temperature)
		if !slices.ContainsFunc(levels, func(level float64) bool { return agrees(of, level, v) }) {
			b.Warn(codes.OptionAgainstFile, "%s matches none of the file's curves", name.With(quantity.Format(v, "V")))
		}
	}
	b.Understand(fmt.Sprintf("%s chooses %d of the %s", name, len(b.Curves), reading.Plural(all, "curve")))
	return nil
}
