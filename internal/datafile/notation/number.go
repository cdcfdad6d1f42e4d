// Package notation reads numbers and units as people, spreadsheets and instruments write them.
package notation

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Decimal is a number kept in base ten, so that "30 mV" and "0.03" become the very same float64.
type Decimal struct {
	mantissa uint64
	exponent int
	Negative bool
}

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// Float returns the float64 nearest to the number times 10^shift.
func (d Decimal) Float(shift int) float64 {
	value, exponent := float64(d.mantissa), d.exponent+shift
	switch {
	case d.mantissa == 0:
		return 0
	case d.mantissa >= 1<<53 || exponent >= len(powersOfTen) || -exponent >= len(powersOfTen):
		var buffer [32]byte
		text := append(strconv.AppendUint(buffer[:0], d.mantissa, 10), 'e')
		// Out of range gives infinity, which the caller takes for an invalid reading.
		value, _ = strconv.ParseFloat(string(strconv.AppendInt(text, int64(exponent), 10)), 64)
	case exponent < 0:
		value /= powersOfTen[-exponent]
	default:
		value *= powersOfTen[exponent]
	}
	if d.Negative {
		return -value
	}
	return value
}

// QuickFloat is float(0) for the usual number, and is small enough to be inlined. It reports false for any other.
func (d Decimal) QuickFloat() (value float64, exact bool) {
	if d.exponent > 0 || -d.exponent >= len(powersOfTen) || d.mantissa >= 1<<53 {
		return 0, false
	}
	value = float64(int64(d.mantissa)) / powersOfTen[-d.exponent]
	if d.Negative {
		value = 0 - value // never -0
	}
	return value, true
}

func IsDigit(c byte) bool { return c-'0' <= 9 }

// ScanDecimal reads the plain number at the start of s, and returns its length: 0 if there is none.
func ScanDecimal(s string) (d Decimal, length int) {
	const full = 1e18 // one more digit could overflow
	i := 0
	if s != "" && (s[0] == '-' || s[0] == '+') {
		d.Negative = s[0] == '-'
		i++
	}
	start := i
	for ; i < len(s) && IsDigit(s[i]); i++ {
		if d.mantissa < full {
			d.mantissa = d.mantissa*10 + uint64(s[i]-'0')
		} else {
			d.exponent++
		}
	}
	if i < len(s) && s[i] == '.' {
		start++
		for i++; i < len(s) && IsDigit(s[i]); i++ {
			if d.mantissa < full {
				d.mantissa = d.mantissa*10 + uint64(s[i]-'0')
				d.exponent--
			}
		}
	}
	if i == start {
		return Decimal{}, 0
	}
	if i == len(s) || s[i] < 'D' {
		return d, i
	}
	exponent, n := scanExponent(s[i:])
	d.exponent += exponent
	return d, i + n
}

// scanExponent reads "e-12", or Fortran's "D-12".
func scanExponent(s string) (exponent, length int) {
	if len(s) < 2 || (s[0]|0x20 != 'e' && s[0]|0x20 != 'd') {
		return 0, 0
	}
	i := 1
	if s[1] == '-' || s[1] == '+' {
		i++
	}
	start := i
	for ; i < len(s) && IsDigit(s[i]); i++ {
		exponent = min(exponent*10+int(s[i]-'0'), 9999)
	}
	switch {
	case i == start:
		return 0, 0
	case s[1] == '-':
		return -exponent, i
	}
	return exponent, i
}

// Mark is a decimal mark. The zero value leaves it to the file.
type Mark byte

// The decimal marks.
const (
	Point Mark = '.'
	Comma Mark = ','
)

// Number is the content of a numeric cell.
type Number struct {
	Decimal
	Unit string
	Mark Mark // the decimal mark that it was read with, if it has one
	// Ambiguous is set for the likes of "1,200", whose mark could also separate thousands.
	Ambiguous bool
}

var spellings = strings.NewReplacer(
	"\u2212", "-", "\u2013", "-", "\u2010", "-", "\u200b", "", "\ufeff", "", "\u2019", "'",
	"×10^", "e", "x10^", "e", "*10^", "e", "×10", "e", "*^", "e",
	"Âμ", "μ", "Â°", "°", // UTF-8 that a spreadsheet once read as Windows-1252
)

