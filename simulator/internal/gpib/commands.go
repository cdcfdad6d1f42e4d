package gpib

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/simulator/internal/quirk"
)

const (
	lastAddress = 30

	autoAlways     = 1
	autoQueries    = 2
	autoContinuous = 3

	flagRead = 2
	flagSend = 4

	interfaceClear = 150 * time.Microsecond

	// SimulatorMark ends the answer to ++ver, so that a host can tell that the bench is not real.
	SimulatorMark = " (vtstation simulator)"
)

type settings struct {
	mode, address, auto, eoi, eos, eotEnable, eotChar, timeout int
	eor, verbose, flags, srqAuto, idn                          int // AR488 only
}

func factorySettings(ar488 bool) settings {
	if ar488 {
		return settings{mode: 1, address: 1, timeout: 1200}
	}
	return settings{mode: 1, address: 5, eoi: 1, timeout: 500}
}

// setting is one value that the host can set and query.
type setting struct {
	value           *int
	lowest, highest int
}

func (a *Adapter) setting(name string) (setting, bool) {
	s := &a.settings
	if a.ar488 {
		switch name {
		case "addr":
			return setting{&s.address, 1, lastAddress}, true
		case "auto":
			return setting{&s.auto, 0, autoContinuous}, true
		case "read_tmo_ms":
			return setting{&s.timeout, 1, 32000}, true
		case "eor":
			return setting{&s.eor, 0, len(receiveTerminators) - 1}, true
		case "flags":
			return setting{&s.flags, 0, 7}, true
		case "srqauto":
			return setting{&s.srqAuto, 0, 1}, true
		case "idn":
			return setting{&s.idn, 0, 2}, true
		}
	}
	switch name {
	case "mode":
		return setting{&s.mode, 0, 1}, true
	case "addr":
		return setting{&s.address, 0, lastAddress}, true
	case "auto":
		return setting{&s.auto, 0, autoAlways}, true
	case "eoi":
		return setting{&s.eoi, 0, 1}, true
	case "eos":
		return setting{&s.eos, 0, len(sendTerminators) - 1}, true
	case "eot_enable":
		return setting{&s.eotEnable, 0, 1}, true
	case "eot_char":
		return setting{&s.eotChar, 0, 255}, true
	case "read_tmo_ms":
		return setting{&s.timeout, 1, 3000}, true
	}
	return setting{}, false
}

func (s setting) set(argument string) bool {
	n, err := strconv.Atoi(argument)
	if err != nil || n < s.lowest || n > s.highest {
		return false
	}
	*s.value = n
	return true
}

// LeaveOver applies a line such as "++auto 1" as if a previous user had sent and saved it.
func (a *Adapter) LeaveOver(text string) error {
	name, argument, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(text), "++"), " ")
	s, known := a.setting(name)
	switch {
	case a.ar488 && name == "verbose":
		a.settings.verbose = 1
	case !known:
		return fmt.Errorf("%q is not a setting of this adapter", text)
	case !s.set(strings.TrimSpace(argument)):
		return fmt.Errorf("%q needs a number from %d to %d", text, s.lowest, s.highest)
	}
	a.saved = a.settings
	return nil
}

func (a *Adapter) command(name, argument string) {
	s, isSetting := a.setting(name)
	switch {
	case isSetting && argument == "":
		a.reply(strconv.Itoa(*s.value))
	case isSetting && !s.set(argument):
		a.refuse()
		return
	case name == "mode" && a.ar488:
		// An AR488 starts its controller afresh, and drops the REN line meanwhile.
		a.RemoteDrops++
		a.bus.setRemote(false)
	case isSetting && a.saving:
		a.save()
	case isSetting:
	case name == "read":
		a.readCommand(strings.ToLower(argument))
		return
	case name == "spoll":
		a.pollCommand(argument)
		return
	case name == "rst":
		a.Restart()
		return
	case !a.runCommand(name, argument):
		a.reply("Unrecognized command")
	}
	a.finish()
}

// runCommand carries out a command that needs no waiting, and reports whether the adapter knows it.
func (a *Adapter) runCommand(name, argument string) bool {
	switch {
	case name == "ver":
		a.reply(a.version() + SimulatorMark)
	case name == "srq":
		a.replyFlag(a.bus.requesting())
	case name == "clr":
		a.addressed().clear()
		a.transferTime += addressing
	case name == "dcl" && a.ar488:
		a.bus.clear()
		a.transferTime += addressing
	case name == "trg":
		for _, s := range a.addressed() {
			s.Trigger()
		}
		a.transferTime += addressing
	case name == "ifc":
		a.transferTime += interfaceClear
	case name == "loc", name == "llo":
		a.addressed().setRemote(name == "llo")
		a.transferTime += addressing
	case name == "verbose" && a.ar488:
		a.settings.verbose ^= 1
	case name == "savecfg" && (a.ar488 || !a.quirks.Has(quirk.NoSavecfg)):
		a.saveCommand(argument)
	default:
		return false
	}
	return true
}

func (a *Adapter) version() string {
	switch {
	case !a.ar488:
		return "Prologix GPIB-USB Controller version 6.107"
	case a.quirks.Has(quirk.OldFirmware):
		return "AR488 GPIB controller, ver. 0.51.09"
	}
	return "AR488 GPIB controller, ver. 0.53.04, 13/04/2025"
}

func (a *Adapter) saveCommand(argument string) {
	switch {
	case a.ar488 && a.quirks.Has(quirk.NoEEPROM):
		a.reply("EEPROM not supported.")
	case a.ar488: // It saves whatever the argument is.
		a.save()
	case argument == "":
		a.replyFlag(a.saving)
	case argument == "0":
		a.saving = false
	case argument == "1":
		a.saving = true
		a.save()
	}
}

func (a *Adapter) save() {
	a.saved = a.settings
	a.EEPROMWrites++
}

// refuse ends a command whose argument is out of range. Only an AR488 says so.
func (a *Adapter) refuse() {
	if a.ar488 {
		a.reply("Invalid parameter")
	}
	a.finish()
}

func (a *Adapter) reply(text string) { a.send(Reply{Data: a.adapterLine(text)}) }

func (a *Adapter) replyFlag(on bool) {
	if on {
		a.reply("1")
	} else {
		a.reply("0")
	}
}

func (a *Adapter) adapterLine(text string) []byte {
	if !a.ar488 && a.quirks.Has(quirk.BareLineFeed) {
		return []byte(text + "\n")
	}
	return []byte(text + "\r\n")
}
