package layout

import (
	"regexp"
	"slices"
	"strings"

	"github.com/vtstation/vtstation/internal/base/quantity"
)

// figure matches a number that stands alone, with its unit.
var figure = regexp.MustCompile(`[-+]?\b\d+(\.\d+)?(e[-+]?\d+)?( [afpnµmkMG]?(V|A|s|Hz|F|S|K|m)\b|\b)`)

// digest shortens a list of texts for printing. Those that differ in their figures alone are written once,
// with the range of each figure. It is typography, and decides nothing.
type digest struct {
	lines  []*digestLine
	byText map[string]*digestLine
}

type digestLine struct {
	words       []string // what stands between the figures
	least, most []string
	files       []string
}

func (d *digest) add(text string) *digestLine {
	if line, seen := d.byText[text]; seen {
		return line
	}
	words, figures := splitFigures(text)
	at := slices.IndexFunc(d.lines, func(line *digestLine) bool { return slices.Equal(line.words, words) })
	if at < 0 {
		at = len(d.lines)
		d.lines = append(d.lines, &digestLine{words: words, least: figures, most: slices.Clone(figures)})
	}
	if d.byText == nil {
		d.byText = map[string]*digestLine{}
	}
	line := d.lines[at]
	line.widen(figures)
	d.byText[text] = line
	return line
}

func splitFigures(text string) (words, figures []string) {
	from := 0
	for _, match := range figure.FindAllStringIndex(text, -1) {
		words, figures = append(words, text[from:match[0]]), append(figures, text[match[0]:match[1]])
		from = match[1]
	}
	return append(words, text[from:]), figures
}

func (e *digestLine) widen(figures []string) {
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

func (e *digestLine) text() string {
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

func (d *digest) addAll(file string, texts []string) {
	for _, text := range texts {
		if e := d.add(text); !slices.Contains(e.files, file) {
			e.files = append(e.files, file)
		}
	}
}

// tally lists the texts, and says which files have any that not all do.
func (d *digest) tally(files []string) []string {
	const mostNamed = 8
	var texts []string
	for _, e := range d.lines {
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
