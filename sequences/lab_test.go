package sequences_test

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vtstation/vtstation"
	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/diagnostic"
	"github.com/vtstation/vtstation/extract"
	"github.com/vtstation/vtstation/sequences"
	"github.com/vtstation/vtstation/simulator"
)

// lab is a whole run as a user makes it, with the real drivers on a simulator that the test can look into.
type lab struct {
	sequence        string // a built-in name, or steps
	station, device string // built-in names; the station is sim if it is empty
	simulation      string // a key of the station's simulation
	edits           []string
	set             []string
	seed            uint64
}

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// request applies the edits, which are pairs of old and new text, to the device's file.
func (l lab) request(t *testing.T) vtstation.Request {
	t.Helper()
	setup := setupOf(t, cmp.Or(l.station, "sim"), l.device)
	request := vtstation.Request{
		Sequence: l.sequence, Set: l.set, Seed: l.seed, Out: t.TempDir(), NoReport: true,
		Station: writeFile(t, "station.yaml", setup.Station.Source.Text+"  "+l.simulation+"\n"),
		Device:  writeFile(t, "device.yaml", strings.NewReplacer(l.edits...).Replace(setup.Devices.Source.Text)),
	}
	if strings.HasPrefix(l.sequence, "- ") {
		request.Sequence = writeFile(t, "s.yaml", header+l.sequence)
	}
	station, err := configs.LoadStation(request.Station)
	must(t, err)
	devices, err := configs.LoadDevices(request.Device)
	must(t, err)
	request.Simulator, err = simulator.New(station, devices, l.seed)
	must(t, err)
	return request
}

func (l lab) run(t *testing.T) (vtstation.Outcome, error) {
	t.Helper()
	return vtstation.Run(t.Context(), l.request(t))
}

func (l lab) check(t *testing.T) (vtstation.Plan, error) {
	t.Helper()
	return vtstation.Check(l.request(t))
}

// interrupt stops the run as the given step, counted from 1, is about to start. It returns the request, to resume.
func (l lab) interrupt(t *testing.T, step int) (dir string, request vtstation.Request) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	request = l.request(t)
	request.Progress = func(sequences.Progress) {
		if step--; step == 0 {
			stop()
		}
	}
	outcome, err := vtstation.Run(ctx, request)
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("the run was not interrupted: %v", err)
	}
	request.Progress = nil
	return outcome.Folder, request
}

// said returns the first message with this code, or nothing.
func said(list diagnostic.List, code diagnostic.Code) string {
	for _, d := range list {
		if d.Code == code {
			return d.Message
		}
	}
	return ""
}

func parameter(t *testing.T, outcome vtstation.Outcome, name string) extract.Parameter {
	t.Helper()
	if len(outcome.Results) == 0 {
		t.Fatalf("no result: %s", outcome.Error)
	}
	last := outcome.Results[len(outcome.Results)-1]
	p, ok := last.Parameters.Get(name)
	if !ok {
		t.Fatalf("no %s: %s", name, last.Error)
	}
	return p
}
