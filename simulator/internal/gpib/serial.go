package gpib

import (
	"slices"
	"time"
)

const (
	// usbLatency is one full-speed USB frame, each way.
	usbLatency = time.Millisecond
	// busByte is the handshake of one byte on the bus.
	busByte = 10 * time.Microsecond
	// serialByte is ten bits at the AR488's 115200 baud.
	serialByte = 10 * time.Second / 115200

	packetSize   = 64
	serialBuffer = 64
	// usbPayload is what a packet of an FTDI chip holds beside its two status bytes.
	usbPayload = 62
	// maxUnread bounds what waits for a host that never reads.
	maxUnread = 4 << 20
)

type timedByte struct {
	at    time.Duration
	value byte
}

type packet struct {
	at   time.Duration
	data []byte
}

// Reply is something on its way to the host.
type Reply struct {
	Data []byte
	Poll bool
	From *Socket // nil for the adapter's own
	// Pause holds up the bytes from PauseAt on.
	Pause   time.Duration
	PauseAt int
}

// FromHost puts bytes on the serial line.
func (a *Adapter) FromHost(data []byte) {
	var pace time.Duration
	if a.ar488 {
		pace = a.clock.Scale(serialByte)
	}
	at := a.clock.Now() + a.clock.Scale(usbLatency)
	if len(a.inbound) > 0 {
		at = max(at, a.inbound[len(a.inbound)-1].at)
	}
	for _, value := range data {
		at += pace
		a.inbound = append(a.inbound, timedByte{at, value})
	}
	if a.reading && len(data) > 0 && a.cutsReads {
		a.finish()
	} else if !a.busy {
		a.listenToHost()
	}
}

// Backlog is how many of the host's bytes the adapter has yet to take.
func (a *Adapter) Backlog() int { return len(a.inbound) }

// Idle reports whether the adapter has done all that the host asked.
func (a *Adapter) Idle() bool { return !a.busy && len(a.inbound) == 0 }

// ToHost moves the bytes that have reached the host into p.
func (a *Adapter) ToHost(p []byte) int {
	n := 0
	for n < len(p) && len(a.outbound) > 0 && a.outbound[0].at <= a.clock.Now() {
		first := &a.outbound[0]
		copied := copy(p[n:], first.data)
		n += copied
		first.data = first.data[copied:]
		if len(first.data) == 0 {
			a.outbound = a.outbound[1:]
		}
	}
	a.unread -= n
	return n
}

// NextToHost says when the next bytes reach the host, if any are on their way.
func (a *Adapter) NextToHost() (time.Duration, bool) {
	if len(a.outbound) == 0 {
		return 0, false
	}
	return a.outbound[0].at, true
}

// send passes a reply through the faults and on to the host.
func (a *Adapter) send(reply Reply) {
	reply = a.hooks.Corrupt(reply)
	a.transmit(reply.Data[:reply.PauseAt], 0)
	a.transmit(reply.Data[reply.PauseAt:], reply.Pause)
}

// transmit queues data behind whatever is already on its way. The adapter is busy until it has left.
func (a *Adapter) transmit(data []byte, pause time.Duration) {
	if a.unread+len(data) > maxUnread {
		a.Dropped += len(data)
		return
	}
	pace := busByte
	if a.ar488 {
		pace = serialByte
	}
	at := a.clock.After(pause) + a.clock.Scale(usbLatency)
	at = max(at, a.usb.lastByte)
	for part := range slices.Chunk(slices.Clone(data), packetSize) {
		at += a.clock.Scale(time.Duration(len(part)) * pace)
		a.usb.lastByte = at
		a.deliver(part, at)
	}
	a.unread += len(data)
	a.transferTime += time.Duration(len(data)) * pace
}

// usbBuffer is the packet that the adapter's USB chip is filling. Its times are those of arrival at the host.
type usbBuffer struct {
	filled   int
	flushAt  time.Duration
	lastByte time.Duration // when the last byte would arrive if nothing held it back
}

// deliver queues bytes that could reach the host at a time. With a latency, they wait in the USB chip until its packet
// is full, or until the latency has passed since the packet's first byte. That is the worst case of an FTDI's timer.
func (a *Adapter) deliver(data []byte, at time.Duration) {
	if a.Latency <= usbLatency {
		a.outbound = append(a.outbound, packet{at, data})
		return
	}
	u := &a.usb
	for len(data) > 0 {
		if u.filled == 0 || u.flushAt < at {
			u.filled = 0
			u.flushAt = at + a.clock.Scale(a.Latency-usbLatency)
		}
		n := min(len(data), usbPayload-u.filled)
		a.outbound = append(a.outbound, packet{u.flushAt, data[:n]})
		data = data[n:]
		u.filled += n
		if u.filled == usbPayload {
			u.filled = 0
			for i := len(a.outbound) - 1; i >= 0 && a.outbound[i].at > at; i-- {
				a.outbound[i].at = at
			}
		}
	}
}

// dropOverrun drops what did not fit the AR488's serial buffer while it worked on the bus.
func (a *Adapter) dropOverrun() {
	if !a.ar488 {
		return
	}
	arrived := 0
	for arrived < len(a.inbound) && a.inbound[arrived].at <= a.clock.Now() {
		arrived++
	}
	if arrived > serialBuffer {
		a.Dropped += arrived - serialBuffer
		a.inbound = slices.Delete(a.inbound, serialBuffer, arrived)
	}
}
