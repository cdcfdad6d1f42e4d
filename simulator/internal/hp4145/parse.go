package hp4145

import (
	"math"
	"regexp"
	"strings"

	"github.com/vtstation/vtstation/simulator/internal/quirk"
	"github.com/vtstation/vtstation/simulator/internal/scpi"
)

const (
	codeLength = 2
	// longestCommand is well above any that is valid.
	longestCommand = 200
	longestNumber  = 12
)

// shape says where a command ends.
type shape int

const (
	bare       shape = iota // with its code
	oneDigit                // with the digit after its code
	parameters              // at a semicolon or the end of the line
)

// scanner finds commands in the input byte by byte, as the instrument does.
type scanner struct {
	text []byte
	// faulty is set after something that is no command, until the next semicolon or line end.
	faulty bool
	// lineEnded is set from the end of a line until the next byte.
	lineEnded bool
}

// scan takes one byte, and returns a command if that completes one. last says that it came with EOI.
func (s *scanner) scan(b byte, last bool) (string, bool) {
	terminator := b == ';' || b == '\r' || b == '\n'
	s.lineEnded = last || b == '\r' || b == '\n'
	// A blank may follow a code, and a blank or a comma may stand between commands.
	filler := b == ' ' && len(s.text) == codeLength || (b == ' ' || b == ',') && len(s.text) == 0
	if !terminator && !s.faulty && !filler {
		s.text = append(s.text, b)
	}
	complete := terminator || last
	if len(s.text) >= codeLength && !complete {
		c, known := codes[string(s.text[:codeLength])]
		s.faulty = !known || len(s.text) > longestCommand
		complete = s.faulty || c.shape == bare || c.shape == oneDigit && len(s.text) > codeLength
	}
	if terminator || last {
		s.faulty = false
	}
	if !complete || len(s.text) == 0 {
		return "", false
	}
	text := string(s.text)
	s.text = s.text[:0]
	return text, true
}

// Listen takes bytes up to the end of a command, and holds off the bus while it carries that out.
func (a *Analyzer) Listen(data []byte, eoi bool) int {
	for i, b := range data {
		if a.scanner.lineEnded {
			a.lineHasChannel = false
		}
		if text, complete := a.scanner.scan(b, eoi && i == len(data)-1); complete {
			a.executing = true
			a.timer.Work(scpi.CommandTime, func() {
				a.release()
				a.report(a.execute(text))
			})
			return i + 1
		}
	}
	return len(data)
}

func (a *Analyzer) execute(text string) error {
	if len(text) < codeLength || len(text) > longestCommand {
		return errSyntax
	}
	c, known := codes[text[:codeLength]]
	if !known {
		return errSyntax
	}
	if c.page != "" && c.page != a.page || a.hardware.Running() && !c.whileBusy {
		return errIllegal
	}
	if c.page == channelPage {
		if a.lineHasChannel && a.quirks.Has(quirk.OneChannelALine) {
			return errSyntax
		}
		a.lineHasChannel = true
	}
	var f fields
	if rest := strings.TrimSpace(text[codeLength:]); rest != "" {
		f.texts = strings.Split(rest, ",")
	}
	// A handler reads its fields and returns what to do, so that nothing is done for a faulty command.
	do := c.parse(a, &f)
	if len(f.texts) > 0 {
		return errSyntax
	}
	if f.err != nil {
		return f.err
	}
	return do()
}

// fields are a command's parameters. Reading them keeps the first error.
type fields struct {
	texts []string
	err   error
}

func (f *fields) more() bool { return len(f.texts) > 0 }

func (f *fields) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

func (f *fields) next() string {
	if !f.more() {
		f.fail(errSyntax)
		return ""
	}
	text := strings.TrimSpace(f.texts[0])
	f.texts = f.texts[1:]
	return text
}

func (f *fields) number() float64 {
	text := f.next()
	value, rest, ok := scpi.LeadingNumber(text)
	_, exponent, _ := strings.Cut(strings.ToUpper(text), "E")
	if !ok || rest != "" || len(text) > longestNumber || len(strings.TrimLeft(exponent, "+-")) > 2 {
		f.fail(errSyntax)
		return 0
	}
	return value
}

func (f *fields) between(lowest, highest float64) float64 {
	value := f.number()
	if value < lowest || value > highest {
		f.fail(errIllegal)
		return lowest
	}
	return value
}

// choice reads a whole number that selects something.
func (f *fields) choice(lowest, highest int) int {
	value := f.number()
	if value != math.Trunc(value) || value < float64(lowest) || value > float64(highest) {
		f.fail(errSyntax)
		return lowest
	}
	return int(value)
}

var quotedName = regexp.MustCompile(`^'[A-Z][A-Z0-9]{0,5}'$`)

func (f *fields) name() string {
	text := f.next()
	if !quotedName.MatchString(text) {
		f.fail(errSyntax)
	}
	return strings.Trim(text, "'")
}
