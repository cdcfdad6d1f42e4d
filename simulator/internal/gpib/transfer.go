package gpib

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/quirk"
)

// addressing is the bytes that make a device a listener or talker, and release it.
const addressing = 4 * busByte

var (
	sendTerminators    = [...]string{"\r\n", "\r", "\n", ""}
	receiveTerminators = [...]string{"\r\n", "\r", "\n", "", "\n\r", "\x03", "\r\n\x03", ""}
)

// readEnd is what ends a read before its time-out.
type readEnd struct {
	eoi        bool
	terminator string
}

// addressed returns who hears the adapter. In device mode it controls nobody.
func (a *Adapter) addressed() bus { return a.devicesAt(a.settings.address) }

func (a *Adapter) devicesAt(address int) bus {
	if a.settings.mode == 0 {
		return nil
	}
	return a.bus.at(address)
}

// write sends a line to the addressed instruments, and reads after it if set to.
func (a *Adapter) write(text []byte) {
	if a.settings.idn > 0 && bytes.EqualFold(text, []byte("*idn?")) {
		a.reply("AR488")
		a.finish()
		return
	}
	listeners := a.addressed()
	listeners.setRemote(true)
	data := slices.Concat(text, []byte(sendTerminators[a.settings.eos]))
	taken := make([]int, len(listeners))
	done := func() { a.afterWrite(text) }
	giveUp := func() {
		a.Dropped += len(data) - slices.Min(taken)
		done()
	}
	// An instrument that acts on a command at once holds off the next byte, or the end of the write, meanwhile.
	var offer func()
	offer = func() {
		offered := false
		for i, s := range listeners {
			if taken[i] < len(data) && !s.Off {
				taken[i] += s.Listen(data[taken[i]:], a.settings.eoi == 1)
				offered = true
			}
		}
		if !offered {
			done()
			return
		}
		a.await(listeners.ready, offer, giveUp)
	}
	a.transferTime += addressing + time.Duration(len(data))*busByte
	a.afterTransfers(func() { a.await(listeners.ready, offer, giveUp) })
}

func (a *Adapter) afterWrite(text []byte) {
	if a.settings.flags&flagSend != 0 {
		a.reply("Send^OK")
	}
	if a.settings.auto == autoAlways || a.settings.auto == autoQueries && bytes.HasSuffix(text, []byte("?")) {
		end := a.plainReadEnd()
		end.eoi = end.eoi || !a.ar488
		a.read(end)
		return
	}
	a.finish()
}

// plainReadEnd is what ends "++read" with no argument: on a Prologix, only the time-out.
func (a *Adapter) plainReadEnd() readEnd {
	switch {
	case !a.ar488:
		return readEnd{}
	case a.settings.eoi == 1 || a.settings.eor == len(receiveTerminators)-1:
		return readEnd{eoi: true}
	}
	return readEnd{terminator: receiveTerminators[a.settings.eor]}
}

func (a *Adapter) readCommand(argument string) {
	number, err := strconv.Atoi(argument)
	switch {
	case argument == "":
		a.read(a.plainReadEnd())
	case argument == "eoi":
		a.read(readEnd{eoi: true})
	case err != nil || number < 0 || number > 255:
		a.refuse()
	case a.ar488 && !a.quirks.Has(quirk.OldFirmware):
		a.readFrom(a.devicesAt(number), a.plainReadEnd()) // 0.53.04 takes the number as an address
	case a.ar488 && a.settings.eoi == 1:
		a.read(readEnd{eoi: true})
	default:
		a.read(readEnd{terminator: string([]byte{byte(number)})})
	}
}

func (a *Adapter) read(end readEnd) { a.readFrom(a.addressed(), end) }

// readFrom passes on what the talkers send until the end is seen, or nothing has come for the time-out.
func (a *Adapter) readFrom(talkers bus, end readEnd) {
	a.reading = true
	speaking := func() bool {
		data, _ := talkers.talk(false)
		return len(data) > 0
	}
	var receive func()
	// The first byte's handshake gives a second talker at the address the time to join in.
	listen := func() { a.await(speaking, func() { a.timer.Work(busByte, receive) }, a.finish) }
	receive = func() {
		if !speaking() || !a.relay(talkers, end) {
			a.afterTransfers(listen)
			return
		}
		if a.settings.flags&flagRead != 0 {
			a.reply("Read^OK")
		}
		a.finish()
	}
	a.transferTime += addressing
	a.afterTransfers(func() {
		talkers.talk(true)
		listen()
	})
}

// relay passes one message to the host, and reports whether it ends the read.
func (a *Adapter) relay(talkers bus, end readEnd) bool {
	data, eoi := talkers.talk(false)
	ended := false
	if at := bytes.Index(data, []byte(end.terminator)); end.terminator != "" && at >= 0 {
		length := at + len(end.terminator)
		data, eoi, ended = data[:length], eoi && length == len(data), true
	}
	data = slices.Clone(data)
	talkers.sent(len(data))
	if eoi && a.settings.eotEnable == 1 {
		data = append(data, byte(a.settings.eotChar))
	}
	a.send(Reply{Data: data, From: talkers[0]})
	return ended || eoi && end.eoi
}

func (a *Adapter) pollCommand(argument string) {
	address, err := strconv.Atoi(argument)
	switch {
	case argument == "" && a.ar488 && a.quirks.Has(quirk.BarePollCrashes):
		a.Restart()
	case argument == "":
		a.poll(a.settings.address)
	case err != nil || address < 0 || address > lastAddress:
		a.refuse()
	case a.ar488 && a.quirks.Has(quirk.OldFirmware):
		a.finish()
	default:
		a.poll(address)
	}
}

// poll prints a status byte. With nobody at the address it prints nothing, after the time-out.
func (a *Adapter) poll(address int) {
	present := func() bool { return len(a.devicesAt(address)) > 0 }
	a.transferTime += 2 * addressing
	a.afterTransfers(func() {
		a.await(present, func() {
			devices := a.devicesAt(address)
			var status byte
			for _, s := range devices {
				status |= s.Poll()
			}
			a.send(Reply{Data: a.adapterLine(strconv.Itoa(int(status))), Poll: true, From: devices[0]})
			a.finish()
		}, a.finish)
	})
}
