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
	PerArea     string // the "cm2" of "µF/cm2"
	UnknownUnit string // text in brackets that is not understood
	Negated     bool
	Magnitude   bool
	Tied        bool   // read with the drain following the gate
	Conditions  string // such as "Vd=0.1V"
}

// Words beside a name that leave its meaning alone. The value is what they add to its rank.
var qualifiers = map[string]int{
	"in": 0, "at": 0, "for": 0, "smu": 0, "ch": 0,
	"fwd": 0, "rev": 0, "bwd": 0, "forward": 0, "reverse": 0, "backward": 0, "up": 0, "down": 0,
	"meas": 4, "measured": 4, "read": 4, "reading": 4, "avg": 4, "mean": 4, "average": 4,
	"set": 8, "setpoint": 8, "force": 8, "forced": 8, "applied": 8, "abs": 16,
}

// statistics are the words that make a name the scatter of a quantity.
var statistics = []string{"error", "err", "std", "stdev", "sigma", "uncertainty"}

// LongestName is the most bytes that a name may have. Longer text is prose.
const LongestName = 100

// LastResort is the rank of a column that is not the quantity as measured.
const LastResort = 32

// ParseHeading finds the role, unit and conditions in a column's name. The role is None if it is not a usual name.
func ParseHeading(name string) Heading {
	if len(name) > LongestName {
		return Heading{Name: name}
	}
	h := parseEnglish(name)
	if h.Role != None && h.UnknownUnit == "" {
		return h
	}
	if english := Translate(name); english != name {
		h = parseEnglish(english)
		h.Name = name
	}
	return h
}

func parseEnglish(name string) Heading {
	h := Heading{Name: name}
	if key := strings.ToLower(name); meanings()[key].Role != None {
		h.Meaning = meanings()[key]
		h.Key = key
		return h
	}
	text := strings.TrimLeft(notation.Normalize(name), "#%!* ")
	if strings.Contains(text, "-") {
		text = withPrefix(text)
	}
	text, h.Tied = cutTie(text)
	text, h.Conditions = cutConditions(text)
	text, h.Negated = strings.CutPrefix(text, "-")
	if len(text) > 3 && strings.EqualFold(text[:3], "abs") {
		text = text[3:]
		h.Magnitude = true
	}
	h.Magnitude = h.Magnitude || strings.HasPrefix(text, "|")
	words := SplitWords(strings.ReplaceAll(strings.ReplaceAll(text, `\mu$`, "u"), `\mu `, "u"))
	extra := 0
	for len(words) > 1 && isQualifier(words[0]) {
		extra += qualifiers[qualifierKey(words[0])]
		words = words[1:]
	}
	rest := h.findRole(words)
	if h.Role == None && len(words) > 1 && isQuantityWord(words[0]) {
		rest = h.findRoleAfterQuantity(words)
	}
	h.Rank += extra
	if h.Role != None && !h.readTail(rest, strings.ContainsAny(text, "([{")) {
		return Heading{Name: name}
	}
	if h.UnitText == "" && h.Role.IsVoltage() && len(words)-len(rest) > 1 && words[len(words)-len(rest)-1] == "V" {
		h.UnitText = "V" // "Gate (V)"
	}
	if h.Negated || h.Magnitude || h.PerWidth != "" || h.PerArea != "" || h.UnknownUnit != "" {
		h.Rank += LastResort
	}
	return h
}

// SplitWords divides a name at blanks, brackets and punctuation.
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

// quantityWords may stand before a symbol, as in "Voltage VGS".
var quantityWords = map[string]notation.Dimension{"voltage": notation.Volts, "current": notation.Amperes}

func isQuantityWord(word string) bool {
	_, ok := quantityWords[strings.ToLower(word)]
	return ok
}

// findRoleAfterQuantity is findRole for the words after the first, if they name a quantity of that kind.
func (h *Heading) findRoleAfterQuantity(words []string) []string {
	rest := h.findRole(words[1:])
	if h.Role != None && h.Role.Dimension() != quantityWords[strings.ToLower(words[0])] {
		h.Meaning = Meaning{}
		h.Key = ""
	}
	return rest
}

// withoutRepeat drops the symbol that follows a name in words, as in "Gate-source voltage U_GS".
func (h *Heading) withoutRepeat(words []string) []string {
	if len(words) > 1 && meanings()[strings.ToLower(words[0]+words[1])].Role == h.Role {
		return words[2:]
	}
	return words
}

// readTail reads the words after the name. It reports false if they make it another quantity, as in "Id range".
func (h *Heading) readTail(words []string, bracketed bool) bool {
	words = h.withoutRepeat(words)
	for i, word := range words {
		_, isOwnUnit := notation.ParseUnit(word, h.Role.Dimension())
		perWidth, isLength := notation.ParseUnit(word, notation.Metres)
		_, isArea := notation.ParseUnit(word, notation.SquareMetres)
		repeatsRole := meanings()[strings.ToLower(word)].Role == h.Role
		switch {
		case slices.Contains(statistics, strings.ToLower(word)), h.Role == Capacitance && isRatio(word):
			return false
		case h.UnitText != "" && h.Role == Capacitance && isArea:
			h.PerArea = word
		case h.UnitText != "" && h.Role.Dimension() == notation.Amperes && isLength && perWidth.Named:
			h.PerWidth = word
		case isOwnUnit && h.UnitText == "":
			h.UnitText = word
		case repeatsRole: // "Gate voltage, VG"
		case word == "W" && i == 0 && h.Role == DrainI && len(words) > 2: // "Id/W (A/um)", whose unit says the rest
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

// isRatio knows the ends of "C/Cox" and "C/Cmax".
func isRatio(word string) bool {
	return strings.EqualFold(word, "cox") || strings.EqualFold(word, "cmax")
}

// IsPlainVoltage reports whether a name says only that the column is a voltage, as an LCR meter's bias is named.
func (h Heading) IsPlainVoltage() bool {
	name, _ := CutBrackets(Translate(h.Name))
	name = strings.TrimSuffix(strings.TrimSuffix(name, "/V"), "_V")
	return h.Role == None && slices.Contains(plainVoltages, Key(name))
}

var plainVoltages = strings.Fields(`v u volt volts voltage bias vbias biasv biasvoltage voltagebias
	dcv dcvab vdc dcbias dcvoltage appliedvoltage`)

// IsPlainCurrent reports whether a name says only that the column is a current.
func (h Heading) IsPlainCurrent() bool {
	name, _ := CutBrackets(Translate(h.Name))
	return Key(name) == "current" || name == "I"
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
