package drivers

import (
	"context"
	"io"
	"time"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/base/portname"
	"github.com/vtstation/vtstation/internal/link"
)

// links is the table of the ways to reach instruments.
var links = map[portname.Kind]func(context.Context, LinkOptions) (Bus, error){
	portname.Adapter:   openAdapter,
	portname.Direct:    openDirect,
	portname.VXI11:     openVXI11,
	portname.VISA:      openVISA,
	portname.LinuxGPIB: openLinuxGPIB,
}

// operatorPrefix makes a message one for the simulator's operator, on a link that has no adapter.
const operatorPrefix = "++operator "

// LinkOptions says which port to open, and how.
type LinkOptions struct {
	link.Options
	Port     portname.Port
	Baud     int                                // of an adapter
	Main     *Placement                         // the first instrument on the link, if any is known
	LockWait time.Duration                      // for an instrument that another program has locked
	Dial     func() (io.ReadWriteCloser, error) // in place of the port
}

// OpenLink connects. It sends an instrument nothing that could change its state.
func OpenLink(ctx context.Context, options LinkOptions) (Bus, error) {
	return links[options.Port.Kind](ctx, options)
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
