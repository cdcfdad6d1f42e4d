package simserver

import (
	"context"
	"net"
	"sync"

	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/simulator"
)

// maxClients is what an E5810A gateway takes at once.
const maxClients = 16

// serveLAN serves several clients at once, and turns further ones away.
func (s *server) serveLAN(ctx context.Context, protocol simulator.Protocol, name option.Name, address string) error {
	listener, err := s.listen(ctx, name, address)
	if err != nil {
		return err
	}
	defer listener.Close()
	ctx, stop := context.WithCancel(ctx)
	var clients sync.WaitGroup
	defer clients.Wait()
	defer stop()
	places := make(chan struct{}, maxClients)
	for {
		client, err := listener.Accept()
		if err != nil {
			return err
		}
		select {
		case places <- struct{}{}:
			clients.Go(func() {
				// However one client's connection ends, the others are served.
				_ = s.bench.ServeLAN(ctx, protocol, syncedConn{client, s.state}, s.Speed)
				<-places
			})
		default:
			_ = client.Close()
		}
	}
}

// syncedConn is a [syncedStream] that has an address.
type syncedConn struct {
	net.Conn
	state *stateFile
}

func (c syncedConn) Write(data []byte) (int, error) { return syncedStream{c.Conn, c.state}.Write(data) }
