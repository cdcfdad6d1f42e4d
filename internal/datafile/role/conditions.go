package role

import (
	"regexp"
	"strings"

	"github.com/vtstation/vtstation/internal/datafile/notation"
)

const voltageSymbol = `v_?\{?(?:drain|gate|sub|bulk|body|[tbf]g|[dgbs][sdb]?)\}?`

var (
	// conditionPattern finds "Vd=0.1V", "Vds: 1.00" and "T=300K".
	conditionPattern = regexp.MustCompile(`(?i)(?:\|?` + voltageSymbol + `\|?\s*[=:]|` +
		`(?:(?:drain|gate) voltage|temp|[lwt])\s*=)` +
		`\s*[-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?\s*[a-zμ°]{0,2}`)
	// biasPattern knows a name that is only a bias, such as "Vd 0.1V". "Vd 2" may only be numbered.
	biasPattern      = regexp.MustCompile(`(?i)^(` + voltageSymbol + `)[ _]?([-+]?\d+(?:\.\d+(?: ?m?V)?| ?m?V))$`)
	frequencyPattern = regexp.MustCompile(`(?i)(?:\bf(?:req)?\s*=\s*)?(\d+(?:\.\d+)?(?:e\+?\d+)? ?[kmg]?hz)`)
)

// tiedPattern finds "Vd = Vg", and "Vd = trailing", which a common program for the Keithley 2600 writes for that.
var tiedPattern = regexp.MustCompile(`(?i)(?:vds?|drain voltage)\s*=\s*(?:trailing|vgs?)\b`)

// cutTie takes out of a name the statement that the drain follows the gate.
func cutTie(name string) (rest string, isTied bool) {
	if !strings.Contains(name, "=") {
		return name, false
	}
	rest = tiedPattern.ReplaceAllString(name, "")
	return rest, rest != name
}

// cutConditions takes the conditions out of a name. What is only a bias names the current at that bias,
// and what is only a frequency names the capacitance.
func cutConditions(name string) (rest, conditions string) {
	if !strings.ContainsAny(name, "0123456789") {
		return name, ""
	}
	// "Vg1.1" is how a data frame numbers the columns of one name.
	if match := biasPattern.FindStringSubmatch(name); match != nil && !isNumberedCopy(name) {
		return "id", match[1] + "=" + match[2]
	}
	rest, implied := name, "id"
	if strings.ContainsAny(name, "=:") {
		conditions = ConditionsIn(name)
		rest = conditionPattern.ReplaceAllString(name, "")
	}
	if match := frequencyPattern.FindStringSubmatch(rest); match != nil {
		conditions = strings.TrimPrefix(conditions+"; f="+match[1], "; ")
		rest = strings.Replace(rest, match[0], "", 1)
		implied = "c"
	}
	if conditions != "" && Key(rest) == "" {
		rest = implied
	}
	return rest, conditions
}

func isNumberedCopy(name string) bool {
	return !strings.ContainsAny(name, " _+-") && notation.IsDigit(name[len(name)-1])
}

// ConditionsIn returns those such as "Vd=0.1V" in a name.
func ConditionsIn(name string) string {
	return strings.ReplaceAll(strings.Join(conditionPattern.FindAllString(name, -1), "; "), ":", "=")
}

var powerPattern = regexp.MustCompile(`([(\[])\s*[x×*]?\s*(?:1?[eE]|10\^?)-0?(3|6|9|12)\s*A\s*([)\]])`)

// withPrefix turns "(1e-6 A)" into "(uA)".
func withPrefix(name string) string {
	match := powerPattern.FindStringSubmatch(name)
	if match == nil {
		return name
	}
	prefix := map[string]string{"3": "m", "6": "u", "9": "n", "12": "p"}[match[2]]
	return strings.Replace(name, match[0], match[1]+prefix+"A"+match[3], 1)
}
