package layout

import (
	"path"
	"strconv"
	"strings"
)

// Slug reduces the user's text to lower-case ASCII letters and digits, for a file name or an identifier.
func Slug(text, separator string) string {
	const longest = 48
	words := strings.FieldsFunc(strings.ToLower(Spelled(text)), func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < '0' || r > '9')
	})
	slug := strings.Join(words, separator)
	return strings.TrimSuffix(slug[:min(len(slug), longest)], separator)
}

var spellings = strings.NewReplacer("±", "+/-", "µ", "u", "μ", "u", "Ω", "ohm", "φ", "phi", "θ", "theta", "β", "beta",
	"γ", "gamma",
	"σ", "sigma", "τ", "tau", "Δ", "delta ", "·", "*", "²", "^2", "−", "-", "√", "sqrt ", "°", "deg ", "′", "'")

// Spelled writes the usual symbols in ASCII.
func Spelled(text string) string { return spellings.Replace(text) }

// Stem is a source without its folders and extension.
func Stem(source string) string {
	name := baseName(source)
	return strings.TrimSuffix(name, path.Ext(name))
}

func baseName(source string) string {
	return source[strings.LastIndexAny(source, `/\`)+1:]
}

// Names hands out each name once. It holds the last number tried for each.
type Names map[string]int

// Unique returns the name, with a number after it if it has been used.
func (names Names) Unique(name, separator string) string {
	unique := name
	for names[unique] > 0 {
		names[name]++
		unique = name + separator + strconv.Itoa(names[name])
	}
	names[unique] = 1
	return unique
}
