//go:build linux

package sequences_test

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/vtstation/vtstation/instruments"
	"github.com/vtstation/vtstation/internal/runs"
)

// A limit on the size of files, set in mid-run, stands in for a disk that fills. It holds for the whole process,
// and would hit the go command's own log of the tests, so this test runs in a process of its own.
func TestADiskThatFillsLosesNothingStored(t *testing.T) {
	const inChild = "VTSTATION_TEST_DISK"
	if os.Getenv(inChild) == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run", "^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1")
		if out, err := child.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out)
		}
		return
	}
	var unlimited syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &unlimited))
	restore := func() { must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &unlimited)) }
	defer restore()

	const steps = threePoints + threePoints
	r := newRig(t, "bulk-180nm")
	biases := 0
	r.onBias = func([]instruments.Source) {
		if biases++; biases == 5 {
			must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 100, Max: unlimited.Max}))
		}
	}
	run, err := r.run(t.Context(), steps)
	restore()
	if err == nil || !strings.Contains(err.Error(), "storing the points") || len(run.Steps) != 1 {
		t.Fatalf("%v; %d steps", err, len(run.Steps))
	}
	_, err = r.plan(steps).Resume(t.Context(), run.Dir, r.session())
	must(t, err)
	run, err = runs.Open(run.Dir)
	must(t, err)
	curves, err := run.CurvesOf(run.Steps)
	must(t, err)
	if len(curves[0].ID) != 6 {
		t.Errorf("after resuming: %+v", curves)
	}
}
