//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vtstation/vtstation/internal/runs"
	"github.com/vtstation/vtstation/results"
)

// Each of these holds a bias for a minute of real time, in a different state of the instrument.
const (
	heldSteps     = "- spot: {name: slow, gate: 1V, drain: 0.1V, hold: 60s}\n"
	stressedSteps = "- stress: {gate: 1V, duration: 60s}\n"
	sweptSteps    = "- sweep: {name: slow, gate: {from: 0.5V, to: 1V, points: 61}, drain: 0.1V, delay: 1s}\n"
)

// servedRun is "vtstation run" in a process of its own, on a simulator behind a pseudo-terminal.
type servedRun struct {
	*simulation
	station, dir   string
	run            *exec.Cmd
	stdout, stderr bytes.Buffer
}

func newServedRun(t *testing.T, station, speed string) *servedRun {
	t.Parallel()
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP) // or the run would inherit a nohup around the tests
	r := &servedRun{station: station, dir: t.TempDir()}
	r.simulation = startSimulation(t, "--station", station, "--speed", speed, "--pty", filepath.Join(r.dir, "gpib"))
	return r
}

func (r *servedRun) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(r.Context(), "vtstation", args...)
	cmd.Dir, cmd.Env = r.dir, append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return cmd
}

func (r *servedRun) prepare(steps string) {
	sequence := "compliance: {gate: 1uA, drain: 1mA, source: 1mA, bulk: 1mA}\nsteps:\n" + steps
	if err := os.WriteFile(filepath.Join(r.dir, "test.yaml"), []byte(sequence), 0o600); err != nil {
		r.Fatal(err)
	}
	r.run = r.command("run", "test.yaml", "--station", r.station, "--port", r.where, "--json")
	r.run.Stdout, r.run.Stderr = &r.stdout, &r.stderr
}

func (r *servedRun) startAndAwaitBias() {
	if err := r.run.Start(); err != nil {
		r.Fatal(err)
	}
	r.await("the bias", func() bool { return r.outputsLive() })
}

// end waits for the process, and returns its status and what it stored.
func (r *servedRun) end() (int, *runs.Run) {
	_ = r.run.Wait()
	dirs, err := runs.List(filepath.Join(r.dir, "runs"))
	if err != nil || len(dirs) != 1 {
		r.Fatalf("run folders %v: %v\n%s", dirs, err, &r.stderr)
	}
	run, err := runs.Open(dirs[0])
	if err != nil {
		r.Fatal(err)
	}
	return r.run.ProcessState.ExitCode(), run
}

// awaitZero allows for the state file being written a moment late, but not for the step to end by itself.
func (r *servedRun) awaitZero() { r.await("zero", func() bool { return !r.outputsLive() }) }

func TestTheMainJobThroughASerialPort(t *testing.T) {
	r := newServedRun(t, "sim", "1000")
	output, err := r.command("run", "gm-id", "--port", r.where, "--json").Output()
	var doc results.Document
	if err == nil {
		err = json.Unmarshal(output, &doc)
	}
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	if vt, _ := doc.Results[0].Parameters.Get("vt"); math.Abs(vt.Value-0.3875) > 0.002 || !doc.Simulated || len(doc.Warnings) > 0 {
		t.Errorf("%s", output)
	}
	r.awaitZero()
}

func TestSignalsZeroTheOutputs(t *testing.T) {
	for _, c := range []struct {
		name, station, steps string
		signal               syscall.Signal
		status               int
	}{
		{"interrupt in a sweep", "sim", sweptSteps, syscall.SIGINT, 130},
		{"terminate in a held bias", "sim", heldSteps, syscall.SIGTERM, 143},
		{"hang up in a stress", "sim", stressedSteps, syscall.SIGHUP, 129},
		{"abort in a held bias", "sim", heldSteps, syscall.SIGABRT, 134},
		{"a bad system call in a stress", "sim", stressedSteps, syscall.SIGSYS, 128 + int(syscall.SIGSYS)},
		{"terminate in a 4145A sweep", "sim-4145", sweptSteps, syscall.SIGTERM, 143},
		{"interrupt in a 4145A stress", "sim-4145", stressedSteps, syscall.SIGINT, 130},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newServedRun(t, c.station, "1")
			r.prepare(c.steps)
			r.startAndAwaitBias()
			// The first stops the run; the rest fall during its clean-up.
			for range 20 {
				_ = r.run.Process.Signal(c.signal)
				time.Sleep(time.Millisecond)
			}
			status, run := r.end()
			if status != c.status || run.Record.Outcome != runs.Interrupted || run.Record.Outputs != runs.OutputsZero {
				t.Errorf("status %d, %s, outputs %s\n%s", status, run.Record.Outcome, run.Record.Outputs, &r.stderr)
			}
			if !strings.Contains(r.stderr.String(), "vtstation resume") || !json.Valid(r.stdout.Bytes()) {
				t.Errorf("stdout %s\nstderr %s", &r.stdout, &r.stderr)
			}
			r.awaitZero()
		})
	}
}

