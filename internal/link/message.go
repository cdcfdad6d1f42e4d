package link

import (
	"fmt"
	"strings"
	"time"
)

const (
	// ReadLimit is how long an instrument has to begin a reply, as on a GPIB adapter.
	ReadLimit = 3 * time.Second
	// maxMessage is the least that a VXI-11 server takes in one write, with room for a line end.
	maxMessage = 1022
)

// SimulatorMark ends the identity of a link that has the simulator behind it.
const SimulatorMark = "(vtstation simulator)"

// CheckMessage refuses a message that is not one line of printable ASCII, of a length that every link keeps whole.
func CheckMessage(text string) error {
	unprintable := func(r rune) bool { return r < ' ' || r > '~' }
	if text == "" || len(text) > maxMessage || strings.ContainsFunc(text, unprintable) {
		return fmt.Errorf("the message %.40q is not 1 to %d bytes of printable ASCII", text, maxMessage)
	}
	return nil
}
