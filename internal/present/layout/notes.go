package layout

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/internal/base/quantity"
)

// NoteKind is what a note is about.
type NoteKind string

// The kinds of note.
const (
	Warning NoteKind = "warning"
	Refusal NoteKind = "refused"
)

// Note is a warning or a refusal, said once for all the rows that have it.
type Note struct {
	Number  int
	Kind    NoteKind
	Methods string // those that gave it on any row, where a row has several
	Text    string
}

// Heading says who gave the note: "tcr, gm-id refused".
func (n Note) Heading() string {
	return joinKnown(" ", n.Methods, string(n.Kind))
}

// figure matches a number that stands alone, with its unit.
var figure = regexp.MustCompile(`[-+]?\b\d+(\.\d+)?(e[-+]?\d+)?( [afpnµmkMG]?(V|A|s|Hz|F|S|K|m)\b|\b)`)

// notebook folds texts that differ in their figures alone, and shows the range of each figure.
type notebook struct {
	entries []*entry
	byShape map[noteKey]*entry
	byText  map[noteKey]*entry
}

type noteKey struct {
	kind NoteKind
	text string
}

type entry struct {
	Note
	methods     []string
	words       []string // what stands between the figures
	least, most []string
	files       []string
}

func (n *notebook) add(kind NoteKind, text string) *entry {
	if n.byText == nil {
		n.byText, n.byShape = map[noteKey]*entry{}, map[noteKey]*entry{}
	}
	e, seen := n.byText[noteKey{kind, text}]
	if !seen {
		words, figures := splitFigures(text)
		shape := noteKey{kind, strings.Join(words, "\x00")}
		if e = n.byShape[shape]; e == nil || len(e.least) != len(figures) {
			e = &entry{Note: Note{Number: len(n.entries) + 1, Kind: kind}, words: words}
			e.least, e.most = figures, slices.Clone(figures)
			n.entries, n.byShape[shape] = append(n.entries, e), e
		}
		e.widen(figures)
		n.byText[noteKey{kind, text}] = e
	}
	return e
}

func splitFigures(text string) (words, figures []string) {
	from := 0
	for _, match := range figure.FindAllStringIndex(text, -1) {
		words, figures = append(words, text[from:match[0]]), append(figures, text[match[0]:match[1]])
		from = match[1]
	}
	return append(words, text[from:]), figures
}

func (e *entry) widen(figures []string) {
	value := func(text string) float64 {
		v, _, _ := quantity.ParseAny(text) // what does not parse counts as zero, and still shows as an end of the range
		return v
	}
	for i, text := range figures {
		switch {
		case text == e.least[i] || text == e.most[i]:
		case value(text) < value(e.least[i]):
			e.least[i] = text
		case value(text) >= value(e.most[i]):
			e.most[i] = text
		}
	}
}

func (e *entry) text() string {
	var text strings.Builder
	for i, word := range e.words {
		text.WriteString(word)
		switch {
		case i == len(e.least):
		case e.least[i] == e.most[i]:
			text.WriteString(e.least[i])
		default:
			text.WriteString(unbroken("[" + e.least[i] + " … " + e.most[i] + "]"))
		}
	}
	return text.String()
}

func (n *notebook) addAll(file string, texts []string) {
	for _, text := range texts {
		if e := n.add("", text); !slices.Contains(e.files, file) {
			e.files = append(e.files, file)
		}
	}
}

// addResults notes the warnings and refusals of one row, and returns their numbers.
func (n *notebook) addResults(results []extract.Result, nameMethods bool) []int {
	var numbers []int
	say := func(kind NoteKind, method, text string) {
		e := n.add(kind, text)
		if nameMethods && method != "" && !slices.Contains(e.methods, method) {
			e.methods = append(e.methods, method)
		}
		numbers = append(numbers, e.Number)
	}
	for _, r := range results {
		if r.Error != "" {
			say(Refusal, r.Method, r.Error)
		}
		for _, warning := range r.Warnings {
			say(Warning, r.Method, warning)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

func (n *notebook) list() []Note {
	notes := make([]Note, len(n.entries))
	for i, e := range n.entries {
		notes[i] = e.Note
		notes[i].Text, notes[i].Methods = e.text(), strings.Join(e.methods, ", ")
	}
	return notes
}

// tally lists the texts, and says which files have any that not all do.
func (n *notebook) tally(files []string) []string {
	const mostNamed = 8
	var texts []string
	for _, e := range n.entries {
		others := slices.DeleteFunc(slices.Clone(files), func(file string) bool { return slices.Contains(e.files, file) })
		text := e.text()
		switch {
		case len(others) == 0:
		case len(others) < len(e.files) && len(others) <= mostNamed:
			text += " (all but " + strings.Join(others, ", ") + ")"
		case len(e.files) <= mostNamed:
			text += " (" + strings.Join(e.files, ", ") + ")"
		default:
			text += " (" + Count(len(e.files), "file") + ")"
		}
		texts = append(texts, text)
	}
	return texts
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
