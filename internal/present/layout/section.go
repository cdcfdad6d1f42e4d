package layout

import (
	"fmt"
	"slices"

	"github.com/vtstation/vtstation/extract"
)

// Section is one input, several small ones, or a run.
type Section struct {
	Title               string // empty for a run
	Understood, Assumed []string
	Tables              []Table
	// Breakdown has every parameter of the methods that Tables compare by their thresholds alone. It may be nil.
	Breakdown func() []Table
}

func arrange(parts []Part) Section {
	var section Section
	section.describe(parts)
	all := curvesOf(parts)
	page := arranger{section: &section, merged: len(parts) > 1}
	if len(parts) == 1 && parts[0].Input != nil {
		page.file = parts[0].Input.Source
	}
	// A method may end its results at each gate voltage with one for them all, as gch-id does.
	stepsGate := methodsOf(only(all, func(r extract.Result) bool { return r.Conditions.VG != nil && r.Error == "" }))
	sumsUp := func(r extract.Result) bool {
		_, isThreshold := r.Parameters.Get(Threshold)
		return IsFamily(r) || isThreshold && r.Conditions.VG == nil && slices.Contains(stepsGate, r.Method)
	}
	page.addCurves(only(all, func(r extract.Result) bool { return !sumsUp(r) }))
	families := only(all, sumsUp)
	for _, method := range methodsOf(families) {
		own := only(families, func(r extract.Result) bool { return r.Method == method })
		if len(own) == 1 {
			page.add(page.resultTable(own[0].labels, own[0].results[0]))
		} else {
			page.add(page.methodTable(own, method))
		}
	}
	return section
}

// IsFamily reports whether a result comes from an analysis of several curves.
func IsFamily(r extract.Result) bool {
	method, _ := extract.Lookup(r.Method)
	return method.Family
}

func (s *Section) describe(parts []Part) {
	if len(parts) == 1 {
		if input := parts[0].Input; input != nil {
			s.Title = fmt.Sprintf("%s (%s, %s)", input.Source, input.Format, Count(input.Curves, "curve"))
			s.Understood, s.Assumed = input.Understood, input.Assumed
		}
		return
	}
	s.Title = fmt.Sprintf("%d files, %s to %s", len(parts), baseName(parts[0].Results[0].Source),
		baseName(parts[len(parts)-1].Results[0].Source))
	var understood, assumed digest
	var files []string
	unread := 0
	for _, part := range parts {
		if input := part.Input; input == nil && part.Results[0].Method == "" {
			unread++
		} else if input != nil {
			file := baseName(input.Source)
			files = append(files, file)
			understood.addAll(file, append([]string{input.Format}, input.Understood...))
			assumed.addAll(file, input.Assumed)
		}
	}
	if unread > 0 {
		s.Title += fmt.Sprintf(" (%d not read)", unread)
	}
	s.Understood, s.Assumed = understood.tally(files), assumed.tally(files)
}

// arranger chooses the shape of each table of a section.
type arranger struct {
	section *Section
	file    string // already named by the section's title
	merged  bool
}

func (a arranger) addCurves(curves []curve) {
	// A method that saw one curve among several has nothing to be tabulated against.
	counts := map[string]int{}
	for _, c := range curves {
		for _, r := range c.results {
			counts[r.Method]++
		}
	}
	var listed, alone []curve
	for _, c := range curves {
		if a.merged || slices.ContainsFunc(c.results, func(r extract.Result) bool { return counts[r.Method] > 1 }) {
			listed = append(listed, c)
		} else {
			alone = append(alone, c)
		}
	}
	for _, c := range alone {
		if len(c.results) == 1 {
			a.add(a.resultTable(c.labels, c.results[0]))
		} else {
			a.add(a.curveTable(c))
		}
	}
	a.addLists(listed)
}

// addLists compares thresholds where curves have several, and gives any other method a table of its own.
func (a arranger) addLists(curves []curve) {
	methods := methodsOf(curves)
	compared := slices.DeleteFunc(slices.Clone(methods), func(method string) bool {
		return !givesThreshold(method, curves)
	})
	isCompared := func(r extract.Result) bool { return r.Method == "" || slices.Contains(compared, r.Method) }
	shared := only(curves, isCompared)
	if slices.ContainsFunc(shared, func(c curve) bool { return len(c.results) > 1 }) {
		const mostSideBySide = 6 // what a printed page holds
		for some := range slices.Chunk(compared, mostSideBySide) {
			own := only(shared, func(r extract.Result) bool { return r.Method == "" || slices.Contains(some, r.Method) })
			a.add(a.comparisonTable(own, some))
		}
		a.section.Breakdown = func() []Table { return a.methodTables(shared, compared, false) }
		a.add(a.methodTables(curves, slices.DeleteFunc(methods, func(m string) bool {
			return slices.Contains(compared, m)
		}), false)...)
		return
	}
	if len(methods) == 0 && len(curves) > 0 {
		methods = []string{""}
	}
	a.add(a.methodTables(curves, methods, true)...)
}

// methodTables puts the files that could not be read, if asked to, in the first table.
func (a arranger) methodTables(curves []curve, methods []string, withUnread bool) []Table {
	var tables []Table
	for i, method := range methods {
		own := only(curves, func(r extract.Result) bool {
			return r.Method == method || r.Method == "" && withUnread && i == 0
		})
		tables = append(tables, a.methodTable(own, method))
	}
	return tables
}

func (a arranger) add(tables ...Table) {
	a.section.Tables = append(a.section.Tables, tables...)
}

// givesThreshold counts a method that refused every curve too: its column then shows the refusals.
func givesThreshold(method string, curves []curve) bool {
	answered := false
	for _, c := range curves {
		if r, ok := c.result(method); ok && r.Error == "" {
			if _, ok := r.Parameters.Get(Threshold); ok {
				return true
			}
			answered = true
		}
	}
	return !answered
}
