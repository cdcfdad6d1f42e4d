// Package lan imitates the two ways in which instruments are on a network: a VXI-11 gateway, and a raw socket.
package lan

import (
	"encoding/binary"
	"errors"
)

const (
	word = 4
	// maxCall bounds a call with its fragments' headers. It leaves room to refuse a write that is too large.
	maxCall = 1 << 20
)

// The statuses of a call that RPC has accepted.
const (
	success = iota
	noSuchProgram
	wrongVersion
	noSuchProcedure
	badArguments
)

// ErrHangUp ends a connection.
var ErrHangUp = errors.New("the simulated gateway has dropped the connection")

// nextCall joins the fragments of the first record. It has used no bytes if the record is not yet whole.
func nextCall(input []byte) (call []byte, used int, err error) {
	const last = 1 << 31
	for rest := input; len(rest) >= word; {
		header := binary.BigEndian.Uint32(rest)
		size := int(header % last)
		rest = rest[word:]
		if size > maxCall-(len(input)-len(rest)) {
			return nil, 0, ErrHangUp
		}
		if size > len(rest) {
			break
		}
		call, rest = append(call, rest[:size]...), rest[size:]
		if header >= last {
			return call, len(input) - len(rest), nil
		}
	}
	return nil, 0, nil
}

// arguments reads the values of a call, and notes if they run out.
type arguments struct {
	data      []byte
	exhausted bool
}

func (a *arguments) take(size int64) []byte {
	if size > int64(len(a.data)) {
		a.exhausted = true
		return nil
	}
	taken := a.data[:size]
	a.data = a.data[size:]
	return taken
}

func (a *arguments) number() uint32 {
	if taken := a.take(word); taken != nil {
		return binary.BigEndian.Uint32(taken)
	}
	return 0
}

func (a *arguments) opaque() []byte {
	size := int64(a.number())
	padded := a.take((size + word - 1) / word * word)
	return padded[:min(size, int64(len(padded)))]
}

// results are the values of a reply.
type results []byte

func numbers(values ...uint32) results {
	r := make(results, word*len(values))
	for i, value := range values {
		binary.BigEndian.PutUint32(r[word*i:], value)
	}
	return r
}

func (r results) opaque(data []byte) results {
	r = append(append(r, numbers(uint32(len(data)))...), data...)
	for len(r)%word != 0 {
		r = append(r, 0)
	}
	return r
}

// frame makes a reply into a record. A long one goes in several fragments, as it does from Sun's library.
func frame(id, status uint32, r results) []byte {
	const reply, accepted, fragmentSize, last = 1, 0, 4000, 1 << 31
	message := append(numbers(id, reply, accepted, 0, 0, status), r...)
	var record []byte
	for len(message) > fragmentSize {
		record = append(append(record, numbers(fragmentSize)...), message[:fragmentSize]...)
		message = message[fragmentSize:]
	}
	return append(append(record, numbers(last|uint32(len(message)))...), message...)
}
