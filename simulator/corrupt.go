package simulator

import (
	"bytes"
	"slices"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/gpib"
)

// These are the ways to corrupt a reply. Each reports whether the reply was one that it could corrupt.

// bodyLength returns the length of a reply before its line end, which one end-of-transmission byte may follow.
func bodyLength(reply *gpib.Reply) int {
	if end := bytes.LastIndexByte(reply.Data, '\n'); end >= 0 && end >= len(reply.Data)-2 {
		return len(bytes.TrimSuffix(reply.Data[:end], []byte("\r")))
	}
	return len(reply.Data)
}

func (f *faults) delay(reply *gpib.Reply, duration time.Duration) bool {
	reply.Pause, reply.PauseAt = duration, 0
	return true
}

func (f *faults) split(reply *gpib.Reply, duration time.Duration) bool {
	if len(reply.Data) < 2 {
		return false
	}
	reply.Pause, reply.PauseAt = duration, 1+f.random.IntN(len(reply.Data)-1)
	return true
}

func (f *faults) truncate(reply *gpib.Reply, _ time.Duration) bool {
	if bodyLength(reply) == 0 {
		return false
	}
	reply.Data = reply.Data[:max(1, f.random.IntN(bodyLength(reply)))]
	return true
}

func (f *faults) garble(reply *gpib.Reply, _ time.Duration) bool {
	const noise = "#~?&^|\x7f\xff"
	if bodyLength(reply) == 0 {
		return false
	}
	at, pick := f.random.IntN(bodyLength(reply)), f.random.IntN(len(noise))
	if reply.Data[at] == noise[pick] {
		pick = (pick + 1) % len(noise)
	}
	reply.Data[at] = noise[pick]
	return true
}

func (f *faults) changeDigit(reply *gpib.Reply, _ time.Duration) bool {
	var places []int
	for at, b := range reply.Data {
		if b >= '0' && b <= '9' {
			places = append(places, at)
		}
	}
	if len(places) == 0 {
		return false
	}
	digit := &reply.Data[places[f.random.IntN(len(places))]]
	*digit = '0' + (*digit-'0'+1+byte(f.random.IntN(9)))%10
	return true
}

func (f *faults) repeatLast(reply *gpib.Reply, _ time.Duration) bool {
	reply.Data = slices.Concat(f.lastReply, reply.Data)
	return len(f.lastReply) > 0
}

// insertNULs puts them ahead of the reply half of the time, and otherwise inside it.
func (f *faults) insertNULs(reply *gpib.Reply, _ time.Duration) bool {
	at := f.random.IntN(2) * f.random.IntN(bodyLength(reply)+1)
	reply.Data = slices.Insert(reply.Data, at, make([]byte, 1+f.random.IntN(3))...)
	return true
}

// losePoll drops the answer after the instrument has given it, and so cleared its status.
func (f *faults) losePoll(reply *gpib.Reply, _ time.Duration) bool {
	if reply.Poll {
		reply.Data = nil
	}
	return reply.Poll
}