func TestUnderNohupARunOutlivesTheLogin(t *testing.T) {
	r := newServedRun(t, "sim", "1000")
	r.prepare("- spot: {name: a, gate: 1V, drain: 0.1V, hold: 1s}\n")
	r.run.Path, r.run.Args = "/bin/sh", append([]string{"sh", "-c", `trap '' HUP; exec "$@"`, "sh"}, r.run.Args...)
	r.startAndAwaitBias()
	_ = r.run.Process.Signal(syscall.SIGHUP)
	if status, run := r.end(); status != exitDone || run.Record.Outcome != runs.Completed {
		t.Errorf("status %d\n%s", status, &r.stderr)
	}
}

func TestAClosedPipeStopsTheRunAtZero(t *testing.T) {
	r := newServedRun(t, "sim", "1000")
	r.prepare("- spot: {name: first, gate: 1V, drain: 0.1V, hold: 1s}\n" + heldSteps)
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	r.run.Stdout, r.run.Stderr = writer, writer
	r.startAndAwaitBias()
	reader.Close()
	if status, run := r.end(); status != exitFailed || run.Record.Outputs != runs.OutputsZero || !strings.Contains(run.Record.Error, "no one is reading") {
		t.Errorf("status %d, %+v", status, run.Record.Error)
	}
	r.awaitZero()
}

func TestNeitherAFullPipeNorSuspensionHoldsTheBiasOn(t *testing.T) {
	r := newServedRun(t, "sim", "1000")
	r.prepare(heldSteps)
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	defer writer.Close()
	_ = writer.SetWriteDeadline(time.Now().Add(50 * time.Millisecond))
	if _, err := writer.Write(make([]byte, 4<<20)); err == nil {
		t.Fatal("the pipe did not fill")
	}
	r.run.Args = append(r.run.Args, "-vv")
	r.run.Stdout, r.run.Stderr = writer, writer
	r.startAndAwaitBias()
	_ = r.run.Process.Signal(syscall.SIGTSTP)
	time.Sleep(50 * time.Millisecond)
	_ = r.run.Process.Signal(syscall.SIGTERM)
	r.awaitZero()
	if status, run := r.end(); status != 143 || run.Record.Outputs != runs.OutputsZero {
		t.Errorf("status %d, outputs %s", status, run.Record.Outputs)
	}
}

func TestHaltAndResumeAfterAKill(t *testing.T) {
	for _, station := range []string{"sim", "sim-4145"} {
		t.Run(station, func(t *testing.T) {
			r := newServedRun(t, station, "1000")
			r.prepare("- spot: {name: first}\n- spot: {name: second, gate: 1V, drain: 0.1V, hold: 2s}\n")
			r.startAndAwaitBias()
			_ = r.run.Process.Kill()
			_, run := r.end()
			if !r.outputsLive() || run.Record.Outcome != runs.Running || run.Active() || len(run.Steps) != 1 {
				t.Fatalf("after the kill: %s with %d steps", run.Record.Outcome, len(run.Steps))
			}
			if output, err := r.command("halt", "--station", station, "--port", r.where).CombinedOutput(); err != nil {
				t.Fatalf("halt: %v\n%s", err, output)
			}
			r.awaitZero()

			if err := os.Remove(filepath.Join(r.dir, "test.yaml")); err != nil {
				t.Fatal(err)
			}
			if output, err := r.command("resume", run.Dir).CombinedOutput(); err != nil || !strings.Contains(string(output), "resumed after") {
				t.Fatalf("resume: %v\n%s", err, output)
			}
			if _, run = r.end(); run.Record.Outcome != runs.Completed || len(run.Steps) != 2 || run.Record.Port != r.where {
				t.Errorf("after resuming: %s with %d steps", run.Record.Outcome, len(run.Steps))
			}
		})
	}
}

func TestASecondProgramCannotDriveTheBus(t *testing.T) {
	r := newServedRun(t, "sim", "1000")
	r.prepare(heldSteps)
	r.startAndAwaitBias()
	output, err := r.command("run", "gm-id", "--port", r.where).CombinedOutput()
	if err == nil || !r.outputsLive() {
		t.Errorf("the second run: %v\n%s", err, output)
	}
	_ = r.run.Process.Signal(syscall.SIGINT)
	r.end() // which also checks that the second left no folder
}

// A limit on the size of files stands in for a full disk.
func TestAFullDiskIsFoundBeforeMeasuring(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), "sh", "-c", "ulimit -f 100 && exec vtstation run gm-id")
	cmd.Dir = t.TempDir()
	output, _ := cmd.CombinedOutput()
	left, _ := os.ReadDir(filepath.Join(cmd.Dir, "runs"))
	if cmd.ProcessState.ExitCode() != exitBadInput || !strings.Contains(string(output), "cannot store a run here") || len(left) > 0 {
		t.Errorf("%s\nleft %v", output, left)
	}
}
