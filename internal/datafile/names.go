package datafile

import (
	"slices"
	"strings"
	"sync"
	"unicode"
)

// role is what a column or a setting stands for.
type role uint8

const (
	noRole role = iota
	gateV
	drainV
	sourceV
	bulkV
	drainI
	gateI
	sourceI
	conductance
	length
	width
	temperature
	status
	device
	repeat
	oxide      // only ever a setting
	compliance // of the drain current; likewise
	roleCount
)

var roles = [roleCount]struct {
	name      string
	dimension dimension
}{
	gateV: {"VG", volts}, drainV: {"VD", volts}, sourceV: {"VS", volts}, bulkV: {"VB", volts},
	drainI: {"ID", amperes}, gateI: {"IG", amperes}, sourceI: {"IS", amperes}, conductance: {"GDS", siemens},
	length: {"L", metres}, width: {"W", metres}, temperature: {"T", kelvins},
	status: {name: "status"}, device: {name: "device"}, repeat: {name: "repeat"},
	oxide: {"tox", metres}, compliance: {"compliance", amperes},
}

var voltages = [...]role{gateV, sourceV, drainV, bulkV} // in order of claim to be the swept one

func (r role) String() string       { return roles[r].name }
func (r role) dimension() dimension { return roles[r].dimension }
func (r role) isVoltage() bool      { return r.dimension() == volts }
func (r role) isElectrical() bool   { return r >= gateV && r <= conductance }

// meaning is what a name says.
type meaning struct {
	role     role
	rank     int  // of two columns for one role, the lower rank is taken
	relative bool // against the source, as VGS is
	reversed bool // named source first, as VSD is
}

// meanings has the usual names, in lower case with only letters and digits.
var meanings = sync.OnceValue(func() map[string]meaning {
	all := make(map[string]meaning, 512)
	terminal := func(voltage meaning, current role, words string) {
		flow := meaning{role: current, rank: voltage.rank, reversed: voltage.reversed}
		for word := range strings.FieldsSeq(words) {
			all["v"+word], all["u"+word], all["i"+word] = voltage, voltage, flow
			if len(word) > 2 {
				for _, name := range []string{word + "v", word + "voltage", "voltage" + word, word + "volt", word + "bias", word + "spannung"} {
					all[name] = voltage
				}
				for _, name := range []string{word + "i", word + "current", "current" + word, word + "curr", word + "strom"} {
					all[name] = flow
				}
			}
		}
	}
	terminal(meaning{role: gateV}, gateI, "g gate")
	terminal(meaning{role: gateV, rank: 1, relative: true}, gateI, "gs gatesource gatetosource")
	terminal(meaning{role: gateV, rank: 2, relative: true, reversed: true}, gateI, "sg sourcegate")
	terminal(meaning{role: gateV, rank: 3}, gateI, "bg tg fg gg backgate topgate frontgate bottomgate")
	terminal(meaning{role: drainV}, drainI, "d drain")
	terminal(meaning{role: drainV, rank: 1, relative: true}, drainI, "ds drainsource draintosource")
	terminal(meaning{role: drainV, rank: 2, relative: true, reversed: true}, drainI, "sd sourcedrain channel")
	terminal(meaning{role: sourceV}, sourceI, "s source src")
	terminal(meaning{role: bulkV}, noRole, "b bb bulk body sub subs substrate well")
	terminal(meaning{role: bulkV, rank: 1, relative: true}, noRole, "bs bulksource bodysource")
	terminal(meaning{role: bulkV, rank: 2, relative: true, reversed: true}, noRole, "sb")
	delete(all, "us")
	for r, words := range map[role]string{
		conductance: "gds gd conductance drainconductance",
		length:      "l lg lch length gatelength channellength chlength drawnlength mainl",
		width:       "w wg wch width gatewidth channelwidth chwidth mainw",
		temperature: "t temp temperature temperatur chucktemperature chucktemp sampletemperature",
		status:      "status flag flags",
		device:      "device deviceid devicename dut sample die",
		repeat:      "repeat var2 cycle sweep loop curve run",
		oxide:       "tox eot oxidethickness",
		compliance:  "idmax idlimit idcompliance draincompliance",
	} {
		for word := range strings.FieldsSeq(words) {
			all[word] = meaning{role: r}
		}
	}
	return all
})

// nameKey keeps the letters and digits of a name, in lower case.
func nameKey(name string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, name)
}

// heading is a column's name, taken apart.
type heading struct {
	meaning
	name       string // as written
	key        string // what gave the role
	unitText   string
	perWidth   string // the "µm" of "A/µm"
	strange    string // text in brackets that is not understood
	negated    bool
	magnitude  bool
	conditions string // such as "Vd=0.1V"
}

