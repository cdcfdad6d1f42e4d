package figure

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"

	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/internal/present/layout"
)

// scale returns the axis's title and its ticks, which are placed from 0 to 1.
func (a axis) scale() (string, []plot.Tick) {
	var ticks []plot.Tick
	var unit string
	switch {
	case a.Unit == UnixTime:
		unit, ticks = "UTC", timeTicks(a.span)
	case a.Log && a.size() >= 1:
		unit, ticks = logTicks(a.span, a.Unit)
	case a.Log:
		unit, ticks = linearTicks(span{math.Pow(10, a.min), math.Pow(10, a.max)}, a.Unit)
		for i := range ticks {
			ticks[i].Value = math.Log10(ticks[i].Value)
		}
	default:
		unit, ticks = linearTicks(a.span, a.Unit)
	}
	for i := range ticks {
		ticks[i].Value = (ticks[i].Value - a.min) / a.size()
	}
	title := a.Label
	if a.mirrored {
		title = "−" + title
	}
	if strings.HasPrefix(unit, "/") {
		unit = "1" + unit
	}
	if unit != "" {
		title += " (" + strings.NewReplacer("^2", "²", "^3", "³").Replace(unit) + ")"
	}
	return title, ticks
}

// roundStep is the smallest of 1, 2 and 5 times a power of ten that is at least the step.
func roundStep(step float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(step)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*decade >= step {
			return multiple * decade
		}
	}
	return 10 * decade
}

const mostTicks = 8

func linearTicks(s span, unit string) (string, []plot.Tick) {
	size := max(math.Abs(s.min), math.Abs(s.max))
	factor, unit := layout.Prefixed(size, unit)
	if scaled := size / factor; scaled < 1e-2 || scaled >= 1e5 {
		exponent := 3 * int(math.Floor(math.Log10(scaled)/3))
		factor *= math.Pow10(exponent)
		unit = strings.TrimSpace(scientific(1, exponent) + " " + unit)
	}
	step := roundStep(s.size() / mostTicks)
	if size/step > 5000 {
		step = roundStep(s.size() / 6) // the labels are long
	}
	decimals := max(int(math.Ceil(-math.Log10(step/factor)-1e-9)), 0)
	var ticks []plot.Tick
	for i := range mostTicks + 1 {
		value := (math.Ceil(s.min/step) + float64(i)) * step
		if value <= s.max {
			label := strconv.FormatFloat(value/factor+0, 'f', decimals, 64)
			ticks = append(ticks, plot.Tick{Value: value, Label: strings.Replace(label, "-", "−", 1)})
		}
	}
	return unit, ticks
}

// logTicks labels decades with SI prefixes where the unit takes them, and then needs no unit in the title.
func logTicks(s span, unit string) (string, []plot.Tick) {
	_, small := layout.Prefixed(1e-3, unit)
	_, large := layout.Prefixed(1e3, unit)
	prefixed := strings.HasPrefix(small, "m") && strings.HasPrefix(large, "k") && unit != "s" && s.min > -18 && s.max < 15
	label := func(multiple float64, exponent int) string {
		value := multiple * math.Pow10(exponent)
		switch {
		case prefixed:
			return quantity.Format(value, unit)
		case s.min > -4 && s.max < 5:
			return strconv.FormatFloat(value, 'g', 6, 64)
		}
		return scientific(int(multiple), exponent)
	}
	every := int(math.Ceil(s.size() / mostTicks))
	var ticks []plot.Tick
	for exponent := int(math.Floor(s.min)); float64(exponent) <= s.max; exponent++ {
		for multiple := 1.0; multiple < 10 && (multiple == 1 || every == 1); multiple++ {
			tick := plot.Tick{Value: float64(exponent) + math.Log10(multiple)}
			if multiple == 1 && exponent%every == 0 || s.size() < 2.4 && (multiple == 2 || multiple == 5) {
				tick.Label = label(multiple, exponent)
			}
			if tick.Value >= s.min && tick.Value <= s.max {
				ticks = append(ticks, tick)
			}
		}
	}
	if prefixed {
		return "", ticks
	}
	return unit, ticks
}

func scientific(multiple, exponent int) string {
	return strconv.Itoa(multiple) + "e" + strings.Replace(strconv.Itoa(exponent), "-", "−", 1)
}

const (
	minute = 60.0
	hour   = 60 * minute
	day    = 24 * hour
)

func timeTicks(s span) []plot.Tick {
	const mostDates = 6
	var ticks []plot.Tick
	mark := func(at time.Time, layout string) {
		if value := float64(at.Unix()); value >= s.min && value <= s.max {
			ticks = append(ticks, plot.Tick{Value: value, Label: at.Format(layout)})
		}
	}
	start := time.Unix(int64(s.min), 0).UTC()
	for _, step := range []float64{1, 10, minute, 5 * minute, 15 * minute, hour, 3 * hour, 6 * hour, 12 * hour, day,
		2 * day, 7 * day, 14 * day} {
		if s.size()/step > mostDates {
			continue
		}
		for i := range mostDates + 2 {
			at := time.Unix(int64((math.Floor(s.min/step)+float64(i))*step), 0).UTC()
			switch {
			case at.Unix()%int64(day) == 0:
				mark(at, "2 Jan")
			case step < minute:
				mark(at, time.TimeOnly)
			default:
				mark(at, "15:04")
			}
		}
		return ticks
	}
	months := int(math.Ceil(s.size() / (30.5 * day) / mostDates))
	format := "Jan 2006"
	if months > 6 {
		months, format = (months+11)/12*12, "2006"
	}
	first := time.Date(start.Year(), time.January, 1, 0, 0, 0, 0, time.UTC)
	for i := range mostDates + 14 {
		mark(first.AddDate(0, i*months, 0), format)
	}
	return ticks
}
