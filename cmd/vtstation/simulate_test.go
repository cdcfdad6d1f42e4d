//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vtstation/vtstation/internal/dev/testenv"
)

// simulation is "vtstation simulate" in a process of its own.
type simulation struct {
	*testing.T
	process     *exec.Cmd
	where, file string
}

func startSimulation(t *testing.T, args ...string) *simulation {
	t.Helper()
	s := &simulation{T: t, file: filepath.Join(t.TempDir(), "state.json")}
	s.process = exec.Command("vtstation", append([]string{"simulate", "--state", s.file}, args...)...)
	s.process.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	stdout, err := s.process.StdoutPipe()
	if err == nil {
		err = s.process.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = s.process.Process.Kill()
		_ = s.process.Wait()
	})
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatalf("simulate never became ready: %v", err)
	}
	s.where = strings.TrimSpace(line)
	return s
}

func (s *simulation) outputsLive() bool {
	s.Helper()
	const field = "outputs_live"
	var state map[string]json.RawMessage
	text, err := os.ReadFile(s.file)
	if err == nil {
		err = json.Unmarshal(text, &state)
	}
	if err != nil || state[field] == nil {
		s.Fatalf("no %s in %q: %v", field, text, err)
	}
	return string(state[field]) == "true"
}

func (s *simulation) await(what string, condition func() bool) {
	s.Helper()
	for deadline := time.Now().Add(20 * time.Second); !condition(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("still waiting for %s", what)
		}
	}
}

func (s *simulation) open(lines ...string) *os.File {
	s.Helper()
	port, err := os.OpenFile(s.where, os.O_RDWR|syscall.O_NOCTTY, 0)
	if err == nil {
		_, err = io.WriteString(port, strings.Join(lines, "\n")+"\n")
	}
	if err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() { _ = port.Close() })
	return port
}

func (s *simulation) runClient(python, script string) {
	s.Helper()
	path := filepath.Join("testdata", "clients", script)
	output, err := exec.CommandContext(s.Context(), python, path, s.where).CombinedOutput()
	if err != nil || !strings.Contains(string(output), ": ok") {
		s.Fatalf("%s: %v\n%s", script, err, output)
	}
}

func TestPyMeasureDrivesThe4156C(t *testing.T) {
	t.Parallel()
	python := testenv.Python(t, "pymeasure")
	s := startSimulation(t, "--pty", filepath.Join(t.TempDir(), "gpib"))
	s.runClient(python, "pymeasure_4156.py")
	if s.outputsLive() {
		t.Error("the outputs are live after the sweep")
	}
}

func TestPyVISATalksToThe4145AAndThe4284A(t *testing.T) {
	t.Parallel()
	python := testenv.Python(t, "pyvisa_py")
	s := startSimulation(t, "--station", "sim-4145", "--listen", "127.0.0.1:0")
	s.runClient(python, "pyvisa_4145_4284.py")
	if !s.outputsLive() {
		t.Error("the bias that the client left on is not in the state file")
	}
}

func TestSimulatedStressKeepsRealTimeAfterTheHostHasGone(t *testing.T) {
	t.Parallel()
	link := filepath.Join(t.TempDir(), "gpib")
	if err := os.Symlink("/dev/pts/99999", link); err != nil { // as a killed simulator leaves
		t.Fatal(err)
	}
	s := startSimulation(t, "--pty", link)
	start := time.Now()
	_ = s.open("++addr 17", ":PAGE:STR:SMU3:MODE V;FUNC SYNC;:PAGE:STR:SET:DUR 1;CONS:SMU3 1;:PAGE:SCON:STR").Close()
	s.await("the stress to begin", func() bool { return s.outputsLive() })
	s.await("the stress to end", func() bool { return !s.outputsLive() })
	if took := time.Since(start); took < time.Second {
		t.Errorf("a stress of 1 s was over in %v", took)
	}

	_ = s.process.Process.Signal(syscall.SIGTERM)
	if err := s.process.Wait(); err != nil {
		t.Errorf("after SIGTERM: %v", err)
	}
	if _, err := os.Lstat(link); err == nil {
		t.Error("the link outlived the simulator")
	}
}

func TestSimulatedTerminalGoesAwayWhileUnplugged(t *testing.T) {
	t.Parallel()
	station := filepath.Join(t.TempDir(), "station.yaml")
	const text = `name: loose
analyzer: {model: 4156C, address: 17}
wiring: {source: SMU1, drain: SMU2, gate: SMU3, bulk: SMU4}
simulation:
  faults: [{kind: unplug, exchange: 1, duration: 200ms}]
`
	if err := os.WriteFile(station, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	s := startSimulation(t, "--station", station, "--pty", filepath.Join(t.TempDir(), "gpib"))
	if answer, err := bufio.NewReader(s.open("++ver")).ReadString('\n'); err == nil {
		t.Fatalf("an unplugged adapter answered %q", answer)
	}
	s.await("the link to come back", func() bool {
		_, err := os.Stat(s.where)
		return err == nil
	})
	if answer, err := bufio.NewReader(s.open("++ver")).ReadString('\n'); !strings.HasPrefix(answer, "Prologix") {
		t.Fatalf("the answer is %q: %v", answer, err)
	}
}