// Words beside a name that leave its meaning alone. The value is what they add to its rank.
var qualifiers = map[string]int{
	"in": 0, "at": 0, "for": 0, "fwd": 0, "rev": 0, "bwd": 0, "forward": 0, "reverse": 0, "backward": 0, "up": 0, "down": 0,
	"smu": 0, "ch": 0, "meas": 4, "measured": 4, "read": 4, "reading": 4, "avg": 4, "mean": 4, "average": 4,
	"set": 8, "setpoint": 8, "force": 8, "forced": 8, "applied": 8, "abs": 16,
}

const longestName = 100

const lastResort = 32 // the rank of a column that is not the quantity as measured

// parseHeading finds the role, unit and conditions in a column's name. The role is noRole if it is not a usual name.
func parseHeading(name string) heading {
	h := heading{name: name}
	if len(name) > longestName {
		return h
	}
	if key := strings.ToLower(name); meanings()[key].role != noRole {
		h.meaning, h.key = meanings()[key], key
		return h
	}
	text := strings.TrimLeft(fold(name), "#%!* ")
	if strings.Contains(text, "-") {
		text = withPrefix(text)
	}
	if strings.Contains(text, "=") {
		h.conditions = conditionsIn(text)
		text = conditionPattern.ReplaceAllString(text, "")
		if h.conditions != "" && nameKey(text) == "" {
			text = "id" // a column for each bias
		}
	}
	text, h.negated = strings.CutPrefix(text, "-")
	if len(text) > 3 && strings.EqualFold(text[:3], "abs") {
		text, h.magnitude = text[3:], true
	}
	h.magnitude = h.magnitude || strings.HasPrefix(text, "|")
	words := splitWords(text)
	extra := 0
	for len(words) > 1 && isQualifier(words[0]) {
		extra += qualifiers[qualifierKey(words[0])]
		words = words[1:]
	}
	rest := h.findRole(words)
	h.rank += extra
	if h.role != noRole && !h.readTail(rest, strings.ContainsAny(text, "([{")) {
		return heading{name: name}
	}
	if h.negated || h.magnitude || h.perWidth != "" || h.strange != "" {
		h.rank += lastResort
	}
	return h
}

func splitWords(text string) []string {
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
func (h *heading) findRole(words []string) []string {
	const mostWords = 4
	for n := min(len(words), mostWords); n > 0; n-- {
		key := strings.ToLower(strings.Join(words[:n], ""))
		m, ok := meanings()[key]
		if !ok {
			key = strings.TrimRight(key, "0123456789")
			m = meanings()[key]
			ok = m.role.isElectrical()
		}
		if ok {
			h.meaning, h.key = m, key
			if n > 1 && words[n-1] == "V" {
				h.unitText = "V" // "Gate (V)"
			}
			return words[n:]
		}
	}
	// "Drain (mA)" names the terminal, and leaves the quantity to the unit.
	if len(words) == 2 && len(words[0]) > 2 {
		for of, letter := range map[dimension]string{volts: "v", amperes: "i"} {
			key := strings.ToLower(words[0]) + letter
			if u, ok := parseUnit(words[1], of); ok && u.named {
				h.meaning, h.key = meanings()[key], key
			}
		}
	}
	return words[min(1, len(words)):]
}

// readTail reads the words after the name. It reports false if they make it another quantity, as in "Id range".
func (h *heading) readTail(words []string, bracketed bool) bool {
	for i, word := range words {
		_, isOwnUnit := parseUnit(word, h.role.dimension())
		perWidth, isLength := parseUnit(word, metres)
		switch {
		case h.unitText != "" && h.role.dimension() == amperes && isLength && perWidth.named:
			h.perWidth = word
		case isOwnUnit && h.unitText == "":
			h.unitText = word
		case meanings()[strings.ToLower(word)].role == h.role: // "Gate voltage, VG"
		case isQualifier(word):
			h.rank += qualifiers[qualifierKey(word)]
			h.magnitude = h.magnitude || qualifierKey(word) == "abs"
		case isLabel(word) && (!bracketed || !slices.ContainsFunc(words[i+1:], isUnit)): // not "(10^-6 A)"
		case bracketed && h.role.isElectrical():
			h.strange = strings.Join(words, " ")
		default:
			return false
		}
	}
	return true
}

// isLabel reports whether a word only tells columns of one name apart, as the ends of "Id(2)" and "Id_50mV" do.
func isLabel(word string) bool {
	_, _, ok := parseQuantity(word, volts, unit{})
	return ok
}
