package link

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"
)

const (
	// readTick is how long a port's Read waits. It is the least that tarm/serial can do on Linux.
	readTick    = 100 * time.Millisecond
	defaultBaud = 115200
	tcpLimit    = 5 * time.Second
)

// Framing is how a serial port is set. The zero value is 115200 baud, 8 data bits and no parity. It has one stop bit.
type Framing struct {
	Baud     int
	DataBits byte
	Parity   byte // 'O' for odd, or 'E' for even
}

// Dial opens a serial port, or host:port. Read on the port returns (0, nil) after 100 ms with nothing to read.
func Dial(port string, framing Framing) (io.ReadWriteCloser, error) {
	if !isNetwork(port) {
		framing.Baud = cmp.Or(framing.Baud, defaultBaud)
		return openSerial(port, framing)
	}
	conn, err := net.DialTimeout("tcp", port, tcpLimit)
	if err != nil {
		return nil, fmt.Errorf("cannot reach the adapter or instrument: %w", err)
	}
	return tcpPort{conn}, nil
}

func isNetwork(port string) bool {
	_, _, err := net.SplitHostPort(port)
	return err == nil && !strings.ContainsAny(port, `/\`)
}

type tcpPort struct{ net.Conn }

func (p tcpPort) Read(data []byte) (int, error) {
	if err := p.SetReadDeadline(time.Now().Add(readTick)); err != nil {
		return 0, err
	}
	n, err := p.Conn.Read(data)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return n, nil
	}
	return n, err
}

func (p tcpPort) Write(data []byte) (int, error) {
	if err := p.SetWriteDeadline(time.Now().Add(tcpLimit)); err != nil {
		return 0, err
	}
	return p.Conn.Write(data)
}
