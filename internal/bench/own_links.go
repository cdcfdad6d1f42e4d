package bench

import (
	"bytes"
	"context"
	"io"
	"slices"
	"time"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/internal/base/portname"
	"github.com/vtstation/vtstation/internal/bench/drivers"
)

// Place lists a station's instruments as this link reaches them. One that is on the station's bus has no port.
func (l *Link) Place(station configs.Station) ([]drivers.Placement, error) {
	placements, err := drivers.OfStation(station)
	if l.inProcess {
		seats := make([]portname.Seat, len(placements))
		for i, p := range placements {
			seats[i] = portname.Seat{Port: p.Port, Address: p.Address}
		}
		for i, address := range portname.OnOneBus(seats) {
			placements[i] = drivers.Placement{Model: placements[i].Model, Address: address}
		}
		return placements, err
	}
	for i := range placements {
		p := &placements[i]
		if p.Port != "" && p.Link() == l.port.Link(p.Address) {
			p.Port = ""
		}
		if p.Port == "" && l.port.Alone() || p.Port != "" && p.Link().Alone() {
			p.Address = 0
		}
	}
	return placements, err
}

// labelled marks the lines of one link in the transcript that all of them share.
type labelled struct {
	transcript io.Writer
	label      string
}

func labelledTranscript(transcript io.Writer, label string) io.Writer {
	if transcript == nil {
		return nil
	}
	return labelled{transcript, label}
}

// Write takes one line, and puts the label after its time.
func (w labelled) Write(line []byte) (int, error) {
	stamp, rest, _ := bytes.Cut(line, []byte(" "))
	if _, err := w.transcript.Write(slices.Concat(stamp, []byte(" "+w.label+" "), rest)); err != nil {
		return 0, err
	}
	return len(line), nil
}

// failedBus is a link that could not be opened. It is its own device, and gives the reason to every call.
type failedBus struct{ err error }

func works(bus drivers.Bus) bool {
	_, failed := bus.(failedBus)
	return !failed
}

func (failedBus) Identity() string                                { return "not reached" }
func (failedBus) Addresses() []int                                { return []int{0} }
func (failedBus) Close() error                                    { return nil }
func (f failedBus) Device(int) drivers.Device                     { return f }
func (f failedBus) Write(context.Context, string) error           { return f.err }
func (f failedBus) Query(context.Context, string) (string, error) { return "", f.err }
func (f failedBus) Read(context.Context) (string, error)          { return "", f.err }
func (f failedBus) Poll(context.Context) (byte, error)            { return 0, f.err }
func (f failedBus) Clear(context.Context) error                   { return f.err }
func (f failedBus) Present(context.Context) (bool, error)         { return false, f.err }
func (f failedBus) Local(context.Context) error                   { return f.err }

func (f failedBus) Inspect(context.Context, string, time.Duration) (string, bool, error) {
	return "", false, f.err
}
