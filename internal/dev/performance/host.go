//go:build linux

package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"github.com/vtstation/vtstation/configs"
	"github.com/vtstation/vtstation/sequences"
)

// hostOverhead runs the library's fixed sweeps in real time on a realistic bench.
// The two stations go side by side, since each mostly waits.
func (w workshop) hostOverhead() error {
	names := []string{"gm-id", "tcr", "output", "constant-current", "tft-diode"}
	withMeter := []string{"small-signal"}
	names = append(names, withMeter...)
	cells, errs := make([]string, 2*len(names)), make([]error, 2*len(names))
	var running sync.WaitGroup
	for column, station := range []string{"sim", "sim-4145"} {
		running.Go(func() {
			for i, name := range names {
				cells[2*i+column], errs[2*i+column] = w.overheadOf(name, station)
			}
		})
	}
	running.Wait()
	fmt.Println("| Sequence | 4156C's own time | Host adds | 4145A's own time | Host adds |\n|---|---|---|---|---|")
	for i, name := range names {
		mark := ""
		if slices.Contains(withMeter, name) {
			mark = " †"
		}
		fmt.Printf("| `%s`%s | %s | %s |\n", name, mark, cells[2*i], cells[2*i+1])
	}
	fmt.Println("\n† The gate is read while the meter measures, and the own time counts both, so a run can take less " +
		"than it.")
	return errors.Join(errs...)
}

func (w workshop) overheadOf(name, station string) (string, error) {
	sequence, err := sequences.Load(name)
	if err != nil {
		return "", err
	}
	devices, err := configs.LoadDevices(sequence.SimulatedDevice)
	if err != nil {
		return "", err
	}
	link := filepath.Join(w.dir, name+"-"+station)
	ideal, err := configs.LoadStation(station)
	if err != nil {
		return "", err
	}
	// The station's last key is its simulation.
	if err := os.WriteFile(link+".yaml", []byte(ideal.Source.Text+"  realistic: true\n"), 0o600); err != nil {
		return "", err
	}
	simulator := exec.Command(w.program, "simulate", "--station", link+".yaml", "--device", sequence.SimulatedDevice,
		"--speed", "1", "--pty", link, "--state", link+".json")
	ready, err := simulator.StdoutPipe()
	if err == nil {
		err = simulator.Start()
	}
	if err != nil {
		return "", err
	}
	_, err = bufio.NewReader(ready).ReadString('\n')
	var run usage
	if err == nil {
		run, err = timed(w.program, "run", name, "--station", station, "--port", link,
			"--device-id", devices.Devices[0].ID, "--quiet", "--out", link+"-runs")
	}
	_ = simulator.Process.Signal(syscall.SIGTERM)
	_ = simulator.Wait()
	if err != nil {
		return "", err
	}
	var state struct {
		Seconds float64 `json:"instrument_seconds"`
	}
	text, err := os.ReadFile(link + ".json")
	if err == nil {
		err = json.Unmarshal(text, &state)
	}
	return fmt.Sprintf("%.1f s | %.1f %%", state.Seconds, 100*(run.wall.Seconds()/state.Seconds-1)), err
}