// Normalize replaces typographic and full-width characters by plain ones.
func Normalize(s string) string {
	for i := range len(s) {
		if s[i] >= utf8.RuneSelf || s[i] == '^' {
			return strings.TrimSpace(spellings.Replace(norm.NFKC.String(s)))
		}
	}
	return s
}

// ParseNumber reads a number as people and spreadsheets write it, with the unit that follows it.
func ParseNumber(cell string, mark Mark) (Number, bool) {
	const longest = 64
	if cell == "" || len(cell) > longest {
		return Number{}, false
	}
	if d, length := ScanDecimal(cell); length == len(cell) && mark != Comma {
		if at := strings.IndexByte(cell, '.'); at >= 0 {
			grouped := mark == 0 && isGrouped(strings.TrimLeft(cell, "+-"), '.')
			return Number{Decimal: d, Mark: Point, Ambiguous: grouped}, true
		}
		return Number{Decimal: d}, true
	}
	text, negative := cutSign(strings.TrimPrefix(Normalize(cell), "'"))
	end := 0
	for end < len(text) && (IsDigit(text[end]) || strings.IndexByte(".,' ", text[end]) >= 0) {
		end++
	}
	digits, rest := strings.TrimRight(text[:end], " "), text[end:]
	if digits == "" {
		return Number{}, false
	}
	exponent, length := scanExponent(rest)
	n, ok := parseDigits(digits, mark, length > 0)
	n.exponent += exponent
	n.Negative = negative
	n.Unit = strings.TrimSpace(rest[length:])
	return n, ok && (n.Unit == "" || IsUnit(n.Unit))
}

// cutSign removes a sign: before the number, after it, or an accountant's brackets around it.
func cutSign(s string) (rest string, negative bool) {
	switch {
	case len(s) < 2:
		return s, false
	case s[0] == '-' || s[0] == '+':
		return strings.TrimLeft(s[1:], " "), s[0] == '-'
	case s[0] == '(' && s[len(s)-1] == ')':
		return s[1 : len(s)-1], true
	case s[len(s)-1] == '-':
		return s[:len(s)-1], true
	}
	return s, false
}

// parseDigits reads digits with a decimal mark and thousands separators.
func parseDigits(digits string, mark Mark, hasExponent bool) (n Number, ok bool) {
	whole, fraction := digits, ""
	if at := strings.LastIndexAny(digits, ".,"); at >= 0 {
		last := Mark(digits[at])
		repeated := strings.IndexByte(digits, byte(last)) < at
		if !repeated && (mark == 0 || mark == last) {
			whole = digits[:at]
			fraction = digits[at+1:]
			n.Mark = last
			n.Ambiguous = mark == 0 && !hasExponent && isGrouped(digits, byte(last))
		}
	}
	if at := strings.IndexAny(whole, ".,' "); at >= 0 {
		if !isGrouped(whole, whole[at]) || Mark(whole[at]) == mark {
			return Number{}, false
		}
		whole = strings.ReplaceAll(whole, whole[at:at+1], "")
	}
	if n.Mark == Comma && fraction == "" {
		return Number{}, false
	}
	plain := whole + "." + fraction
	d, length := ScanDecimal(plain)
	n.Decimal = d
	return n, length == len(plain)
}

// isGrouped reports whether s is a whole number with a separator between its thousands.
func isGrouped(s string, separator byte) bool {
	first := strings.IndexByte(s, separator)
	if first < 1 || first > 3 || s[0] == '0' || (len(s)-first)%4 != 0 {
		return false
	}
	for i := range len(s) {
		separates := i >= first && (i-first)%4 == 0
		if separates && s[i] != separator || !separates && !IsDigit(s[i]) {
			return false
		}
	}
	return true
}

func IsNumber(cell string) bool {
	_, ok := ParseNumber(cell, 0)
	return ok
}

// IsMarker reports whether a cell is one of the ways to write that there is no value.
func IsMarker(cell string) bool {
	if len(cell) > len("#getting_data") {
		return false
	}
	switch word := strings.ToLower(strings.Trim(cell, "+-*?!.\u2013\u2014")); word {
	case "", "nan", "na", "n/a", "n.a", "inf", "infinity", "∞", "null", "none", "invalid", "overflow", "ovf", "ovfl",
		"err", "error", "#ref", "#n/a", "#div/0", "#value", "#num", "#name", "#null", "1.#inf", "1.#ind", "1.#qnan":
		return true
	}
	return false
}
