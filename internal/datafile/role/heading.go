package role

import (
	"slices"
	"strings"
	"unicode"

	"github.com/vtstation/vtstation/internal/datafile/notation"
)

// Key keeps the letters and digits of a name, in lower case.
func Key(name string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, name)
}

// Heading is a column's name, taken apart.
type Heading struct {
	Meaning
	Name        string // as written
	Key         string // what gave the role
	UnitText    string
	PerWidth    string // the "µm" of "A/µm"
	UnknownUnit string // text in brackets that is not understood
	Negated     bool
	Magnitude   bool
	Conditions  string // such as "Vd=0.1V"
}

// Words beside a name that leave its meaning alone. The value is what they add to its rank.
var qualifiers = map[string]int{
	"in": 0, "at": 0, "for": 0, "smu": 0, "ch": 0,
	"fwd": 0, "rev": 0, "bwd": 0, "forward": 0, "reverse": 0, "backward": 0, "up": 0, "down": 0,
	"meas": 4, "measured": 4, "read": 4, "reading": 4, "avg": 4, "mean": 4, "average": 4,
	"set": 8, "setpoint": 8, "force": 8, "forced": 8, "applied": 8, "abs": 16,
}

// LongestName is the most bytes that a name may have. Longer text is prose.
const LongestName = 100

const LastResort = 32 // the rank of a column that is not the quantity as measured

// ParseHeading finds the role, unit and conditions in a column's name. The role is noRole if it is not a usual name.
func ParseHeading(name string) Heading {
	h := Heading{Name: name}
	if len(name) > LongestName {
		return h
	}
	if key := strings.ToLower(name); meanings()[key].Role != None {
		h.Meaning = meanings()[key]
		h.Key = key
		return h
	}
	text := strings.TrimLeft(notation.Normalize(name), "#%!* ")
	if strings.Contains(text, "-") {
		text = withPrefix(text)
	}
	if strings.Contains(text, "=") {
		h.Conditions = ConditionsIn(text)
		text = conditionPattern.ReplaceAllString(text, "")
		if h.Conditions != "" && Key(text) == "" {
			text = "id" // a column for each bias
		}
	}
	text, h.Negated = strings.CutPrefix(text, "-")
	if len(text) > 3 && strings.EqualFold(text[:3], "abs") {
		text = text[3:]
		h.Magnitude = true
	}
	h.Magnitude = h.Magnitude || strings.HasPrefix(text, "|")
	words := SplitWords(text)
	extra := 0
	for len(words) > 1 && isQualifier(words[0]) {
		extra += qualifiers[qualifierKey(words[0])]
		words = words[1:]
	}
	rest := h.findRole(words)
	h.Rank += extra
	if h.Role != None && !h.readTail(rest, strings.ContainsAny(text, "([{")) {
		return Heading{Name: name}
	}
	if h.Negated || h.Magnitude || h.PerWidth != "" || h.UnknownUnit != "" {
		h.Rank += LastResort
	}
	return h
}

func SplitWords(text string) []string {
	return strings.FieldsFunc(text, func(c rune) bool { return strings.ContainsRune(" \t_/,;:()[]{}<>@|$\\.-", c) })
}

func qualifierKey(word string) string {
	return strings.TrimRight(strings.ToLower(word), "0123456789")
}

func isQualifier(word string) bool {
	_, ok := qualifiers[qualifierKey(word)]
	return ok
}

// findRole takes the longest run of words that is a usual name, and returns the others.
func (h *Heading) findRole(words []string) []string {
	const mostWords = 4
	for n := min(len(words), mostWords); n > 0; n-- {
		key := strings.ToLower(strings.Join(words[:n], ""))
		m, ok := meanings()[key]
		if !ok {
			key = strings.TrimRight(key, "0123456789")
			m = meanings()[key]
			ok = m.Role.IsElectrical()
		}
		if ok {
			h.Meaning = m
			h.Key = key
			if n > 1 && words[n-1] == "V" {
				h.UnitText = "V" // "Gate (V)"
			}
			return words[n:]
		}
	}
	// "Drain (mA)" names the terminal, and leaves the quantity to the unit.
	if len(words) == 2 && len(words[0]) > 2 {
		for of, letter := range map[notation.Dimension]string{notation.Volts: "v", notation.Amperes: "i"} {
			key := strings.ToLower(words[0]) + letter
			if u, ok := notation.ParseUnit(words[1], of); ok && u.Named {
				h.Meaning = meanings()[key]
				h.Key = key
			}
		}
	}
	return words[min(1, len(words)):]
}

// readTail reads the words after the name. It reports false if they make it another quantity, as in "Id range".
func (h *Heading) readTail(words []string, bracketed bool) bool {
	for i, word := range words {
		_, isOwnUnit := notation.ParseUnit(word, h.Role.Dimension())
		perWidth, isLength := notation.ParseUnit(word, notation.Metres)
		switch {
		case h.UnitText != "" && h.Role.Dimension() == notation.Amperes && isLength && perWidth.Named:
			h.PerWidth = word
		case isOwnUnit && h.UnitText == "":
			h.UnitText = word
		case meanings()[strings.ToLower(word)].Role == h.Role: // "Gate voltage, VG"
		case isQualifier(word):
			h.Rank += qualifiers[qualifierKey(word)]
			h.Magnitude = h.Magnitude || qualifierKey(word) == "abs"
		case isLabel(word) && (!bracketed || !slices.ContainsFunc(words[i+1:], notation.IsUnit)): // not "(10^-6 A)"
		case bracketed && h.Role.IsElectrical():
			h.UnknownUnit = strings.Join(words, " ")
		default:
			return false
		}
	}
	return true
}

// isLabel reports whether a word only tells columns of one name apart, as the ends of "Id(2)" and "Id_50mV" do.
func isLabel(word string) bool {
	_, ok := notation.ParseSI(word, notation.Volts)
	return ok
}

// Signed turns a value of VSB into one of VBS.
func (h Heading) Signed(value float64) float64 {
	if h.Reversed && h.Role == BulkV {
		return 0 - value
	}
	return value
}
