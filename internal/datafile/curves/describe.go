package curves

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
	"github.com/vtstation/vtstation/internal/datafile/samples"
)

func listValues(values []float64, unit string) string {
	const most = 10
	if len(values) > most {
		lowest, highest := quantity.Format(slices.Min(values), unit), quantity.Format(slices.Max(values), unit)
		return fmt.Sprintf("%s to %s (%d values)", lowest, highest, len(values))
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

// Most files of a large folder get these notes, so each is worded once, when it is first needed.
var (
	noVDS = wordedOnce("VDS is unknown, and only methods that can do without it will run; give %s",
		reading.VDSOption)
	noTemperature = wordedOnce("300 K, where a method needs the temperature; give %s", reading.TemperatureOption)
	noBulk        = wordedOnce("any bulk is at 0 V; %s says otherwise", reading.VBSOption)
)

func wordedOnce(format string, name option.Name) func() string {
	return sync.OnceValue(func() string { return fmt.Sprintf(format, name) })
}

// describe says what the curves are, and what is missing from them.
func (b *builder) describe() {
	b.Input.Curves = len(b.Curves)
	if len(b.Curves) == 0 {
		return
	}
	b.Understand(b.describeSweep())
	var conditions []string
	add := func(name, unit string, values []float64) {
		if len(values) > 0 {
			conditions = append(conditions, name+" "+listValues(values, unit))
		}
	}
	vds, swept := b.levelsOf(role.DrainV)
	vbs, _ := b.levelsOf(role.BulkV)
	temperatures := b.distinct(func(c *extract.Curve) float64 { return c.Temperature })
	add("VDS", "V", vds)
	add("VBS", "V", vbs)
	add("VG2", "V", b.secondGates())
	add("f", "Hz", b.distinct(func(c *extract.Curve) float64 { return c.Frequency }))
	add("T", "K", temperatures)
	add("W", "m", b.distinct(func(c *extract.Curve) float64 { return c.Width }))
	add("L", "m", b.distinct(func(c *extract.Curve) float64 { return c.Length }))
	add("tox", "m", b.distinct(func(c *extract.Curve) float64 { return c.Tox }))
	if len(conditions) > 0 {
		b.Understand(strings.Join(conditions, "; "))
	}
	if len(vds) == 0 && !swept && b.Curves[0].ID != nil {
		b.AssumeText(noVDS())
	}
	if len(temperatures) == 0 {
		b.AssumeText(noTemperature())
	}
	if b.Curves[0].VB == nil && b.Curves[0].Capacitance == nil {
		b.AssumeText(noBulk())
	}
}

func (b *builder) secondGates() (levels []float64) {
	for i := range b.Curves {
		if level := b.Curves[i].VG2; level != nil && !slices.Contains(levels, *level) {
			levels = append(levels, *level)
		}
	}
	return levels
}

// distinct lists the different values of a condition, for which zero is unknown.
func (b *builder) distinct(of func(*extract.Curve) float64) (values []float64) {
	for i := range b.Curves {
		if v := of(&b.Curves[i]); v != 0 && !slices.Contains(values, v) {
			values = append(values, v)
		}
	}
	return values
}

func (b *builder) describeSweep() string {
	first := &b.Curves[0]
	name, column := "VG", func(c *extract.Curve) []float64 { return c.VG }
	if _, held := heldLevel(first.VG, nil); held && first.Sampling == extract.Swept {
		name = "VD"
		column = func(c *extract.Curve) []float64 { return c.VD }
		if _, held := heldLevel(first.VS, nil); !held && first.VS != nil {
			name = "VS"
			column = func(c *extract.Curve) []float64 { return c.VS }
		}
	}
	lowest := math.Inf(1)
	highest := math.Inf(-1)
	fewest := math.MaxInt
	most := 0
	for i := range b.Curves {
		low, high := samples.Span(column(&b.Curves[i]))
		points := len(b.Curves[i].VG)
		lowest = min(lowest, low)
		highest = max(highest, high)
		fewest = min(fewest, points)
		most = max(most, points)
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
