package simserver

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"sync"
	"time"

	"github.com/vtstation/vtstation/internal/base/badinput"
	"github.com/vtstation/vtstation/internal/base/option"
	"github.com/vtstation/vtstation/simulator"
)

// snapshot is the state file's content. Values are in SI base units.
type snapshot struct {
	Format            int      `json:"format"`
	OutputsLive       bool     `json:"outputs_live"`
	PeakVoltage       float64  `json:"peak_voltage"`
	PeakCurrent       float64  `json:"peak_current"`
	PeakPower         float64  `json:"peak_power"`
	PeakStep          float64  `json:"peak_step"`
	PeakSlew          float64  `json:"peak_slew"`
	MeterSignal       float64  `json:"lcr_signal"`
	InstrumentSeconds float64  `json:"instrument_seconds"`
	Exchanges         int      `json:"exchanges"`
	EEPROMWrites      int      `json:"eeprom_writes"`
	DroppedBytes      int      `json:"dropped_bytes"`
	Unplugged         bool     `json:"unplugged"`
	Stalled           bool     `json:"stalled"`
	InRemote          []string `json:"in_remote"`
	RemoteDrops       int      `json:"remote_drops"`
	HotSwitches       int      `json:"hot_switches"`
	Collisions        int      `json:"collisions"`
	ClosedRelays      int      `json:"closed_relays"`
	HeaterOn          bool     `json:"heater_on"`
	Temperature       float64  `json:"temperature,omitempty"`
	PeakTemperature   float64  `json:"peak_temperature,omitempty"`
	Faults            []strike `json:"faults"`
}

type strike struct {
	Kind     string `json:"kind"`
	Exchange int    `json:"exchange"`
}

func snapshotOf(s simulator.State) snapshot {
	faults := make([]strike, len(s.Struck))
	for i, struck := range s.Struck {
		faults[i] = strike(struck)
	}
	return snapshot{
		Format:            1,
		OutputsLive:       s.OutputsLive,
		PeakVoltage:       s.PeakVoltage,
		PeakCurrent:       s.PeakCurrent,
		MeterSignal:       s.MeterSignal,
		InstrumentSeconds: s.InstrumentTime.Seconds(),
		Exchanges:         s.Exchanges,
		EEPROMWrites:      s.EEPROMWrites,
		DroppedBytes:      s.DroppedBytes,
		Unplugged:         s.Unplugged,
		PeakPower:         s.PeakPower,
		PeakStep:          s.PeakStep,
		PeakSlew:          s.PeakSlew,
		Stalled:           s.Stalled,
		InRemote:          append([]string{}, s.InRemote...),
		RemoteDrops:       s.RemoteDrops,
		HotSwitches:       s.HotSwitches,
		Collisions:        s.Collisions,
		ClosedRelays:      s.ClosedRelays,
		HeaterOn:          s.HeaterOn,
		Temperature:       math.Round(s.Temperature*100) / 100,
		PeakTemperature:   s.PeakTemperature,
		Faults:            faults,
	}
}

type stateFile struct {
	path  string // empty for none
	bench *simulator.Bench

	mu      sync.Mutex
	written snapshot
}

func newStateFile(path string, bench *simulator.Bench) (*stateFile, error) {
	if target, err := filepath.EvalSymlinks(path); path != "" && err == nil {
		path = target
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, badinput.Errorf("%s is not a regular file", option.Name("state").With(path)).
			WithFix("name a file, such as state.json")
	}
	f := &stateFile{path: path, bench: bench}
	if err := f.update(true); err != nil {
		return nil, badinput.Errorf("%v", err).
			WithFix("give %s a file in a folder that you can write to", option.Name("state"))
	}
	return f, nil
}

// follow keeps the file current. Looking at the bench also keeps it running between clients.
func (f *stateFile) follow(ctx context.Context) error {
	ticker := time.NewTicker(refresh)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
			if err := f.update(true); err != nil {
				return err
			}
		}
	}
}

// update writes the file if anything has changed. Unless counters is set, the counters alone are not worth a write.
func (f *stateFile) update(counters bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	now, before := snapshotOf(f.bench.State()), f.written
	if !counters {
		before.Exchanges, before.InstrumentSeconds = now.Exchanges, now.InstrumentSeconds
	}
	if f.path == "" || reflect.DeepEqual(now, before) {
		return nil
	}
	text, err := json.Marshal(now)
	if err == nil {
		err = replace(f.path, append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", f.path, err)
	}
	f.written = now
	return nil
}

// replace is atomic but not synced: a client is waiting, and the file means nothing after a crash.
func replace(path string, text []byte) error {
	temporary := filepath.Join(filepath.Dir(path), "."+rand.Text()+".tmp")
	err := os.WriteFile(temporary, text, 0o666)
	if err == nil {
		// Windows refuses the rename while someone has the old file open.
		const attempts = 50
		for range attempts {
			if err = os.Rename(temporary, path); err == nil {
				return nil
			}
			time.Sleep(time.Millisecond)
		}
	}
	_ = os.Remove(temporary)
	return errors.Unwrap(err) // The temporary name would mean nothing to the user.
}
