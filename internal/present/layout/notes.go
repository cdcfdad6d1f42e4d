package layout

import (
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
)

// NoteKind is what a note is about.
type NoteKind string

// The kinds of note.
const (
	Warning NoteKind = "warning"
	Refusal NoteKind = "refused"
	Remark  NoteKind = "note"
)

func kindOf(level diagnostic.Level) NoteKind {
	switch level {
	case diagnostic.Error:
		return Refusal
	case diagnostic.Note:
		return Remark
	}
	return Warning
}

// Note is one code of diagnostic, said once for all the rows that have it.
type Note struct {
	Number  int
	Kind    NoteKind
	Code    diagnostic.Code
	Methods string // those that gave it on any row, where a row has several
	Text    string
}

// Heading says who gave the note: "tcr, gm-id refused".
func (n Note) Heading() string {
	return joinKnown(" ", n.Methods, string(n.Kind))
}

// notebook gathers the diagnostics of a table's rows by their level and code.
type notebook struct {
	entries []*entry
}

type entry struct {
	Note
	methods  []string
	messages digest
}

func (n *notebook) add(d diagnostic.Diagnostic) *entry {
	kind := kindOf(d.Level)
	at := slices.IndexFunc(n.entries, func(e *entry) bool { return e.Kind == kind && e.Code == d.Code })
	if at < 0 {
		at = len(n.entries)
		n.entries = append(n.entries, &entry{Note: Note{Number: at + 1, Kind: kind, Code: d.Code}})
	}
	n.entries[at].messages.add(d.Message)
	return n.entries[at]
}

// addResults notes the diagnostics of one row, and returns their numbers.
func (n *notebook) addResults(results []extract.Result, nameMethods bool) []int {
	var numbers []int
	for _, r := range results {
		for _, d := range r.Diagnostics {
			e := n.add(d)
			if nameMethods && r.Method != "" && !slices.Contains(e.methods, r.Method) {
				e.methods = append(e.methods, r.Method)
			}
			numbers = append(numbers, e.Number)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

func (n *notebook) list() []Note {
	notes := make([]Note, len(n.entries))
	for i, e := range n.entries {
		var texts []string
		for _, line := range e.messages.lines {
			texts = append(texts, line.text())
		}
		notes[i] = e.Note
		notes[i].Text = strings.Join(texts, " | ")
		notes[i].Methods = strings.Join(e.methods, ", ")
	}
	return notes
}

// References writes a row's note numbers, with runs shortened: "1-3,5".
func (r Row) References() string {
	var parts []string
	for i := 0; i < len(r.Notes); i++ {
		first := i
		for i+1 < len(r.Notes) && r.Notes[i+1] == r.Notes[i]+1 {
			i++
		}
		text := strconv.Itoa(r.Notes[first])
		switch i - first {
		case 0:
		case 1:
			text += "," + strconv.Itoa(r.Notes[i])
		default:
			text += "-" + strconv.Itoa(r.Notes[i])
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ",")
}
