package formats

import (
	"cmp"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/codes"
	"github.com/vtstation/vtstation/internal/base/textfile"
	"github.com/vtstation/vtstation/internal/datafile/reading"
	"github.com/vtstation/vtstation/internal/datafile/role"
)

// CheckEncoding refuses a name that is not one of a text encoding.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(name); err != nil && name != "" {
		return badinput.Errorf("%s: %q is not known", reading.EncodingOption, name).
			WithFix("try utf-8, utf-16le, windows-1252, windows-1251, macintosh, shift_jis, gbk, big5 or euc-kr")
	}
	return nil
}

// decode returns the file's text in UTF-8, with plain spaces and line ends.
func (src *source) decode(data []byte) (string, error) {
	if name := src.Options.Encoding; name != "" {
		encoding, err := htmlindex.Get(name)
		if err == nil {
			data, err = encoding.NewDecoder().Bytes(data)
		}
		if err != nil {
			return "", src.Refuse(codes.FileEncoding, "it cannot be read as %s: %v", name, err)
		}
	}
	text, encoding := textfile.Decode(data)
	encoding = cmp.Or(src.Options.Encoding, encoding)
	src.EncodingInDoubt = strings.Contains(text[:min(len(text), namesWithin)], "\ufffd")
	switch encoding {
	case textfile.UTF8:
	case textfile.Legacy:
		if name, decoded := findCodePage(data, text); name != "" {
			encoding = name
			text = decoded
		} else {
			src.EncodingInDoubt = true
		}
		src.Assume("the text is in %s; %s says otherwise", encoding, reading.EncodingOption)
	default:
		src.Understand("text in " + encoding)
	}
	if isBinary(text) {
		return "", src.Refuse(codes.FileEncoding, "this is neither text nor an Excel workbook").
			WithFix("export the data as CSV, or give %s", reading.EncodingOption)
	}
	// One of these bytes starts every odd space, and most files have none of them.
	for _, first := range []byte{0, 0xc2, 0xe2, 0xe3} {
		if strings.IndexByte(text, first) >= 0 {
			return plainSpaces.Replace(text), nil
		}
	}
	return text, nil
}

// namesWithin is how many bytes from the start of a file are searched for the names of its columns.
const namesWithin = 16 << 10

var codePages = []string{"gbk", "shift_jis", "big5", "euc-kr", "windows-1251", "windows-1250"}

// findCodePage returns the encoding in which the file has the most known words,
// if that is more than its text in Windows-1252 has.
func findCodePage(data []byte, western string) (name, text string) {
	decode := func(name string, data []byte) string {
		encoding, _ := htmlindex.Get(name)
		decoded, _ := encoding.NewDecoder().Bytes(data) // what cannot be read is replaced
		text, _ := textfile.Decode(decoded)
		return text
	}
	most := role.CountForeignTerms(western[:min(len(western), namesWithin)])
	for _, candidate := range codePages {
		if count := role.CountForeignTerms(decode(candidate, data[:min(len(data), namesWithin)])); count > most {
			name = candidate
			most = count
		}
	}
	if name == "" {
		return "", ""
	}
	return name, decode(name, data)
}

var plainSpaces = strings.NewReplacer("\x00", "", "\u00a0", " ", "\u2009", " ", "\u202f", " ", "\u3000", " ")

// isBinary allows for zeros that pad the end of a text, and for a few stray ones.
func isBinary(text string) bool {
	const opening, strays = 1024, 4
	head := strings.TrimRight(text, "\x00")
	return strings.Count(head[:min(len(head), opening)], "\x00") >= strays || strings.HasPrefix(text, "%PDF")
}
