package drivers

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/codes"
)

// links is the table of the ways to reach instruments. The first that accepts a port gets it.
var links = []*Link{
	&gpibAdapter,
}

// Link is one row of the table of links.
type Link struct {
	// Forms says how its ports are written, for the message about a port that no link accepts.
	Forms   string
	Accepts func(port string) bool
	// Lock claims the port for this program, waiting up to wait for another to let go of it.
	Lock func(ctx context.Context, port string, wait time.Duration) (io.Closer, error)
	// Open connects, and sends nothing to an instrument.
	Open func(ctx context.Context, options LinkOptions) (Bus, error)
}

// LinkOptions says which port to open, and how.
type LinkOptions struct {
	Port string
	Baud int
	Dial func() (io.ReadWriteCloser, error) // in place of the port

	Clock      instruments.Clock
	Transcript io.Writer
	Log        zerolog.Logger
}

// Bus is an open link, with one instrument on it or several.
type Bus interface {
	// Identity is what the adapter or gateway says it is.
	Identity() string
	// Addresses lists where an instrument can be, the likeliest first.
	Addresses() []int
	// Device returns the connection to one address. It sends nothing.
	Device(address int) Device
	Close() error
}

// Device is the connection to one instrument, with what a survey and the doctor need beyond a driver.
type Device interface {
	instruments.Conn
	// Present reports whether anything is there. It is quick if nothing is.
	Present(ctx context.Context) (bool, error)
	// Local gives the front panel back, until the next message.
	Local(ctx context.Context) error
	// Inspect is Query for diagnosis. It returns the reply with its line ends, empty if none starts within
	// the limit, and whether the instrument marked the end of its message.
	Inspect(ctx context.Context, message string, limit time.Duration) (reply string, ended bool, err error)
}

// Operator is a [Bus] that can pass a request to a simulator's operator.
type Operator interface {
	// Operate returns the simulator's answer: "ok", or "error: " and the reason.
	Operate(ctx context.Context, action string) (string, error)
}

// LinkFor returns the link that a port is for.
func LinkFor(port string) (*Link, error) {
	var forms []string
	for _, link := range links {
		if link.Accepts(port) {
			return link, nil
		}
		forms = append(forms, link.Forms)
	}
	return nil, codes.UnknownLink.Wrap(fmt.Errorf("%q is not a port; give %s", port, strings.Join(forms, "; or ")))
}
