package gpib

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/vtstation/vtstation/instruments"
)

const (
	// wakeLimit covers a read left running (3 s) and a restart (AR488 up to 2 s, Prologix 5 s).
	wakeLimit = 8 * time.Second
	// rewakeLimit is for an adapter that has been silent for that long already, so that giving up does not take minutes.
	rewakeLimit = 3 * time.Second
	// quickWake is how long ++ver is repeated briskly, for a booting AR488. Ten fit its buffer, should it be busy instead.
	quickWake = 2 * time.Second
)

// adapter is what the answers to ++ver have told.
type adapter struct {
	version, other string
	ar488          bool
	echoes         bool // AR488's verbose mode was left on
	barePoll       bool // an AR488 that does not answer ++spoll with an address
	inControl      bool // it has just said that it is the bus's controller
}

// ar488Release finds the middle number of a version such as "AR488 GPIB controller, ver. 0.53.04".
var ar488Release = regexp.MustCompile(`AR488.*VER\.? *0\.(\d\d)\.\d`)

// firstAddressedPoll is the release from which ++spoll takes an address. From 0.52.17 it can crash with none.
const firstAddressedPoll = "52"

// pollCommand is the serial poll of the adapter's current address.
func (a *adapter) pollCommand(address int) string {
	if a.barePoll {
		return "++spoll"
	}
	return "++spoll " + strconv.Itoa(address)
}

// note takes in one line of the stream, and reports whether it is a version.
func (a *adapter) note(line string) bool {
	line = strings.TrimLeft(line, "> ")
	if strings.HasPrefix(line, "++ver") {
		a.echoes = true
	}
	upper := strings.ToUpper(line)
	if !strings.Contains(upper, "GPIB") && !strings.Contains(upper, "AR488") || checkText(line) != nil {
		return false
	}
	// The first answer stands until another comes twice, since any one may be damaged.
	if a.version == "" || line == a.other {
		a.version = line
	}
	a.other = line
	a.ar488 = a.ar488 || strings.Contains(upper, "AR488")
	if match := ar488Release.FindStringSubmatch(upper); match != nil {
		a.barePoll = match[1] < firstAddressedPoll
	}
	return true
}

// settings lists every setting, since an adapter may start with a previous user's, in batches that fit AR488's buffer.
func (a *adapter) settings(timeout string) [][]string {
	first := []string{"++auto 0", timeout}
	if !a.inControl {
		// On an AR488 this drops REN for 40 ms, with an unknown effect on a held bias. So it is sent only if need be.
		first = append([]string{"++mode 1"}, first...)
	}
	second := []string{"++eoi 1", "++eos 2", "++eot_enable 0", "++ifc"}
	if !a.ar488 {
		// A Prologix otherwise wears its EEPROM with each change of address. To AR488 this command means "save now".
		return [][]string{append([]string{"++savecfg 0"}, first...), second}
	}
	if a.echoes {
		first = append([]string{"++verbose"}, first...)
	}
	return [][]string{first, second, {"++srqauto 0", "++flags 0", "++idn 0"}}
}

// synchronise brings the link from any state to a trusted one: port open, stream drained, adapter set up.
func (b *Bus) synchronise(ctx context.Context) error {
	if !b.wire.Connected() {
		if err := b.wire.Reconnect(ctx); err != nil {
			return err
		}
	}
	b.setUps++
	b.address = noAddress
	b.busy, b.queued = false, 0
	b.adapter.echoes = false
	if err := b.wake(ctx); err != nil {
		return err
	}
	if err := b.identify(); err != nil {
		return err
	}
	if err := b.configure(); err != nil {
		return fmt.Errorf("setting up the adapter: %w", err)
	}
	b.trusted = true
	return nil
}

// wake repeats ++ver until it is answered, and discards what comes before. No line end is sent first:
// that would complete half a command left by a killed program, where "++ver" spoils it.
func (b *Bus) wake(ctx context.Context) error {
	limit := wakeLimit
	if b.silent {
		limit = rewakeLimit
	}
	// An instrument that is calibrating holds up each line that the adapter still has for it.
	limit += time.Duration(b.unanswered) * readLimit
	b.silent, b.unanswered = false, 0
	for start := b.clock.Now(); b.clock.Now().Sub(start) < limit; {
		if err := ctx.Err(); err != nil {
			return err
		}
		interval := time.Second
		if b.clock.Now().Sub(start) < quickWake {
			interval = quickWake / 10
		}
		if err := b.wire.Send("++ver"); err != nil {
			return err
		}
		if err := b.skipUntil(interval, b.adapter.note); err == nil || errors.Is(err, instruments.ErrDisconnected) {
			return err
		}
	}
	b.silent = true
	return fmt.Errorf("%w: no Prologix or AR488 adapter answers ++ver; check the port, and the baud rate of an AR488",
		instruments.ErrTimeout)
}

// identify asks whether the adapter is in control. The first time, it also asks the version again,
// in case that was damaged, and unmasks an AR488 that mimics a Prologix.
func (b *Bus) identify() error {
	questions := "++mode"
	if !b.everReady {
		questions = "++ver real\n++ver\n++mode"
	}
	if err := b.wire.Send(questions); err != nil {
		return err
	}
	return b.skipUntil(patience, func(line string) bool {
		mode := strings.TrimLeft(line, "> ")
		b.adapter.inControl = mode == "1"
		return !b.adapter.note(line) && (mode == "0" || mode == "1" || b.adapter.echoes && mode == "++mode")
	})
}

// configure sends the settings and skips whatever the adapter says to them: older firmware lacks some, and says so.
func (b *Bus) configure() error {
	for _, batch := range b.adapter.settings(b.timeoutSetting()) {
		start := b.clock.Now()
		if err := b.wire.Send(strings.Join(append(batch, fenceQuery), "\n")); err != nil {
			return err
		}
		if err := b.skipToMark(); err != nil {
			return err
		}
		b.slow = b.clock.Now().Sub(start) >= slowRoundTrip
	}
	b.everReady = true
	return nil
}

func (b *Bus) timeoutSetting() string { return fenceQuery + " " + b.mark() }

func (b *Bus) skipToMark() error {
	b.busy, b.queued = false, 0
	return b.skipUntil(patience, func(line string) bool { return strings.TrimLeft(line, "> ") == b.mark() })
}

// skipUntil discards lines until one is wanted, for about as long as limit.
func (b *Bus) skipUntil(limit time.Duration, wanted func(line string) bool) error {
	for end := b.clock.Now().Add(limit); b.clock.Now().Before(end); {
		line, _, err := b.wire.ReadLine(end.Sub(b.clock.Now()))
		if err != nil || wanted(line) {
			return err
		}
	}
	return instruments.ErrTimeout
}
