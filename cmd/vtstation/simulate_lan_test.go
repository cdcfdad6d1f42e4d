//go:build linux

package main

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/vtstation/vtstation/internal/dev/testenv"
)

const anyPort = "127.0.0.1:0"

// expect runs a program in a folder of its own, and checks that it succeeds with this in its output.
func (s *simulation) expect(want string, command *exec.Cmd) {
	s.Helper()
	command.Dir = s.TempDir()
	command.Env = append(command.Environ(), "GORACE=atexit_sleep_ms=0")
	if output, err := command.CombinedOutput(); err != nil || !strings.Contains(string(output), want) {
		s.Errorf("%s: %v; want %q in\n%s", command, err, want, output)
	}
}

func TestPyVISATalksToTheGateway(t *testing.T) {
	t.Parallel()
	python := testenv.Python(t, "pyvisa_py")
	startSimulation(t, "--vxi11", anyPort).runClient(python, "pyvisa_vxi11.py")
}

func TestLXIToolsTalkToTheGatewayAndTheSocket(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "lxi")
	testenv.Program(t, "ip")
	unshare := []string{testenv.Program(t, "unshare"), "--map-root-user", "--net"}
	if exec.Command(unshare[0], append(unshare[1:], "true")...).Run() != nil {
		testenv.Missing(t, "the right to make a network namespace")
	}
	script := filepath.Join("testdata", "clients", "lxi.sh")
	output, err := exec.Command(unshare[0], append(unshare[1:], "sh", script, t.TempDir())...).CombinedOutput()
	identities := regexp.MustCompile(`^HEWLETT-PACKARD,4156C,\S+\nHEWLETT-PACKARD,4156C,\S+ \(vtstation simulator\)\n$`)
	if err != nil || !identities.Match(output) {
		t.Errorf("got %v:\n%s", err, output)
	}
}

func TestARunThroughTheGatewayIsLabelledSimulated(t *testing.T) {
	t.Parallel()
	s := startSimulation(t, "--vxi11", anyPort)
	port := "vxi11://" + s.where
	s.expect(`"simulated":true`, exec.Command("vtstation", "run", "quick-vt", "--port", port, "--json"))
	s.expect("4156C at address 17 (simulated): outputs at zero",
		exec.Command("vtstation", "halt", "--station", "sim", "--port", port))
	if s.outputsLive() {
		t.Error("the outputs are live")
	}
}
