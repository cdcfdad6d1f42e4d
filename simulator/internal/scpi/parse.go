package scpi

import (
	"math"
	"strconv"
	"strings"
)

// Arg is one parameter of a command.
type Arg struct {
	Text   string
	Quoted bool
}

// Split cuts text at each separator that is outside quotes.
func Split(text string, separator byte) []string {
	var parts []string
	var quote byte
	start := 0
	for i := range len(text) {
		switch c := text[i]; {
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '\'' || c == '"':
			quote = c
		case c == separator:
			parts = append(parts, text[start:i])
			start = i + 1
		}
	}
	return append(parts, text[start:])
}

// parseUnit separates a command's header from its parameters.
func parseUnit(unit string) (header string, args []Arg, err error) {
	header, rest := unit, ""
	if at := strings.IndexAny(unit, " \t"); at >= 0 {
		header, rest = unit[:at], strings.TrimSpace(unit[at:])
	}
	for _, c := range []byte(header) {
		switch {
		case c == ',' || c == '\'' || c == '"':
			return "", nil, ErrSeparator
		case !isLetter(c) && !isDigit(c) && !strings.ContainsRune(":*?_", rune(c)):
			return "", nil, ErrCharacter
		}
	}
	if rest == "" {
		return header, nil, nil
	}
	for _, text := range Split(rest, ',') {
		arg, err := parseArg(strings.TrimSpace(text))
		if err != nil {
			return "", nil, err
		}
		args = append(args, arg)
	}
	return header, args, nil
}

func parseArg(text string) (Arg, error) {
	switch {
	case text == "":
		return Arg{}, ErrSyntax
	case text[0] != '\'' && text[0] != '"':
		return Arg{Text: text}, nil
	case len(text) < 2 || text[len(text)-1] != text[0]:
		return Arg{}, ErrSyntax
	}
	quote := text[:1]
	return Arg{Text: strings.ReplaceAll(text[1:len(text)-1], quote+quote, quote), Quoted: true}, nil
}

func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }
func isDigit(c byte) bool  { return c >= '0' && c <= '9' }

// Count checks the number of parameters.
func Count(args []Arg, lowest, highest int) error {
	switch {
	case len(args) < lowest:
		return ErrMissing
	case len(args) > highest:
		return ErrExtra
	}
	return nil
}

// Short returns the short form of a mnemonic such as "COMPliance".
func Short(mnemonic string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' {
			return -1
		}
		return r
	}, mnemonic)
}

// Is reports whether the parameter is the short or the long form of a mnemonic.
func (a Arg) Is(mnemonic string) bool {
	return !a.Quoted && (strings.EqualFold(a.Text, mnemonic) || strings.EqualFold(a.Text, Short(mnemonic)))
}

// Keyword returns the short form of the choice that the parameter names.
func (a Arg) Keyword(choices ...string) (string, error) {
	for _, choice := range choices {
		if a.Is(choice) {
			return Short(choice), nil
		}
	}
	switch _, _, numeric := LeadingNumber(a.Text); {
	case a.Quoted:
		return "", ErrDataType
	case numeric:
		return "", ErrNumeric
	}
	return "", ErrIllegal
}

// Bool reads ON, OFF or a number.
func (a Arg) Bool() (bool, error) {
	if value, rest, ok := LeadingNumber(a.Text); ok && rest == "" && !a.Quoted {
		return math.Round(value) != 0, nil
	}
	word, err := a.Keyword("ON", "OFF")
	return word == "ON", err
}

// Span is the numbers that a parameter may take.
type Span struct {
	Min, Max float64
	Step     float64            // values are rounded to it, unless it is zero
	Suffixes map[string]float64 // the units that may follow, and their sizes
}

// Number reads a number, MINimum or MAXimum.
func (a Arg) Number(span Span) (float64, error) {
	value, suffix, ok := LeadingNumber(a.Text)
	switch {
	case a.Quoted:
		return 0, ErrDataType
	case ok:
	case a.Is("MINimum"):
		return span.Min, nil
	case a.Is("MAXimum"):
		return span.Max, nil
	default:
		return 0, ErrDataType
	}
	if suffix != "" {
		size, known := span.Suffixes[strings.ToUpper(strings.TrimSpace(suffix))]
		if !known {
			return 0, ErrSuffix
		}
		value *= size
	}
	const slack = 1e-12 // for the rounding of a suffix
	if value < span.Min-slack*math.Abs(span.Min) || value > span.Max+slack*math.Abs(span.Max) {
		return 0, ErrRange
	}
	if span.Step > 0 {
		value = math.Round(value/span.Step) * span.Step
	}
	return value, nil
}

// LeadingNumber reads the decimal number at the start of text. One too large for a float64 is infinite.
func LeadingNumber(text string) (value float64, rest string, ok bool) {
	end := 0
	skip := func(set string, highest int) int {
		start := end
		for end < len(text) && end-start < highest && strings.IndexByte(set, text[end]) >= 0 {
			end++
		}
		return end - start
	}
	const digits = "0123456789"
	skip("+-", 1)
	count := skip(digits, len(text))
	skip(".", 1)
	count += skip(digits, len(text))
	if count == 0 {
		return 0, text, false
	}
	if mantissa := end; skip("eE", 1) == 1 {
		skip("+-", 1)
		if skip(digits, len(text)) == 0 {
			end = mantissa
		}
	}
	value, _ = strconv.ParseFloat(text[:end], 64)
	return value, text[end:], true
}

// AppendNR3 appends a number with a sign, the given decimals, and at least exponentDigits in its exponent.
func AppendNR3(text []byte, value float64, decimals, exponentDigits int) []byte {
	if value >= 0 {
		text, value = append(text, '+'), math.Abs(value)
	}
	text = strconv.AppendFloat(text, value, 'E', decimals, 64)
	if n := len(text); exponentDigits == 3 && n >= 4 && text[n-4] == 'E' {
		text = append(text[:n-2], '0', text[n-2], text[n-1])
	}
	return text
}

// Integer formats a number with its sign.
func Integer(n int) string {
	if n < 0 {
		return strconv.Itoa(n)
	}
	return "+" + strconv.Itoa(n)
}

// Block frames binary data as a definite-length block.
func Block(data []byte) string {
	length := strconv.Itoa(len(data))
	return "#" + strconv.Itoa(len(length)) + length + string(data)
}
