package role

import (
	"regexp"
	"strings"
)

var conditionPattern = regexp.MustCompile(
	`(?i)(?:\|?v_?\{?(?:drain|gate|sub|bulk|body|[dgbs][sdb]?)\}?\|?|temp|[lwt])` +
		`\s*=\s*[-+]?[\d.]+(?:,\d+)?(?:e[-+]?\d+)?\s*[a-zμ°]{0,2}`)

// ConditionsIn returns those such as "Vd=0.1V" in a name.
func ConditionsIn(name string) string {
	return strings.Join(conditionPattern.FindAllString(name, -1), "; ")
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
