package drivers

import (
	"context"
	"io"

	"github.com/vtstation/vtstation/internal/link"
	"github.com/vtstation/vtstation/internal/link/direct"
)

// openDirect connects one instrument on a serial port or a socket. An unknown one is taken to speak IEEE 488.2.
func openDirect(ctx context.Context, options LinkOptions) (Bus, error) {
	line := direct.Line{Identify: "*IDN?"}
	if options.Main != nil && options.Main.Direct != nil {
		line = *options.Main.Direct
	}
	dial := options.Dial
	if dial == nil {
		dial = func() (io.ReadWriteCloser, error) { return link.Dial(options.Port.Where, line.Framing) }
	}
	conn, err := direct.Open(ctx, dial, line, options.Options)
	if err != nil {
		return nil, err
	}
	return directBus{conn, options.Port.Where}, nil
}

type directBus struct {
	*direct.Conn
	port string
}

func (b directBus) Identity() string { return "none, direct at " + b.port + ": " + b.Conn.Identity() }

func (b directBus) Device(int) Device { return b.Conn }

func (directBus) Addresses() []int { return []int{0} }

func (b directBus) Operate(ctx context.Context, action string) (string, error) {
	return b.Query(ctx, operatorPrefix+action)
}
