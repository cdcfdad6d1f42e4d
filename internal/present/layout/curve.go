package layout

import (
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/analysis"
	"github.com/vtstation/vtstation/internal/base/quantity"
	"github.com/vtstation/vtstation/results"
)

// curve is what the methods made of one curve, leg or family: at most one result each.
type curve struct {
	input   *results.Input
	labels  labels
	results []extract.Result
}

// labels identify a curve. Each is empty where it is unknown.
type labels [len(labelHeads)]string

var labelHeads = [...]string{"Source", "Device", "W", "L", "VDS", "VBS", "VG", "VG2", "Forced", "f", "T",
	"Stressed", "Recovered", "Leg"}

const (
	sourceLabel = 0
	deviceLabel = 1
)

func labelsOf(r extract.Result) labels {
	known := func(value *float64, unit string) string {
		if value == nil {
			return ""
		}
		return quantity.Format(*value, unit)
	}
	stated := func(value float64, unit string) string {
		if value == 0 {
			return ""
		}
		return quantity.Format(value, unit)
	}
	c := r.Conditions
	var leg, forced string
	if r.Method == analysis.SpotMethod {
		forced = r.Definition
	}
	if c.Leg > 0 {
		leg = joinKnown(" ", strconv.Itoa(c.Leg), c.Direction)
	}
	return labels{
		r.Source, r.Device, stated(c.Width, "m"), stated(c.Length, "m"),
		known(c.VDS, "V"), known(c.VBS, "V"), known(c.VG, "V"), known(c.VG2, "V"), forced,
		stated(c.Frequency, "Hz"), stated(c.Temperature, "K"),
		known(c.StressTime, "s"), known(c.RecoveryTime, "s"), leg,
	}
}

// text joins the labels, with the given space inside each condition.
func (l labels) text(space string) string {
	var words []string
	for i, text := range l {
		switch {
		case text == "":
		case i == sourceLabel || i == deviceLabel:
			words = append(words, text)
		default:
			words = append(words, strings.ReplaceAll(labelHeads[i]+" "+text, " ", space))
		}
	}
	return strings.Join(words, ", ")
}

// Describe names a result's curve by its source, device and conditions.
func Describe(r extract.Result) string {
	return labelsOf(r).text(" ")
}

// Caption names a result's method and curve. It leaves out folders, which mean nothing to whoever is sent a plot.
func Caption(r extract.Result) string {
	r.Source = baseName(r.Source)
	return r.Method + ": " + labelsOf(r).text(NoBreakSpace)
}

// Contrast names each result by what tells it from the others, in as few words as it can.
func Contrast(found []extract.Result) []string {
	curves := make([]curve, len(found))
	for i, r := range found {
		r.Source = baseName(r.Source)
		if r.Device != "" {
			r.Conditions.Width, r.Conditions.Length = 0, 0
		}
		curves[i].labels = labelsOf(r)
	}
	// Read-outs at one stress time are repeats, which need no names of their own.
	needsSource := !distinctWithoutSource(curves) && found[0].Conditions.StressTime == nil
	names := make([]string, len(found))
	for i, c := range curves {
		for k, text := range c.labels {
			differs := slices.ContainsFunc(curves, func(other curve) bool { return other.labels[k] != text })
			if !differs || k == sourceLabel && !needsSource {
				c.labels[k] = ""
			}
		}
		names[i] = c.labels.text(" ")
	}
	return names
}

// curvesOf pairs the nth result of each method under the same labels, so that repeated scans get a row each.
func curvesOf(parts []Part) []curve {
	type use struct {
		labels
		method string
	}
	var curves []curve
	places := map[labels][]int{}
	uses := map[use]int{}
	for _, part := range parts {
		for _, result := range part.Results {
			key := labelsOf(result)
			nth := uses[use{key, result.Method}]
			uses[use{key, result.Method}]++
			if nth == len(places[key]) {
				places[key] = append(places[key], len(curves))
				curves = append(curves, curve{input: part.Input, labels: key})
			}
			place := &curves[places[key][nth]]
			place.results = append(place.results, result)
		}
	}
	return curves
}

func (c curve) result(method string) (extract.Result, bool) {
	i := slices.IndexFunc(c.results, func(r extract.Result) bool { return r.Method == method })
	if i < 0 {
		return extract.Result{}, false
	}
	return c.results[i], true
}

// only keeps the results that pass, and the curves that then have any.
func only(curves []curve, keep func(extract.Result) bool) []curve {
	var kept []curve
	for _, c := range curves {
		c.results = slices.DeleteFunc(slices.Clone(c.results), func(r extract.Result) bool { return !keep(r) })
		if len(c.results) > 0 {
			kept = append(kept, c)
		}
	}
	return kept
}

// methodsOf lists the methods in the order that they first appear. A file that could not be read names none.
func methodsOf(curves []curve) []string {
	var methods []string
	for _, c := range curves {
		for _, r := range c.results {
			if r.Method != "" && !slices.Contains(methods, r.Method) {
				methods = append(methods, r.Method)
			}
		}
	}
	return methods
}
