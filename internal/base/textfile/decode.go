// Package textfile reads text as people save it, and writes files that a crash cannot leave half done.
package textfile

import (
	"bytes"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// The names of the encodings that need no mark. Decode falls back on Legacy, which is a guess.
const (
	UTF8   = "UTF-8"
	Legacy = "Windows-1252"
)

var (
	littleEndian = utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	bigEndian    = utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	lineEnds     = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
)

// Decode returns a file's text as UTF-8 with LF line ends, and the name of the encoding that it was in.
func Decode(data []byte) (text, encoding string) {
	name, from := detect(data)
	switch name {
	case UTF8:
		text = string(data)
	case Legacy:
		text = decodeMixed(data)
	default:
		// These decoders replace what they cannot read, and never fail.
		decoded, _ := from.NewDecoder().Bytes(data)
		text = string(decoded)
	}
	text = strings.TrimLeft(text, "\ufeff")
	if strings.IndexByte(text, '\r') >= 0 {
		text = lineEnds.Replace(text)
	}
	return strings.TrimSuffix(text, "\x1a"), name // DOS programs end a file with Ctrl-Z
}

// detect returns an encoding only for UTF-16 and UTF-32.
func detect(data []byte) (string, encoding.Encoding) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return "UTF-32LE", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return "UTF-32BE", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), !starts("\xfe\xff") && zerosAlternate(data, 1):
		return "UTF-16LE", littleEndian
	case starts("\xfe\xff"), zerosAlternate(data, 0):
		return "UTF-16BE", bigEndian
	case utf8.Valid(data):
		return UTF8, nil
	}
	return Legacy, nil
}

// decodeMixed keeps whatever is valid UTF-8, which legacy text hardly ever is by chance,
// so that one stray byte from another editor does not spoil every µ in the file.
func decodeMixed(data []byte) string {
	var text strings.Builder
	text.Grow(len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}

// zerosAlternate reports whether the data starts like ASCII in UTF-16, with its zeros at the given byte of each pair.
func zerosAlternate(data []byte, zero int) bool {
	const sample = 1024
	data = data[:min(len(data), sample)]
	if bytes.IndexByte(data, 0) < 0 {
		return false
	}
	ascii := 0
	for i := 0; i+1 < len(data); i += 2 {
		if data[i+zero] == 0 && data[i+1-zero] != 0 {
			ascii++
		}
	}
	return 4*ascii > len(data)
}

// Printable makes text safe for one line of a terminal: control characters, and those that
// reorder text, are written as escapes.
func Printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, isControl) {
		return s
	}
	var safe strings.Builder
	for _, r := range s {
		if isControl(r) {
			safe.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

func isControl(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}
